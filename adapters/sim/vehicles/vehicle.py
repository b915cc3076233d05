"""A simulated VDA 5050 vehicle. It knows no layout and no clock: a shell hands it messages and the time.

A shell calls `receive` for each message, and `poll` after that and whenever `next_wake` has come. All that happened
since the last poll is merged into one state.
"""

import math
from collections import deque
from random import Random
from typing import NamedTuple

from adapters.sim.vehicles.abilities import Abilities
from adapters.sim.vehicles.delays import Delays
from adapters.sim.vehicles.instant_log import InstantLog
from adapters.sim.vehicles.machine import Machine, Witness
from adapters.sim.vehicles.motion import INSTANT, Leg
from adapters.sim.vehicles.orders import RefusalError
from adapters.sim.vehicles.quirks import Quirks
from adapters.vda5050.messages import (
    Action,
    ActionStatus,
    ActionType,
    Connection,
    ConnectionState,
    EmergencyStop,
    Error,
    ErrorType,
    FromVehicle,
    Load,
    Mode,
    Order,
    State,
    ToVehicle,
    Velocity,
)
from controller.model.geometry import Pose
from controller.model.vehicles import Vehicle

REST_INTERVAL = 30.0  # seconds between states while the vehicle stands

_KEPT = 20  # how many warnings, and how many deeds, are kept
_AWAY = "away: "  # begins the name of a map that is one vehicle's own
_STANDING = Velocity(0.0)


class Deed(NamedTuple):
    """A person has moved the vehicle or put a load on it. This is how it stood just before."""

    number: int
    pose: Pose
    loaded: bool


