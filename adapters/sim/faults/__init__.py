"""What goes wrong in a simulation, and the people who fix it."""
