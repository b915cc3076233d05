"""This module reads from a vehicle's states how far it has come, and whether it can go on."""

from operator import attrgetter

from adapters.vda5050.conversation.blocking_actions import running_blocking_action
from adapters.vda5050.conversation.orders import action_waypoint, distance, node_at
from adapters.vda5050.messages import ENDED, ActionState, ActionStatus, ActionType, EmergencyStop, Error, Mode, State
from controller.model.events import Outcome, VehicleReport
from controller.model.geometry import Pose
from controller.model.routes import Route
from controller.model.vehicles import Condition, Vehicle

_OBEDIENT = frozenset({Mode.AUTOMATIC, Mode.SEMIAUTOMATIC})
_NO_WORK = frozenset(ActionType) - {ActionType.PICK, ActionType.DROP, ActionType.CANCEL_ORDER}
_RUNNING = frozenset({ActionStatus.INITIALIZING, ActionStatus.RUNNING})
_NEAR = 0.5  # metres beyond its tolerance within which a vehicle may well count a node as reached
_MAX_DETAIL = 300

_sequence = attrgetter("sequence")
_released = attrgetter("released")


def obeys(state: State) -> bool:
    return state.mode in _OBEDIENT


def _kind(action: ActionState) -> str:
    """Returns an action's type. That is optional in a state, so the ids of our instant actions begin with it."""
    return action.type or action.id.partition("-")[0]


def is_under_way(state: State, kind: ActionType) -> bool:
    return any(action.status not in ENDED and _kind(action) == kind for action in state.actions)


def _is_acting(state: State) -> bool:
    return bool(state.actions) and any(one.status not in ENDED and _kind(one) not in _NO_WORK for one in state.actions)


def _is_handling(state: State) -> bool:
    """Returns whether the pick or drop of the vehicle's order has begun and is going on."""
    return any(one.status in _RUNNING and action_waypoint(one.id, state.order_id) is not None for one in state.actions)


def is_busy(state: State) -> bool:
    return bool(state.nodes or state.edges) or _is_acting(state)


def has_base(state: State) -> bool:
    """Returns whether released nodes lie ahead of the vehicle."""
    return any(map(_released, state.nodes))


def is_working(state: State) -> bool:
    """Returns whether the vehicle has something to drive or do without a further word from us."""
    return state.driving or has_base(state) or _is_acting(state)


def describe(error: Error) -> str:
    return (f"{error.type}: {error.description}" if error.description else error.type)[:_MAX_DETAIL]


def _condition(state: State) -> tuple[Condition, str]:
    fault = "; ".join(describe(error) for error in state.errors if error.fatal) if state.errors else ""
    if not obeys(state):
        return Condition.MANUAL, fault
    if state.emergency_stop is not EmergencyStop.NONE:
        return Condition.EMERGENCY_STOP, fault
    if state.errors and any(error.fatal for error in state.errors):
        return Condition.FAULT, fault
    return Condition.PAUSED if state.paused else Condition.READY, ""


