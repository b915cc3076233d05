"""The states of a simulated vehicle's instant actions. Version 2 lets them lapse; version 3 keeps them until told."""

from adapters.vda5050.messages import ENDED, Action, ActionState, ActionStatus

_KEPT = {False: 20, True: 200}


class InstantLog:
    def __init__(self, until_cleared: bool) -> None:
        self.states: dict[str, ActionState] = {}
        self._until_cleared = until_cleared

    def mark(self, action: Action, status: ActionStatus, result: str | None = None) -> None:
        self.states[action.id] = ActionState(action.id, status, action.type, result, self._until_cleared)
        if len(self.states) > _KEPT[self._until_cleared]:
            del self.states[next(iter(self.states))]

    def begin_order(self) -> None:
        if not self._until_cleared:
            self.states.clear()

    def clear_ended(self) -> None:
        self.states = {name: state for name, state in self.states.items() if state.status not in ENDED}
