"""A retry says when to send a thing again over a link that loses messages."""

import math

FIRST_WAIT = 1.0  # seconds
LONGEST_WAIT = 5.0
_GROWTH = 1.5
_PATIENCE = 8  # at 20% loss, this many in a row are all lost a few times in a million


class Retry:
    __slots__ = ("_answered", "_wait", "due", "ignored")

    def __init__(self) -> None:
        self.due = -math.inf
        self.ignored = 0  # sendings after which the vehicle spoke, but not as wanted
        self._wait = FIRST_WAIT
        self._answered = True

    @property
    def repeating(self) -> bool:
        """This is true once the message has been sent more than once."""
        return self._wait > FIRST_WAIT * _GROWTH

    @property
    def exhausted(self) -> bool:
        return self.ignored > _PATIENCE

    def take(self, now: float) -> bool:
        """Returns whether to send now, and if so counts the message as sent."""
        if now < self.due:
            return False
        self.due = now + self._wait
        self._wait = min(self._wait * _GROWTH, LONGEST_WAIT)
        self._answered = False
        return True

    def heard(self) -> None:
        """Notes a state that does not show what was wanted. A silent vehicle never exhausts the patience."""
        self.ignored += not self._answered
        self._answered = True