class Progress:
    """This follows a vehicle along the order that it holds, and remembers what later states may no longer show."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._expected: Route | None = None
        self._cancels: set[str] | None = None  # the ids of those that the last state showed, unless they had failed
        self._last = VehicleReport(vehicle.id)
        self._begin("")

    def expect(self, route: Route) -> None:
        """Notes the route, so that states which name it are checked against it."""
        self._expected = route

    def _begin(self, order_id: str) -> None:
        self._order_id = order_id
        self._route: Route | None = None
        self._reached = 0
        self._leftover: tuple[str, int] | None = None  # the last node as it was before the origin was passed
        self._set_out = False  # the origin was seen passed, so the last node is of this order
        self._outcome = Outcome.PENDING
        self._action_at = 0
        self._failure = ""
        self._earlier_cancels = self._cancels
        self.cancelled = False  # a cancellation has hit this order, be it one that was meant for the order before

    def reached(self, state: State) -> int:
        """Returns the last waypoint that the vehicle has passed.

        Until a vehicle passes a new order's origin, its last node and sequence number are those of the order before.
        They stay so if the order is dropped then, and with no nodes ahead only the route can show them up as stale.
        """
        if state.order_id != self._order_id:
            self._begin(state.order_id)
        if self._expected and self._expected.id == state.order_id:
            self._route = self._expected
        claimed = state.last_sequence // 2
        if state.nodes:
            following = min(map(_sequence, state.nodes)) // 2
            self._set_out |= following > 0
            if not self._set_out:
                self._leftover = state.last_node, state.last_sequence
            claimed = claimed if claimed < following else following - 1
        elif self._route:
            if not self._bears_out(self._route, state):
                return self._reached
        elif not self._set_out:
            stale = not state.order_id or self._leftover == (state.last_node, state.last_sequence)
            return 0 if stale else claimed  # not remembered, since the route may yet show it to be wrong
        if claimed > self._reached:
            self._reached = claimed
        return self._reached

    def base_end(self, state: State) -> int:
        """Returns the last waypoint that the vehicle may drive to."""
        last = -1
        for node in state.nodes:
            if node.released and node.sequence > last:
                last = node.sequence
        return self.reached(state) if last < 0 else last // 2

    def _bears_out(self, route: Route, state: State) -> bool:
        node = node_at(route, state.last_sequence // 2)
        if node is None or node.id != state.last_node or state.last_sequence // 2 > route.released:
            return False
        if state.driving and state.last_sequence // 2 == self._reached + 1:
            return True  # it reports the next node early, which on a short way is before it was seen to set out
        return self._set_out or not state.pose or distance(state.pose, node) <= self._vehicle.type.tolerance + _NEAR

    def report(self, state: State, pose: Pose | None) -> VehicleReport:
        reached = self.reached(state)
        self._note_cancels(state)
        if state.actions and self._outcome is Outcome.PENDING:
            self._note_outcome(state)
        # An action that is called off before the vehicle gets there is FAILED too, but was never tried.
        untried = reached < self._action_at and self._outcome is Outcome.FAILED
        condition, fault = _condition(state)
        self._last = VehicleReport(
            vehicle=self._vehicle.id,
            condition=condition,
            pose=pose,
            node=state.last_node or None,
            driving=state.driving or (state.field_violation and has_base(state)),
            busy=is_busy(state),
            route=state.order_id or None,
            reached=reached,
            outcome=Outcome.PENDING if untried else self._outcome,
            loaded=None if state.loads is None else bool(state.loads),
            battery=state.battery,
            charging=state.charging,
            detail=(fault or ("" if untried else self._failure))[:_MAX_DETAIL],
            acting=running_blocking_action(state, reached)[:_MAX_DETAIL],
            handling=bool(state.actions) and _is_handling(state),
        )
        return self._last

    def report_again(self, pose: Pose | None, battery: float | None) -> VehicleReport:
        """Returns the report for a state that differs from the last only in its pose and its charge."""
        return self._last.moved(pose, battery)

    def _note_cancels(self, state: State) -> None:
        self._cancels = set()
        for action in state.actions:
            if _kind(action) == ActionType.CANCEL_ORDER and action.status is not ActionStatus.FAILED:
                self._cancels.add(action.id)
        if self._earlier_cancels is None:  # after a restart: one that is over while the order goes on is not of it
            self._earlier_cancels = self._cancels if is_busy(state) else set()
        self.cancelled |= not self._cancels <= self._earlier_cancels

    def _note_outcome(self, state: State) -> None:
        for action in state.actions:
            if action.status not in ENDED or (number := action_waypoint(action.id, state.order_id)) is None:
                continue
            self._action_at = number
            if action.status is ActionStatus.FINISHED:
                self._outcome = Outcome.FINISHED
            elif not self.cancelled:
                errors = (describe(error) for error in state.errors if ("actionId", action.id) in error.references)
                self._outcome = Outcome.FAILED
                self._failure = action.result or next(errors, "")
            return
