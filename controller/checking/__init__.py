"""Explains a plant before it runs: what cannot be reached, where it is tight, and whether delivery is guaranteed."""
