"""This package keeps the state on disk."""
