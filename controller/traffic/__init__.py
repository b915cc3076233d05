"""Decides who may drive where, and when. `interface` is the way in; `reservations.schedule` opens with the theory."""
