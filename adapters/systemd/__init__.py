"""This package talks to the service manager."""
