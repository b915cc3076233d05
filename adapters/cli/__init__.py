"""The command line: the only place that wires the controller to its adapters."""
