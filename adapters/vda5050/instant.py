"""Wishes that are pursued with instant actions: pausing, charging and halting."""

import math
from collections import deque

from adapters.vda5050.messages import ActionType, ErrorType, State
from adapters.vda5050.progress import is_busy, is_under_way, obeys
from adapters.vda5050.retry import LONGEST_WAIT, Retry


class Switch:
    """Something that is on or off, judged by the state's flag: vehicles disagree on what the action's status means."""

    def __init__(self, start: ActionType, stop: ActionType) -> None:
        self.wish: bool | None = None  # None once it is met, so that what a person or the vehicle does later stands
        self.retry = Retry()
        self._actions = {True: start, False: stop}
        self._sent: bool | None = None  # what may yet take effect
        self._sent_at = -math.inf
        self._under_way = False  # the vehicle is working on what was sent

    def set(self, wish: bool | None) -> None:
        if wish != self.wish:
            self.wish, self.retry = wish, Retry()

    def hear(self, state: State, actual: bool, now: float) -> None:
        if actual == self._sent:
            self._sent = None
        self._under_way = self._sent is not None and is_under_way(state, self._actions[self._sent])
        if self._under_way:
            return
        self.retry.heard()
        if now - self._sent_at > LONGEST_WAIT:
            self._sent = None
        if actual == self.wish and self._sent is None:
            self.set(None)

    def may_be_on(self, actual: bool) -> bool:
        return actual or self._sent is True

    def due(self, actual: bool) -> float:
        return math.inf if self.wish in (None, actual) or self._under_way else self.retry.due

    def action(self, actual: bool, now: float) -> ActionType | None:
        if self.wish is None or self.due(actual) == math.inf or not self.retry.take(now):
            return None
        self._sent, self._sent_at = self.wish, now
        return self._actions[self.wish]


class Cancellation:
    """Cancels until the vehicle stands idle, and no order that was sent before can still set it going."""

    def __init__(self, state: State | None) -> None:
        self.retry = Retry()
        self.sent: deque[str] = deque(maxlen=16)  # the ids of the actions that no state has echoed yet
        self._old_errors = set(state.errors if state else ())
        self._answered = False

    def wanted(self, state: State, unconfirmed: bool) -> bool:
        """`unconfirmed` says that an order of ours may be on its way."""
        if is_under_way(state, ActionType.CANCEL_ORDER):
            return False
        return is_busy(state) or state.driving or (unconfirmed and not self._answered)

    def is_done(self, state: State, unconfirmed: bool, now: float) -> bool:
        """Judges a new state."""
        self.retry.heard()
        for action_id in self._echoed(state):
            self.sent.remove(action_id)
            self._answered = True
        self._answered |= self.retry.exhausted
        if is_busy(state) or state.driving:
            return False
        if self.sent and now < self.retry.due:
            return False  # a cancellation that is still on its way would hit the next route
        return self._answered or not unconfirmed or not obeys(state)

    def _echoed(self, state: State) -> set[str]:
        ids = {action.id for action in state.actions}
        for error in state.errors:
            if named := dict(error.references).get("actionId"):
                ids.add(named)
            elif error.type == ErrorType.NO_ORDER_TO_CANCEL and error not in self._old_errors:
                ids.update(self.sent)
        return ids.intersection(self.sent)
