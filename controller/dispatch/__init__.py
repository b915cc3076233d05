"""Decides which vehicle serves which request."""
