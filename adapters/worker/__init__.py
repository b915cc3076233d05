"""This package provides a process for the core's long computations."""
