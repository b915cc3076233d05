"""Who may drive where, and when. `control` is the door; `reservations.schedule` opens with the theory."""
