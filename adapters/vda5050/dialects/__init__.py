"""Messages to and from the JSON of each version of the standard."""
