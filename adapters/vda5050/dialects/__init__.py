"""This package turns messages into the JSON of each version of the standard, and back."""
