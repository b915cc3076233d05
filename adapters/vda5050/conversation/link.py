"""A link is the master's side of the conversation with one vehicle.

The link holds what the core wishes and what the vehicle last said, and sends whatever brings the two together. It takes
nothing as received until a state shows it. Events arise only from what the vehicle says, so when the answer to a wish
is plain already, the link asks for a state and gives the answer with that.

Most states come while nothing is pursued, and differ from the one before only in place and charge. Those are routine:
all that was concluded from the one before still holds, and is not worked out again.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import fields
from operator import attrgetter
from typing import NamedTuple, assert_never

from adapters.vda5050.codec import Codec
from adapters.vda5050.conversation.aliases import Aliases
from adapters.vda5050.conversation.factsheets import mismatches
from adapters.vda5050.conversation.in_transit import OrdersInTransit
from adapters.vda5050.conversation.instant import Cancellation, Housekeeping, Switch
from adapters.vda5050.conversation.order_sender import OrderSender
from adapters.vda5050.conversation.progress import Progress, is_busy, is_working, obeys
from adapters.vda5050.conversation.retry import FIRST_WAIT, Retry
from adapters.vda5050.messages import (
    Action,
    ActionType,
    Blocking,
    Connection,
    ConnectionState,
    Factsheet,
    FromVehicle,
    InstantActions,
    Limits,
    Mode,
    Order,
    State,
    ToVehicle,
    Visualization,
)
from adapters.vda5050.recency import Recency
from adapters.vda5050.settings import Vda5050Settings
from controller.model.commands import FollowRoute, Halt, ResetLink, SetCharging, SetPaused, VehicleCommand
from controller.model.events import (
    RouteLost,
    VehicleEvent,
    VehicleHalted,
    VehicleMismatch,
    VehicleMoved,
    VehicleOffline,
)
from controller.model.geometry import Pose
from controller.model.plant import TrafficSettings
from controller.model.vehicles import Vehicle

_WORKING_SILENCE = 3.0  # seconds; the state that others wait for may have been lost
_RESTING_SHARE = 0.4  # of the silence that counts as offline, which leaves time for several requests
_OVERTAKING = 10.0  # seconds by which a visualization may be ahead of a state; more is a jump of the vehicle's clock
_HEADER_GROWTH = 9  # digits that a headerId can gain

_substance = attrgetter(
    *(each.name for each in fields(State) if each.name not in {"pose", "velocity", "battery", "stamp"})
)


class _Routine(NamedTuple):
    """A routine is what the last state said, if it left nothing to do but to wait `patience` seconds for the next."""

    substance: object
    pose: Pose | None
    patience: float

    def covers(self, state: State) -> bool:
        # With no nodes ahead, its pose has a say in how far the vehicle has come.
        return _substance(state) == self.substance and (bool(state.nodes) or state.pose == self.pose)


def _time(message: State | Visualization) -> float | None:
    return message.stamp.time if message.stamp else None


class VehicleLink:
    """The link turns the core's commands into messages for one vehicle, and its messages into events.

    `silence` is how long a vehicle may say nothing before the core counts it as offline.
    `nodes` are the ids of the layout's nodes, to know them by their stand-ins.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        settings: Vda5050Settings,
        silence: float = TrafficSettings().silence,
        nodes: Collection[str] = (),
    ) -> None:
        self._id = vehicle.id
        self._resting_silence = silence * _RESTING_SHARE
        self._working_silence = min(_WORKING_SILENCE, self._resting_silence)
        self._vehicle = vehicle
        self._settings = settings
        self._nodes = nodes

        # These outlast a reset.
        self._sheet: Factsheet | None = None
        self._mismatch: str | None = None
        self._actions_sent = 0
        self._in_transit = OrdersInTransit()
        self.reset(stay_paused=False)

    def reset(self, stay_paused: bool) -> None:
        """Forgets every wish, and all that the vehicle has said but its factsheet. The next poll asks for a state.

        An order that is on its way stays so, and a halt still waits for it.
        """
        self.next_poll = 0.0  # when `poll` is next needed; every call may change it
        self._stay_paused = stay_paused
        self._progress = Progress(self._vehicle)
        self._sender = OrderSender(self._vehicle.type, self._settings, self._progress)
        self._pause = Switch(ActionType.START_PAUSE, ActionType.STOP_PAUSE)
        self._charge = Switch(ActionType.START_CHARGING, ActionType.STOP_CHARGING)
        self._cancellation: Cancellation | None = None
        self._halt_asked = False  # the core awaits VehicleHalted
        self._called_off: str | None = None  # the route that was halted last
        self._housekeeping = Housekeeping() if self._settings.major >= 3 else None
        self._aliases: Aliases | None = None

        self._state: State | None = None  # None: we may have missed any change
        self._heard_at = -math.inf
        self._pursuing = True
        self._routine: _Routine | None = None
        self._states = Recency()
        self._visualizations = Recency()
        self._moved: Visualization | None = None
        self._asking: Retry | None = Retry()  # None: no state is awaited

        # A state may be older than the restart or than our last order, until one echoes a message that we sent since.
        self._unconfirmed = True
        self._first_contact: str | None = ""  # the id of the latest state request, until an order is sent

        if self._stay_paused:
            self._pause.set(True)
        if self._sheet:
            self._keep_to(self._sheet, Limits())

    def command(self, command: VehicleCommand, now: float) -> list[ToVehicle]:
        match command:
            case FollowRoute():
                if command.route.resumed and self._sender.route is None:
                    self._in_transit.note_resumed(command.route, now)
                self._sender.follow(command.route)
                if self._aliases:
                    self._aliases.expect(command.route)
                if self._charge.wish:
                    self._charge.set(None)
            case Halt():
                if command.inherited:
                    self._in_transit.note_abandoned(command.inherited, now)
                    self._called_off = command.inherited
                if self._sender.route:
                    self._called_off = self._sender.route.id
                self._sender.give_up()
                self._cancellation = self._cancellation or Cancellation(self._state)
                self._halt_asked = True
            case SetPaused():
                self._stay_paused = command.paused
                self._pause.set(command.paused)
            case SetCharging():
                self._charge.set(command.charging)
                if command.charging:
                    self._sender.drop_horizon()  # a vehicle may refuse to charge during an order
            case ResetLink():
                self.reset(self._stay_paused)
            case _:
                assert_never(command)
        messages = self.poll(now)
        return self._ask_at_once(now) if isinstance(command, Halt) and not messages else messages

    def hear(self, message: FromVehicle, now: float) -> tuple[list[VehicleEvent], list[ToVehicle]]:
        if self._aliases and isinstance(message, State):
            message = self._aliases.inward(message)
        if isinstance(message, State) and message.mode is not Mode.STARTUP:
            fresh = not self._is_copy(message) and self._states.admits(message.stamp, now)
            return self._hear_state(message, now) if fresh else ([], [])
        match message:
            case Factsheet() if self._settings.factsheet and message != self._sheet:
                return self._adopt(message), self.poll(now)
            case State():  # as it starts up, when nothing of it need be true yet
                if self._states.admits(message.stamp, now):
                    self._state = None
                    self._asking = self._asking or Retry()
                    return [VehicleOffline(self._id)], self.poll(now)
            case Visualization(pose=Pose() as pose) if self._is_news(message, now):
                self._moved = message
                return [VehicleMoved(self._id, pose)], []
            case Connection(state=ConnectionState.ONLINE):
                return [], self._ask_at_once(now)
            case Connection():
                # It may be a last will that the vehicle has outlived, and some never say ONLINE again.
                return [VehicleOffline(self._id)], self.reconnected(now)
        return [], []

    def reconnected(self, now: float) -> list[ToVehicle]:
        """Asks for a state, since messages may have been missed, and sends nothing else until it comes."""
        self._state = None
        return self._ask_at_once(now)

    def poll(self, now: float) -> list[ToVehicle]:
        state = self._state
        self.next_poll = math.inf
        self._routine = None
        messages: list[ToVehicle] = []
        wants_order = state is not None and self._sender.wants_order(state)
        self._pursuing = wants_order or self._needs_instant_actions()
        if state and (self._pursuing or self._housekeeping) and obeys(state):
            messages = self._pursue(state, wants_order, now)
        if state and self._asking is None:
            patience = self._patience(state, wants_order)
            # A vehicle does not answer a copy of an order that it has, so a lost confirmation must be asked for.
            if now >= self._heard_at + patience or (messages and self._sender.repeating):
                self._asking = Retry()
            else:
                self._poll_by(self._heard_at + patience)
        if self._asking:
            if self._asking.take(now):
                messages.append(self._instant(ActionType.STATE_REQUEST, now))
            self._poll_by(self._asking.due)
        return [self._aliases.outward(message) for message in messages] if self._aliases else messages

    def _adopt(self, sheet: Factsheet) -> list[VehicleEvent]:
        self._keep_to(sheet, self._sheet.limits if self._sheet else Limits())
        self._sheet = sheet
        kind = self._vehicle.type
        found = "; ".join(mismatches(sheet, kind))
        advice = f"By the factsheet of {self._id}, {found}. Check the vehicle type {kind.name}." if found else None
        if advice == self._mismatch:
            return []
        self._mismatch = advice
        return [VehicleMismatch(self._id, advice)]

    def _keep_to(self, sheet: Factsheet, before: Limits) -> None:
        """Makes all that is sent from now on keep to the factsheet. `before` are the limits that held until now."""
        limits = sheet.limits
        if (limits.id_length, limits.numeric_ids) != (before.id_length, before.numeric_ids):
            self._aliases = Aliases(limits, self._nodes) if limits.id_length or limits.numeric_ids else None
            if self._aliases and self._sender.route:
                self._aliases.expect(self._sender.route)
            self._state = None  # it was read without knowing the stand-ins
            self._asking = Retry()
        self._sender.adopt(sheet, self._size)
        if self._housekeeping:
            self._housekeeping.capacity = limits.instant_states or math.inf

    def _size(self, order: Order) -> int:
        sent = self._aliases.outward(order) if self._aliases else order
        return len(Codec(self._id, self._settings, lambda: 0.0).encode(sent).payload) + _HEADER_GROWTH

    def _ask_at_once(self, now: float) -> list[ToVehicle]:
        self._asking = Retry()
        return self.poll(now)

    def _poll_by(self, time: float) -> None:
        if time < self.next_poll:
            self.next_poll = time

    def _needs_instant_actions(self) -> bool:
        return self._cancellation is not None or self._pause.unsettled or self._charge.unsettled

    def _patience(self, state: State, wants_order: bool) -> float:
        wishing = self._cancellation or self._pause.wish is not None or self._charge.wish is not None
        if (wishing or (wants_order and self._sender.due == math.inf)) and obeys(state):
            return FIRST_WAIT
        return self._working_silence if is_working(state) else self._resting_silence

    def _is_copy(self, state: State) -> bool:
        last = self._state
        return last is not None and state.stamp == last.stamp and _time(state) is not None and state == last

    def _is_news(self, visualization: Visualization, now: float) -> bool:
        if self._state is None or not self._visualizations.admits(visualization.stamp, now):
            return False
        time = _time(visualization)
        state_time = _time(self._state)
        return time is None or state_time is None or time > state_time

    def _newest_pose(self, state: State) -> Pose | None:
        """Returns the state's pose, or that of a visualization which has overtaken the state."""
        moved = self._moved
        self._moved = None
        if moved and state.pose:
            time = _time(moved)
            state_time = _time(state)
            if time is not None and state_time is not None and 0 < time - state_time < _OVERTAKING:
                self._moved = moved
                return moved.pose
        return state.pose

    def _hear_state(self, state: State, now: float) -> tuple[list[VehicleEvent], list[ToVehicle]]:
        self._state = state
        self._heard_at = now
        self._asking = None
        if self._routine and self._routine.covers(state):
            self.next_poll = now + self._routine.patience
            return [self._progress.report_again(self._newest_pose(state), state.battery)], []
        events = self._judge(state, now)
        messages = self.poll(now)
        tidying = self._housekeeping is not None and self._housekeeping.due < math.inf
        if not (self._pursuing or messages or len(events) > 1 or tidying):
            self._routine = _Routine(_substance(state), state.pose, self._patience(state, wants_order=False))
        return events, messages

    def _judge(self, state: State, now: float) -> list[VehicleEvent]:
        route = self._sender.route
        events: list[VehicleEvent] = [self._progress.report(state, self._newest_pose(state))]
        if self._sender.confirm(state) or (
            self._first_contact and any(action.id == self._first_contact for action in state.actions)
        ):
            self._unconfirmed = False
            self._first_contact = None
        if self._in_transit.expiry is not None:
            self._in_transit.hear(state, self._progress.base_end(state), fresh=not self._unconfirmed)

        if self._charge.unsettled:
            self._charge.hear(state, state.charging, now)
        if self._pause.unsettled:
            self._pause.hear(state, state.paused, now)
        if self._stay_paused and not state.paused:  # a reboot ends a pause, and so may a cancellation
            self._pause.set(True)

        if self._cancellation is None and state.order_id == self._called_off and is_busy(state):
            self._cancellation = Cancellation(state)  # the order has arrived after its cancellation
        stands = self._cancellation and self._cancellation.is_done(state, self._fence(), now)
        if stands and not self._in_transit.would_take_a_copy(state, now):
            self._in_transit.note_halted()
            if self._halt_asked:
                events.append(VehicleHalted(self._id))
            self._cancellation = None
            self._halt_asked = False
            self._unconfirmed = False

        if route and (reason := self._loss(state)):
            self._sender.give_up()
            events.append(RouteLost(self._id, route.id, reason))
        return events

    def _fence(self) -> float | None:
        """Returns the time from which a cancelOrder must have been sent and echoed, or None if a halt needs none."""
        expiry = self._in_transit.expiry
        return -math.inf if expiry is None and self._unconfirmed else expiry

    def _loss(self, state: State) -> str | None:
        if self._charge.wish is False and self._charge.retry.exhausted and self._sender.wants_order(state):
            self._charge.set(None)
            return "the vehicle does not stop charging"
        return self._sender.loss(state)

    def _pursue(self, state: State, wants_order: bool, now: float) -> list[ToVehicle]:
        messages: list[ToVehicle] = []
        self._flip(self._pause, state.paused, now, messages)
        held_by_charger = wants_order and self._charge.may_be_on(state.charging)
        if held_by_charger:
            self._charge.set(False)
        if not (self._charge.wish and (wants_order or is_working(state))):
            self._flip(self._charge, state.charging, now, messages)

        if self._cancellation:
            if self._cancellation.wanted(state, self._fence(), now):
                if self._cancellation.retry.take(now):
                    messages.append(cancel := self._instant(ActionType.CANCEL_ORDER, now))
                    self._cancellation.note_sent(cancel.actions[0].id, now)
                self._poll_by(self._cancellation.retry.due)
        elif wants_order and not held_by_charger and (state.paused or not self._stay_paused):  # the pause goes first
            if order := self._sender.order(state, now):
                messages.append(order)
                self._in_transit.note_sent(order, now)
                self._unconfirmed = True
                self._first_contact = None
            self._poll_by(self._sender.due)
        if self._housekeeping:
            # A cancellation is known to be over by its own state, which clearing would take away.
            if needed := self._housekeeping.action(state, self._cancellation is None, now):
                messages.append(self._instant(needed[0], now, needed[1]))
            self._poll_by(self._housekeeping.due)
        return messages

    def _flip(self, switch: Switch, actual: bool, now: float, messages: list[ToVehicle]) -> None:
        if switch.wish is not None:
            if kind := switch.action(actual, now):
                messages.append(self._instant(kind, now))
            self._poll_by(switch.due(actual))

    def _instant(self, kind: ActionType, now: float, parameters: Mapping[str, object] | None = None) -> InstantActions:
        """Makes an instant action. The time in its id keeps it apart from those sent before a restart."""
        self._actions_sent += 1
        action_id = f"{kind}-{int(now * 1000):x}-{self._actions_sent}"
        if kind is not ActionType.STATE_REQUEST:
            return InstantActions([Action(kind, action_id, parameters=parameters)])
        if self._first_contact is not None:
            self._first_contact = action_id
        return InstantActions([Action(kind, action_id, Blocking.NONE)])
