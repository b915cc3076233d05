"""A process for the core's long computations."""
