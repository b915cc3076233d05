"""The parts of `guidepath demo`."""
