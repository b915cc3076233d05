"""What a simulated vehicle can do, and the words that its version of VDA 5050 has for what it cannot."""

from dataclasses import dataclass, field

from adapters.sim.vehicles.durations import Durations
from adapters.vda5050.messages import Action, ActionType, Blocking, Error, ErrorType, Factsheet
from controller.model.layout import Layout
from controller.model.vehicles import VehicleType

HANDLING = (ActionType.PICK, ActionType.DROP)
NODE_ACTIONS = (*HANDLING, ActionType.START_CHARGING, ActionType.STOP_CHARGING)

_NEW_IN_3 = (
    ActionType.CLEAR_INSTANT_ACTIONS,
    ActionType.RETRY,
    ActionType.SKIP_RETRY,
    ActionType.START_HIBERNATION,
    ActionType.STOP_HIBERNATION,
)
_WORDS = {
    2: {
        ErrorType.INVALID_ORDER_ACTION: ErrorType.ORDER,
        ErrorType.OTHER_ORDER_ACTIVE: ErrorType.ORDER,
        ErrorType.MOBILE_ROBOT_NOT_AVAILABLE: ErrorType.ORDER,
        ErrorType.OUTDATED_ORDER_UPDATE: ErrorType.ORDER_UPDATE,
        ErrorType.ORDER_UPDATE_FOLLOWING_CANCEL: ErrorType.ORDER_UPDATE,
        ErrorType.START_NODE_OUT_OF_RANGE: ErrorType.NO_ROUTE,
        ErrorType.UNKNOWN_MAP_ID: ErrorType.NO_ROUTE,
    },
    3: {
        ErrorType.VALIDATION: ErrorType.VALIDATION_FAILURE,
        ErrorType.ORDER: ErrorType.UNSUPPORTED_PARAMETER,
        ErrorType.ORDER_UPDATE: ErrorType.VALIDATION_FAILURE,
        ErrorType.NO_ORDER_TO_CANCEL: ErrorType.NOTHING_TO_CANCEL,
    },
}


@dataclass(frozen=True, slots=True)
class Abilities:
    """The actions that a simulated vehicle supports, their times, and the errors that its protocol version reports."""

    major: int = 2  # of the version
    layout_actions: frozenset[str] = frozenset()
    durations: Durations = field(default_factory=Durations)

    def is_instant(self, kind: str) -> bool:
        return kind in _INSTANT_ACTIONS and (self.major >= 3 or kind not in _NEW_IN_3)

    def can_do_at_a_node(self, action: Action) -> bool:
        return action.type in NODE_ACTIONS or action.type in self.layout_actions

    def does_in_passing(self, action: Action) -> bool:
        return action.type in self.layout_actions and action.blocking in (Blocking.NONE, Blocking.SINGLE)

    def error(self, kind: ErrorType, reason: str, references: tuple[tuple[str, str], ...] = ()) -> Error:
        word = _WORDS[self.major].get(kind, kind)
        return Error(word, False, reason, references, critical=word is ErrorType.UNSUPPORTED_PARAMETER)

    def factsheet(self, kind: VehicleType) -> Factsheet:
        actions = {str(action): ["INSTANT"] for action in ActionType if self.is_instant(action)}
        for action in NODE_ACTIONS:
            actions.setdefault(str(action), []).append("NODE")
        for name in sorted(self.layout_actions):
            actions.setdefault(name, []).extend(("NODE", "EDGE"))
        rate = kind.acceleration or 0.0
        return Factsheet(kind.name, kind.body.length, kind.body.width, kind.speed, rate, rate, actions=actions)


_INSTANT_ACTIONS = frozenset(ActionType) - set(HANDLING)


def layout_actions(layout: Layout) -> frozenset[str]:
    lists = (*(node.actions for node in layout.nodes.values()), *(lane.actions for lane in layout.lanes.values()))
    return frozenset(action.type for actions in lists for action in actions)
