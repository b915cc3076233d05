"""Which vehicle serves which request."""
