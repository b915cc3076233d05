"""A simulated VDA 5050 vehicle. It knows no layout and no clock: a shell hands it messages and the time.

A shell calls `receive` for each message, and `poll` after that and whenever `next_wake` has come. All that happened
since the last poll is merged into one state.
"""

import math
from random import Random
from typing import Protocol

from adapters.sim.abilities import HANDLING, NODE_ACTIONS, Abilities, time_for
from adapters.sim.battery import FULL, Charge
from adapters.sim.delays import Delays
from adapters.sim.instant_log import InstantLog
from adapters.sim.motion import INSTANT, Drive, Leg, Move
from adapters.sim.orders import HeldOrder, RefusalError
from adapters.sim.quirks import Quirks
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
from controller.model.vehicles import Body, Vehicle

REST_INTERVAL = 30.0  # seconds between states while the vehicle stands

_LEAST_REACH = 0.1  # metres from an order's first node, unless the order or the type's tolerance says otherwise
_KEPT = 20  # warnings
_AWAY = "away: "  # begins the name of a map that is one vehicle's own
_STANDING = Velocity(0.0)
_FLAT = Error("batteryEmpty", fatal=True, description="the battery is flat")


class Witness(Protocol):
    """Sees what a vehicle really does, whatever it reports."""

    def moved(self, vehicle: str, move: Move, body: Body, loaded: bool) -> None: ...

    def handled(self, vehicle: str, picked: bool, node: str, began: float, ended: float) -> None: ...


