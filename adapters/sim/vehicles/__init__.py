"""One simulated vehicle, from its messages down to its motion."""
