"""Pausing, charging, halting and tidying up are wishes that are pursued with instant actions."""

import math

from adapters.vda5050.conversation.progress import is_busy, is_under_way, obeys
from adapters.vda5050.conversation.retry import LONGEST_WAIT, Retry
from adapters.vda5050.messages import ENDED, NOTHING_TO_CANCEL, ActionStatus, ActionType, State

_MOST_ENDED = 10  # states of instant actions that are left to pile up
_MOST_UNECHOED = 16  # cancellations that are remembered


class Switch:
    """A switch turns something on or off. It goes by the state's flag, as vehicles disagree on action statuses."""

    def __init__(self, start: ActionType, stop: ActionType) -> None:
        self.wish: bool | None = None  # None once it is met, so that what a person or the vehicle does later stands
        self.retry = Retry()
        self._actions = {True: start, False: stop}
        self._sent: bool | None = None  # what may yet take effect
        self._sent_at = -math.inf
        self._under_way = False  # the vehicle is working on what was sent

    @property
    def unsettled(self) -> bool:
        return self.wish is not None or self._sent is not None

    def set(self, wish: bool | None) -> None:
        if wish != self.wish:
            self.wish = wish
            self.retry = Retry()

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
        self._sent = self.wish
        self._sent_at = now
        return self._actions[self.wish]


class Housekeeping:
    """This clears the instant actions of a vehicle of version 3, and skips the actions that it offers to retry."""

    def __init__(self) -> None:
        self.capacity = math.inf  # of that list
        self._retry = Retry()
        self.due = math.inf

    def action(self, state: State, may_clear: bool, now: float) -> tuple[ActionType, dict[str, object] | None] | None:
        """Returns the type and the parameters of the action to send now, if any."""
        needed = self._needed(state, may_clear)
        if needed is None:
            self._retry = Retry()
            self.due = math.inf
            return None
        sending = self._retry.take(now)
        self.due = self._retry.due
        return needed if sending else None

    def _needed(self, state: State, may_clear: bool) -> tuple[ActionType, dict[str, object] | None] | None:
        # Skipped, it counts as failed, and whether to try again is then decided as for any vehicle.
        for action in state.actions:
            if action.status is ActionStatus.RETRIABLE:
                return ActionType.SKIP_RETRY, {"actionId": action.id}
        ended = sum(action.instant and action.status in ENDED for action in state.actions)
        full = ended >= max(min(_MOST_ENDED, self.capacity / 2), 2)  # clearing leaves a state of its own
        return (ActionType.CLEAR_INSTANT_ACTIONS, None) if full and may_clear else None


class Cancellation:
    """A cancellation goes on until the vehicle stands idle, and no order that was sent before can set it going.

    Where its methods are given a `fence`, a cancelOrder that was sent at that time or later must be echoed.
    """

    def __init__(self, state: State | None) -> None:
        self.retry = Retry()
        self._sent: dict[str, float] = {}  # when each action was sent that no state has echoed yet, by its id
        self._old_errors = set(state.errors if state else ())
        self._answered: float | None = None  # when the newest action that was echoed had been sent

    def note_sent(self, action_id: str, now: float) -> None:
        self._sent[action_id] = now
        if len(self._sent) > _MOST_UNECHOED:
            del self._sent[next(iter(self._sent))]

    def wanted(self, state: State, fence: float | None, now: float) -> bool:
        """Returns whether to send a cancelOrder."""
        if is_under_way(state, ActionType.CANCEL_ORDER):
            return False
        if is_busy(state) or state.driving:
            return True
        return fence is not None and (self._answered is None or self._answered < fence <= now)

    def is_done(self, state: State, fence: float | None, now: float) -> bool:
        """Notes a new state, and returns whether the cancellation is over."""
        self.retry.heard()
        for action_id in self._echoed(state):
            sent_at = self._sent.pop(action_id)
            self._answered = sent_at if self._answered is None else max(self._answered, sent_at)
        if self.retry.exhausted:  # some vehicles echo nothing
            self._answered = now
        if is_busy(state) or state.driving:
            return False
        if self._sent and now < self.retry.due:
            return False  # a cancellation that is still on its way would hit the next route
        return fence is None or not obeys(state) or (self._answered is not None and self._answered >= fence)

    def _echoed(self, state: State) -> set[str]:
        ids = {action.id for action in state.actions}
        for error in state.errors:
            if named := dict(error.references).get("actionId"):
                ids.add(named)
            elif error.type in NOTHING_TO_CANCEL and error not in self._old_errors:
                ids.update(self._sent)
        return ids.intersection(self._sent)
