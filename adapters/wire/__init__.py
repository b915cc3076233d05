"""This package reads and writes the JSON fields of callers, which are the same over every transport."""
