"""Who may drive where, and when. `control` is the door; `passages.schedule` opens with the theory."""
