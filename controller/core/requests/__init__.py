"""The open requests, and the course of each one's job on a vehicle."""
