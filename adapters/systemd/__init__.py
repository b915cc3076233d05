"""The service manager."""