class SimulatedVehicle:
    """A vehicle that follows VDA 5050 orders, reports its state, and can be given faults."""

    def __init__(
        self,
        vehicle: Vehicle,
        pose: Pose,
        witness: Witness,
        now: float,
        delays: Delays,
        interval: float,
        abilities: Abilities | None = None,
        on_the_beat: bool = False,
    ) -> None:
        """Puts the vehicle at the pose, with no order.

        `interval` is the time between states while it moves. `on_the_beat` rounds their times to its multiples.
        """
        self.id = vehicle.id
        self.silent = False
        self.quirks = Quirks(Random(f"{delays.seed}/radio"))
        self.boots = 0  # each starts the count in its headers anew
        self.deeds_done = 0
        self.deeds: deque[Deed] = deque(maxlen=_KEPT)  # whoever follows them takes out those that it is done with
        self.next_wake = now
        self._abilities = abilities or Abilities()
        self._hibernating = False
        self._announcements: list[FromVehicle] = []
        self._manual = False
        self._rejections = 0  # of the next orders
        self._interval = interval
        self.rest_interval = REST_INTERVAL
        self._on_the_beat = on_the_beat
        self._instant = InstantLog(until_cleared=self._abilities.major >= 3)
        self.machine = Machine(vehicle, pose, witness, now, delays, self._abilities, self.quirks, self._instant)
        self._warnings: tuple[Error, ...] = ()
        self._reported_at = now
        self._reported_driving = False
        self._factsheet_wanted = False

    def receive(self, message: ToVehicle, now: float) -> None:
        if self.silent:
            return
        self.advance(now)
        if isinstance(message, Order):
            if not self._hibernating:
                self._take(message, now)
        else:
            for action in message.actions:
                heeded = not self._hibernating or action.type == ActionType.STOP_HIBERNATION
                if heeded and action.id not in self._instant.states:
                    self._do_at_once(action, now)
                    self.machine.settle(now)
        self._changed(now)

    def refuse_unreadable(self, reason: str, now: float) -> None:
        """Reports a warning about a message that could not be decoded."""
        self.advance(now)
        self._warn(self._abilities.error(ErrorType.VALIDATION, reason))
        self._changed(now)

    def introduce(self, now: float) -> None:
        """Has the next poll send the factsheet and a state, as after connecting."""
        self.advance(now)
        self._factsheet_wanted = True
        self._changed(now)

    def poll(self, now: float) -> list[FromVehicle]:
        """Returns the messages that the vehicle sends at this time."""
        machine = self.machine
        machine.advance(now)
        driving = machine.drive.moving
        interval = self._interval if (driving and not self.quirks.skips_nodes) or self._manual else self.rest_interval
        if now + INSTANT < (allowed := self._reported_at + self.quirks.gap):
            self.next_wake = min(machine.next_news, allowed)
            return []
        messages = self._announcements
        self._announcements = []
        if machine.news or driving != self._reported_driving or self._due(interval) <= now + INSTANT:
            machine.news = False
            self._reported_at = now
            self._reported_driving = driving
            if not (self.silent or self._hibernating):
                if self._factsheet_wanted:
                    messages.append(self._abilities.factsheet(machine.kind))
                messages.append(self.quirks.distort(self._state(now)))
                self._factsheet_wanted = False
        periodic = self._due(interval)
        self.next_wake = periodic if periodic < machine.next_news else machine.next_news
        return messages

    def _due(self, interval: float) -> float:
        due = self._reported_at + interval
        return (due / self._interval + 0.5) // 1 * self._interval if self._on_the_beat else due

    def advance(self, now: float) -> None:
        self.machine.advance(now)

    def pose(self, now: float) -> Pose:
        self.advance(now)
        return self.machine.drive.move.pose_at(now)

    @property
    def loads(self) -> tuple[Load, ...]:
        return self.machine.loads

    @property
    def charging(self) -> bool:
        return self.machine.charging

    @property
    def paused(self) -> bool:
        return self.machine.paused

    @property
    def on_floor(self) -> bool:
        return not self.machine.drive.move.map_id.startswith(_AWAY)

    @property
    def has_order(self) -> bool:
        return self.machine.order.active

    @property
    def acting(self) -> bool:
        return self.machine.acting

    def battery(self, now: float) -> float:
        return self.machine.charge.level(now)

    def at_work(self, now: float) -> bool:
        return self.machine.at_work(now)

    def _state(self, now: float) -> State:
        machine = self.machine
        order = machine.order
        drive = machine.drive
        move = machine.drive.move
        velocity = _STANDING
        if drive.moving:
            speed = move.speed_at(now)
            slip = move.course - move.theta
            velocity = Velocity(speed * math.cos(slip), speed * math.sin(slip), move.spin)
        # In the order of its fields, as naming them takes twice as long.
        return State(
            order.id,
            order.update,
            order.last_node,
            order.last_sequence,
            order.nodes,
            order.edges,
            (*order.actions.values(), *self._instant.states.values()),
            move.pose_at(now),
            velocity,
            drive.moving,
            machine.paused,
            Mode.MANUAL if self._manual else Mode.AUTOMATIC,
            machine.loads,
            machine.charge.level(now),
            machine.charging,
            machine.faults + self._warnings,
            EmergencyStop.MANUAL if machine.stops else EmergencyStop.NONE,
            machine.delays.stopped and bool(drive.legs),
        )

    # Faults, for tests and rehearsals. Each takes effect at the next poll, for which `next_wake` then asks.

    def break_down(self, now: float, reason: str = "the drive has failed") -> None:
        """Brakes to a stand with a FATAL error, and keeps the order."""
        self.advance(now)
        self.machine.faults += (Error("breakdown", fatal=True, description=reason),)
        self._changed(now)

    def repair(self, now: float) -> None:
        """Clears all faults, so that the vehicle carries on. A flat battery is swapped for a full one."""
        self.advance(now)
        self.machine.repair(now)
        self._changed(now)

    def fail_next(self, count: int = 1, reason: str = "the load is stuck") -> None:
        """Makes that many picks or drops, from the one under way on, take their time and then fail."""
        self.machine.failures += [reason] * count

    def go_silent(self) -> None:
        """Makes the vehicle neither hear nor speak. It drives on to the end of the base."""
        self.silent = True

    def speak_again(self, now: float) -> None:
        self.advance(now)
        self.silent = False
        self._changed(now)

    def reject_next(self, count: int = 1) -> None:
        """Makes the vehicle refuse that many orders or updates."""
        self._rejections += count

    def press_stop(self, now: float) -> None:
        """Presses an emergency stop. The vehicle keeps its order."""
        self.advance(now)
        self.machine.stops += 1
        self._changed(now)

    def release_stop(self, now: float) -> None:
        self.advance(now)
        self.machine.stops -= 1
        self._changed(now)

    def set_manual(self, manual: bool, now: float) -> None:
        """Switches between manual and automatic mode. A change of mode wipes the order."""
        if manual != self._manual:
            self.put_down(self.pose(now), now, self.machine.order.last_node)
            self._manual = manual

    def reboot(self, now: float) -> None:
        """Makes the vehicle stop dead, and forget all but its load and its last node."""
        self.put_down(self.pose(now), now, self.machine.order.last_node)
        self.machine.paused = False
        self._warnings = ()
        self.boots = self.boots + 1
        self._instant.states.clear()
        self._hibernating = False
        if self._abilities.major >= 3 and not self.silent:
            self._announcements = [State(mode=Mode.STARTUP)]

    def leave(self, now: float) -> None:
        """Switches the vehicle off and takes it off the floor."""
        self.put_down(self.pose(now)._replace(map_id=_AWAY + self.id), now)
        self.reboot(now)
        self.go_silent()

    def set_load(self, loaded: bool, now: float) -> None:
        """Loads or unloads the vehicle by hand."""
        self.advance(now)
        if loaded:
            self._note_deed(now)
        self.machine.set_load(loaded, now)
        self._changed(now)

    def put_down(self, pose: Pose, now: float, node: str = "") -> None:
        """Carries the vehicle to the pose, which loses its order. `node` is the last node that it is then given."""
        if pose != self.pose(now):
            self._note_deed(now)
        self.machine.put_down(pose, now, node)
        self._changed(now)

    def set_battery(self, level: float, now: float) -> None:
        self.advance(now)
        self.machine.charge.set_level(level, now)
        self._changed(now)

    def _note_deed(self, now: float) -> None:
        self.deeds_done += 1
        self.deeds.append(Deed(self.deeds_done, self.pose(now), bool(self.loads)))

    def _changed(self, now: float) -> None:
        self.machine.settle(now)
        self.machine.news = True
        self.next_wake = now

    def _take(self, order: Order, now: float) -> None:
        fresh = order.id != self.machine.order.id
        try:
            if self._manual:
                raise RefusalError(ErrorType.MOBILE_ROBOT_NOT_AVAILABLE, "the vehicle is under manual control")
            if self._rejections:
                self._rejections -= 1
                raise RefusalError(ErrorType.ORDER, "the vehicle cannot take this order")
            if self.machine.cancels:
                raise RefusalError(ErrorType.OTHER_ORDER_ACTIVE, "an order is still being cancelled")
            if not self.machine.order.take(order, self.machine.drive.move.pose_at(now)):
                return
        except RefusalError as refusal:
            references = (("orderId", order.id), ("orderUpdateId", str(order.update)))
            self._warn(self._abilities.error(refusal.kind, str(refusal), references))
            return
        self._warnings = ()
        if fresh:
            self._instant.begin_order()
            place = order.nodes[0].position
            if place and place.theta is not None:
                self.machine.drive.extend([Leg(self.machine.drive.tip(now), place.map_id, theta=place.theta)], now)

    def _warn(self, error: Error) -> None:
        if error not in self._warnings:
            self._warnings = (*self._warnings, error)[-_KEPT:]

    def _do_at_once(self, action: Action, now: float) -> None:
        failure = None
        about = (("actionId", action.id),)
        match action.type:
            case kind if not self._abilities.is_instant(kind):
                failure = f"{kind} is not an instant action of this vehicle"
                if self._abilities.major >= 3:
                    self._warn(self._abilities.error(ErrorType.INVALID_INSTANT_ACTION, failure, about))
            case ActionType.CANCEL_ORDER if self.machine.order.active:
                self.machine.cancels.append(action)
                self._instant.mark(action, ActionStatus.RUNNING)
                return
            case ActionType.CANCEL_ORDER:
                failure = "there is no order to cancel"
                self._warn(self._abilities.error(ErrorType.NO_ORDER_TO_CANCEL, failure, about))
            case ActionType.START_PAUSE | ActionType.STOP_PAUSE:
                self.machine.paused = action.type == ActionType.START_PAUSE
            case ActionType.START_CHARGING | ActionType.STOP_CHARGING:
                failure = self.machine.switch_charging(action)
            case ActionType.FACTSHEET_REQUEST:
                self._factsheet_wanted = True
            case ActionType.CLEAR_INSTANT_ACTIONS:
                self._instant.clear_ended()
            case ActionType.RETRY | ActionType.SKIP_RETRY:
                meant = (action.parameters or {}).get("actionId")
                failure = self.machine.order.settle_retry(meant, again=action.type == ActionType.RETRY)
            case ActionType.START_HIBERNATION:
                self.put_down(self.pose(now), now, self.machine.order.last_node)
                self._hibernating = True
                self._announcements = [Connection(ConnectionState.HIBERNATING)]
            case ActionType.STOP_HIBERNATION:
                self._hibernating = False
                self._announcements = [Connection(ConnectionState.ONLINE)]
        self._instant.mark(action, ActionStatus.FAILED if failure else ActionStatus.FINISHED, failure)
