"""Keeps track of where each vehicle is, what it is told, and whether it can be counted on."""
