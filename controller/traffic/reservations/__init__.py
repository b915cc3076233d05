"""The order in which vehicles pass each zone, and its execution. `schedule` opens with the theory."""
