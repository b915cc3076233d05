"""The VDA 5050 vehicle protocol."""
