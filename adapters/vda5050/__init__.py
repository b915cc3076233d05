"""This package speaks the VDA 5050 vehicle protocol."""
