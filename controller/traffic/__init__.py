"""Who may drive where, and when. `schedule` opens with the theory."""