class SimulatedVehicle:
    def __init__(
        self,
        vehicle: Vehicle,
        pose: Pose,
        witness: Witness,
        now: float,
        delays: Delays,
        interval: float,
        abilities: Abilities | None = None,
    ) -> None:
        """`interval` is the time between states while it moves."""
        self.id = vehicle.id
        self.loads: tuple[Load, ...] = ()
        self.charging = False
        self.paused = False
        self.silent = False
        self.quirks = Quirks(Random(f"{delays.seed}/radio"))
        self.boots = 0  # each starts the count in its headers anew
        self.next_wake = now
        self.failing: set[str] = set()  # types of the layout's actions
        self._abilities = abilities or Abilities()
        self._hibernating = False
        self._announcements: list[FromVehicle] = []
        self._manual = False
        self._stops = 0  # emergency stops that are pressed
        self._rejections = 0  # of the next orders
        self._kind = vehicle.type
        self._witness = witness
        self._delays = delays
        self._interval, self.rest_interval = interval, REST_INTERVAL
        self._order = HeldOrder(vehicle.start or "", max(vehicle.type.tolerance, _LEAST_REACH), self._abilities)
        self._charge = Charge(vehicle.type.battery, now)
        self._drive = Drive(vehicle.type, pose, now, self._show, delays.pace)
        self._instant = InstantLog(until_cleared=self._abilities.major >= 3)
        self._cancels: list[Action] = []
        self._warnings: tuple[Error, ...] = ()
        self._faults: tuple[Error, ...] = ()
        self._failures: list[str] = []  # of the next picks and drops
        self._action_began = self._action_ends = self._next_event = math.inf
        self._reported_at = now
        self._reported_driving = False
        self._news = True
        self._factsheet_wanted = False
        self._settle(now)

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
                    self._settle(now)
        self._changed(now)

    def refuse_unreadable(self, reason: str, now: float) -> None:
        """A message came that could not be decoded."""
        self.advance(now)
        self._warn(self._abilities.error(ErrorType.VALIDATION, reason))
        self._changed(now)

    def introduce(self, now: float) -> None:
        """Send the factsheet and a state, as after connecting."""
        self.advance(now)
        self._factsheet_wanted = True
        self._changed(now)

    def poll(self, now: float) -> list[FromVehicle]:
        """What the vehicle sends at this time."""
        self.advance(now)
        driving = self._drive.moving
        interval = self._interval if (driving and not self.quirks.skips_nodes) or self._manual else self.rest_interval
        if now + INSTANT < (allowed := self._reported_at + self.quirks.gap):
            self.next_wake = min(self._next_event, allowed)
            return []
        messages, self._announcements = self._announcements, []
        if self._news or driving != self._reported_driving or self._reported_at + interval <= now + INSTANT:
            self._news, self._reported_at, self._reported_driving = False, now, driving
            if not (self.silent or self._hibernating):
                state = self.quirks.distort(self._state(now))
                messages += [self._abilities.factsheet(self._kind), state] if self._factsheet_wanted else [state]
                self._factsheet_wanted = False
        self.next_wake = min(self._next_event, self._reported_at + interval)
        return messages

    def advance(self, now: float) -> None:
        while self._next_event <= now + INSTANT:
            self._settle(min(self._next_event, now))

    def pose(self, now: float) -> Pose:
        self.advance(now)
        return self._drive.move.pose_at(now)

    @property
    def on_floor(self) -> bool:
        return not self._drive.move.map_id.startswith(_AWAY)

    @property
    def has_order(self) -> bool:
        return self._order.active

    @property
    def acting(self) -> bool:
        return self._action_ends < math.inf

    @property
    def _held(self) -> bool:
        return self.paused or bool(self._faults or self._stops)

    def battery(self, now: float) -> float:
        return self._charge.level(now)

    def at_work(self, now: float) -> bool:
        """Whether time alone will bring it further: it drives, handles a load or gains charge."""
        driving = self._drive.moving or (bool(self._drive.legs) and not self._held)
        return driving or self._action_ends < math.inf or (self.charging and self._charge.level(now) < FULL)

    def _state(self, now: float) -> State:
        order, move = self._order, self._drive.move
        velocity = _STANDING
        if self._drive.moving:
            speed, slip = move.speed_at(now), move.course - move.theta
            velocity = Velocity(speed * math.cos(slip), speed * math.sin(slip), move.spin)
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
            driving=self._drive.moving,
            paused=self.paused,
            mode=Mode.MANUAL if self._manual else Mode.AUTOMATIC,
            loads=self.loads,
            battery=self._charge.level(now),
            charging=self.charging,
            errors=self._faults + self._warnings,
            emergency_stop=EmergencyStop.MANUAL if self._stops else EmergencyStop.NONE,
            field_violation=self._delays.stopped and bool(self._drive.legs),
        )

    # Faults, for tests and rehearsals. Each takes effect at the next poll, for which `next_wake` then asks.

    def break_down(self, now: float, reason: str = "the drive has failed") -> None:
        """Brake to a stand with a FATAL error, keeping the order."""
        self.advance(now)
        self._faults += (Error("breakdown", fatal=True, description=reason),)
        self._changed(now)

    def repair(self, now: float) -> None:
        """Clear all faults and carry on. A flat battery is swapped for a full one."""
        self.advance(now)
        if _FLAT in self._faults:
            self._charge.set_level(FULL, now)
        self._faults = ()
        self._changed(now)

    def fail_next(self, count: int = 1, reason: str = "the load is stuck") -> None:
        """That many picks or drops, from the one under way on, take their time and then fail."""
        self._failures += [reason] * count

    def go_silent(self) -> None:
        """Neither hear nor speak, but drive on to the end of the base."""
        self.silent = True

    def speak_again(self, now: float) -> None:
        self.advance(now)
        self.silent = False
        self._changed(now)

    def reject_next(self, count: int = 1) -> None:
        """Refuse that many orders or updates."""
        self._rejections += count

    def press_stop(self, now: float) -> None:
        """An emergency stop, which keeps the order."""
        self.advance(now)
        self._stops += 1
        self._changed(now)

    def release_stop(self, now: float) -> None:
        self.advance(now)
        self._stops -= 1
        self._changed(now)

    def set_manual(self, manual: bool, now: float) -> None:
        """A change of mode wipes the order."""
        if manual != self._manual:
            self.put_down(self.pose(now), now, self._order.last_node)
            self._manual = manual

    def reboot(self, now: float) -> None:
        """Stop dead, and forget all but the load and the last node."""
        self.put_down(self.pose(now), now, self._order.last_node)
        self.paused, self._warnings, self.boots = False, (), self.boots + 1
        self._instant.states.clear()
        self._hibernating = False
        if self._abilities.major >= 3 and not self.silent:
            self._announcements = [State(mode=Mode.STARTUP)]

    def leave(self, now: float) -> None:
        """Be switched off and taken away."""
        self.put_down(self.pose(now)._replace(map_id=_AWAY + self.id), now)
        self.reboot(now)
        self.go_silent()

    def set_load(self, loaded: bool, now: float) -> None:
        """By hand."""
        pose = self.pose(now)
        self.loads = (Load(),) if loaded else ()
        move = self._drive.move
        self._show(Move(now, *pose, move.course, move.speed_at(now), move.acceleration, move.spin))
        self._changed(now)

    def put_down(self, pose: Pose, now: float, node: str = "") -> None:
        """Be carried there, which loses the order. `node` is the last node that it is then given."""
        self.advance(now)
        self.charging = False
        self._order = HeldOrder(node, max(self._kind.tolerance, _LEAST_REACH), self._abilities)
        self._drive = Drive(self._kind, pose, now, self._show, self._delays.pace)
        self._action_ends = math.inf
        self._cancels.clear()
        self._changed(now)

    def set_battery(self, level: float, now: float) -> None:
        self.advance(now)
        self._charge.set_level(level, now)
        self._changed(now)

    def _changed(self, now: float) -> None:
        self._settle(now)
        self._news, self.next_wake = True, now

    def _take(self, order: Order, now: float) -> None:
        fresh = order.id != self._order.id
        try:
            if self._manual:
                raise RefusalError(ErrorType.MOBILE_ROBOT_NOT_AVAILABLE, "the vehicle is under manual control")
            if self._rejections:
                self._rejections -= 1
                raise RefusalError(ErrorType.ORDER, "the vehicle cannot take this order")
            if self._cancels:
                raise RefusalError(ErrorType.OTHER_ORDER_ACTIVE, "an order is still being cancelled")
            if not self._order.take(order, self._drive.move.pose_at(now)):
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
                self._drive.extend([Leg(self._drive.tip(now), place.map_id, theta=place.theta)], now)

    def _warn(self, error: Error) -> None:
        if error not in self._warnings:
            self._warnings = (*self._warnings, error)[-_KEPT:]

    def _do_at_once(self, action: Action, now: float) -> None:
        failure, about = None, (("actionId", action.id),)
        match action.type:
            case kind if not self._abilities.is_instant(kind):
                failure = f"{kind} is not an instant action of this vehicle"
                if self._abilities.major >= 3:
                    self._warn(self._abilities.error(ErrorType.INVALID_INSTANT_ACTION, failure, about))
            case ActionType.CANCEL_ORDER if self._order.active:
                self._cancels.append(action)
                self._instant.mark(action, ActionStatus.RUNNING)
                return
            case ActionType.CANCEL_ORDER:
                failure = "there is no order to cancel"
                self._warn(self._abilities.error(ErrorType.NO_ORDER_TO_CANCEL, failure, about))
            case ActionType.START_PAUSE | ActionType.STOP_PAUSE:
                self.paused = action.type == ActionType.START_PAUSE
            case ActionType.START_CHARGING | ActionType.STOP_CHARGING:
                failure = self._switch_charging(action)
            case ActionType.FACTSHEET_REQUEST:
                self._factsheet_wanted = True
            case ActionType.CLEAR_INSTANT_ACTIONS:
                self._instant.clear_ended()
            case ActionType.RETRY | ActionType.SKIP_RETRY:
                meant = (action.parameters or {}).get("actionId")
                failure = self._order.settle_retry(meant, again=action.type == ActionType.RETRY)
            case ActionType.START_HIBERNATION:
                self.put_down(self.pose(now), now, self._order.last_node)
                self._hibernating, self._announcements = True, [Connection(ConnectionState.HIBERNATING)]
            case ActionType.STOP_HIBERNATION:
                self._hibernating, self._announcements = False, [Connection(ConnectionState.ONLINE)]
        self._instant.mark(action, ActionStatus.FAILED if failure else ActionStatus.FINISHED, failure)

    def _switch_charging(self, action: Action) -> str | None:
        """Returns why it failed, if it did."""
        wanted = action.type == ActionType.START_CHARGING
        if wanted and (self._drive.legs or self._faults):
            return "the vehicle has a fault" if self._faults else "the vehicle is under way"
        self.charging = wanted
        return None

    def _settle(self, now: float) -> None:
        """Do all that is due at this instant, and work out the next."""
        drive, order, delays = self._drive, self._order, self._delays
        delays.advance(now)
        if self._charge.flat_at <= now + INSTANT and _FLAT not in self._faults:
            self._faults += (_FLAT,)
            self._news = True
        while True:
            for _ in range(drive.advance(now)):
                order.reach_next_node()
                self._news |= not (self.quirks.skips_nodes and drive.legs)
            stopped = self._held or bool(self._cancels)
            drive.hold(stopped or delays.stopped, now)
            if self._action_ends <= now + INSTANT:
                self._end_action(now)
            elif self._action_ends < math.inf:
                break
            elif self._cancels and not drive.moving:
                self._end_cancel()
            elif order.due and not (drive.legs or stopped or order.awaits_retry):
                self._begin_action(now)
            elif order.can_drive_on():
                drive.extend(order.next_legs(drive.tip(now)), now)
            elif drive.next_change > now + INSTANT:
                break
        if drive.moving:
            self.charging = False
        self._charge.use(now, drive.moving, self.charging)
        self._next_event = min(
            drive.next_change,
            self._action_ends,
            delays.next_change if drive.legs else math.inf,
            math.inf if _FLAT in self._faults else self._charge.flat_at,
        )

    def _begin_action(self, now: float) -> None:
        action = self._order.due[0]
        self._news = True
        if action.type not in NODE_ACTIONS:
            self._order.mark(action, ActionStatus.RUNNING)
            self._action_ends = now + time_for(action)
        elif action.type not in HANDLING:
            self._order.conclude(self._switch_charging(action))
        elif (action.type == ActionType.PICK) == bool(self.loads):
            self._order.conclude("the vehicle is loaded already" if self.loads else "the vehicle has no load")
        else:
            self._order.mark(action, ActionStatus.RUNNING)
            self._action_began = now
            self._action_ends = now + (self._kind.drop_time if self.loads else self._kind.pick_time)

    def _end_action(self, now: float) -> None:
        self._action_ends, self._news = math.inf, True
        if (task := self._order.due[0].type) not in HANDLING:
            self._order.conclude("there was no answer" if task in self.failing else None)
            return
        if self._failures:
            self._order.conclude(self._failures.pop(0))
            return
        parameters = self._order.due[0].parameters or {}
        name, kind = (str(parameters[key]) if key in parameters else None for key in ("loadId", "loadType"))
        self.loads = () if self.loads else (Load(name, kind),)
        self._order.conclude(None)
        self._witness.handled(self.id, bool(self.loads), self._order.last_node, self._action_began, now)
        self._show(Move(now, *self._drive.move.pose_at(now)))

    def _end_cancel(self) -> None:
        self._drive.forget()
        self._order.cancel()
        for action in self._cancels:
            self._instant.mark(action, ActionStatus.FINISHED)
        self._cancels.clear()
        self._news = True

    def _show(self, move: Move) -> None:
        self._witness.moved(self.id, move, self._kind.loaded_body if self.loads else self._kind.body, bool(self.loads))
