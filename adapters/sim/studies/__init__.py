"""Questions that take many simulations: which policy, and how many vehicles."""
