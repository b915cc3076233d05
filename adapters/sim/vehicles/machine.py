"""The working parts of a simulated vehicle: they drive its order and do its actions, and say nothing to anyone."""

import math
from typing import Protocol

from adapters.sim.vehicles.abilities import HANDLING, NODE_ACTIONS, Abilities
from adapters.sim.vehicles.battery import FULL, Charge
from adapters.sim.vehicles.delays import Delays
from adapters.sim.vehicles.instant_log import InstantLog
from adapters.sim.vehicles.motion import INSTANT, Drive, Motion
from adapters.sim.vehicles.orders import HeldOrder
from adapters.sim.vehicles.quirks import Quirks
from adapters.vda5050.messages import Action, ActionStatus, ActionType, Error, Load
from controller.model.geometry import Pose
from controller.model.vehicles import Body, Vehicle

_LEAST_REACH = 0.1  # metres from an order's first node, unless the order or the type's tolerance says otherwise
_FLAT = Error("batteryEmpty", fatal=True, description="the battery is flat")


class Witness(Protocol):
    """Sees what a vehicle really does, whatever it reports."""

    def moved(self, vehicle: str, move: Motion, body: Body, loaded: bool) -> None: ...

    def handled(self, vehicle: str, picked: bool, node: str, began: float, ended: float) -> None: ...


class Machine:
    """Drives a vehicle's order and does its actions. Whoever changes it calls `advance` before and `settle` after."""

    def __init__(
        self,
        vehicle: Vehicle,
        pose: Pose,
        witness: Witness,
        now: float,
        delays: Delays,
        abilities: Abilities,
        quirks: Quirks,
        instant: InstantLog,
    ) -> None:
        self.kind = vehicle.type
        self.delays = delays
        self.loads: tuple[Load, ...] = ()
        self.charging = self.paused = False
        self.stops = 0  # emergency stops that are pressed
        self.faults: tuple[Error, ...] = ()
        self.failures: list[str] = []  # of the next picks and drops
        self.failing: set[str] = set()  # types of the layout's actions
        self.cancels: list[Action] = []
        self.news = True  # something has happened that calls for a state
        self.next_event = self._action_began = self._action_ends = math.inf
        self.next_news = math.inf  # the events before this call for no state, so they can wait for the next `advance`
        self._id = vehicle.id
        self._witness = witness
        self._abilities = abilities
        self._quirks = quirks
        self._instant = instant
        self.order = self._no_order(vehicle.start or "")
        self.charge = Charge(self.kind.battery, now)
        self.drive = Drive(self.kind, pose, now, self._show, delays.pace)
        self.settle(now)

    @property
    def acting(self) -> bool:
        return self._action_ends < math.inf

    @property
    def _held(self) -> bool:
        return self.paused or bool(self.faults or self.stops)

    def at_work(self, now: float) -> bool:
        """Returns whether time alone will bring the vehicle further: it drives, handles a load or gains charge."""
        driving = self.drive.moving or (bool(self.drive.legs) and not self._held)
        return driving or self.acting or (self.charging and self.charge.level(now) < FULL)

    def advance(self, now: float) -> None:
        while self.next_event <= now + INSTANT:
            self.settle(self.next_event if self.next_event < now else now)

    def put_down(self, pose: Pose, now: float, node: str) -> None:
        self.charging = False
        self.order = self._no_order(node)
        self.drive = Drive(self.kind, pose, now, self._show, self.delays.pace)
        self._action_ends = math.inf
        self.cancels.clear()

    def set_load(self, loaded: bool, now: float) -> None:
        pose = self.drive.move.pose_at(now)
        self.loads = (Load(),) if loaded else ()
        move = self.drive.move
        self._show(Motion(now, *pose, move.course, move.speed_at(now), move.acceleration, move.spin))

    def repair(self, now: float) -> None:
        if _FLAT in self.faults:
            self.charge.set_level(FULL, now)
        self.faults = ()

    def switch_charging(self, action: Action) -> str | None:
        """Starts or stops charging as the action says, and returns why that failed, if it did."""
        wanted = action.type == ActionType.START_CHARGING
        if wanted and (self.drive.legs or self.faults):
            return "the vehicle has a fault" if self.faults else "the vehicle is under way"
        self.charging = wanted
        return None

    def settle(self, now: float) -> None:
        """Does all that is due at this instant, and works out when the next event is."""
        drive = self.drive
        order = self.order
        delays = self.delays
        if delays.next_change <= now:
            delays.advance(now)
        if self.charge.flat_at <= now + INSTANT and _FLAT not in self.faults:
            self.faults += (_FLAT,)
            self.news = True
        while True:
            for _ in range(drive.advance(now)) if drive.next_change <= now + INSTANT else ():
                order.reach_next_node()
                self.news |= not (self._quirks.skips_nodes and drive.legs)
            stopped = self._held or bool(self.cancels)
            drive.hold(stopped or delays.stopped, now)
            if self._action_ends <= now + INSTANT:
                self._end_action(now)
            elif self._action_ends < math.inf:
                break
            elif self.cancels and not drive.moving:
                self._end_cancel()
            elif order.due and not (drive.legs or stopped or order.awaits_retry):
                self._begin_action(now)
            elif order.can_drive_on():
                drive.extend(order.next_legs(drive.tip(now)), now)
            elif drive.next_change > now + INSTANT:
                break
        if drive.moving:
            self.charging = False
        self.charge.use(now, drive.moving, self.charging)
        flat_at = math.inf if _FLAT in self.faults else self.charge.flat_at
        other = min(self._action_ends, delays.next_change if drive.legs else math.inf, flat_at)
        self.next_event = drive.next_change if drive.next_change < other else other
        self.next_news = drive.next_news if drive.next_news < other else other

    def _begin_action(self, now: float) -> None:
        action = self.order.due[0]
        durations = self._abilities.durations
        self.news = True
        if action.type not in NODE_ACTIONS:
            self.order.mark(action, ActionStatus.RUNNING)
            next_edge = self.order.edges[0].id if self.order.edges else None
            self._action_ends = now + durations.required(self.kind, action, self.order.last_node, next_edge)
        elif action.type not in HANDLING:
            self.order.conclude(self.switch_charging(action))
        elif (action.type == ActionType.PICK) == bool(self.loads):
            self.order.conclude("the vehicle is loaded already" if self.loads else "the vehicle has no load")
        else:
            self.order.mark(action, ActionStatus.RUNNING)
            self._action_began = now
            self._action_ends = now + durations.handling(self.kind, action, self.order.last_node)

    def _end_action(self, now: float) -> None:
        self._action_ends = math.inf
        self.news = True
        if (task := self.order.due[0].type) not in HANDLING:
            self.order.conclude("there was no answer" if task in self.failing else None)
            return
        if self.failures:
            self.order.conclude(self.failures.pop(0))
            return
        parameters = self.order.due[0].parameters or {}
        name, kind = (str(parameters[key]) if key in parameters else None for key in ("loadId", "loadType"))
        self.loads = () if self.loads else (Load(name, kind),)
        self.order.conclude(None)
        self._witness.handled(self._id, bool(self.loads), self.order.last_node, self._action_began, now)
        self._show(Motion(now, *self.drive.move.pose_at(now)))

    def _end_cancel(self) -> None:
        self.drive.forget()
        self.order.cancel()
        for action in self.cancels:
            self._instant.mark(action, ActionStatus.FINISHED)
        self.cancels.clear()
        self.news = True

    def _show(self, move: Motion) -> None:
        self._witness.moved(self._id, move, self.kind.loaded_body if self.loads else self.kind.body, bool(self.loads))

    def _no_order(self, node: str) -> HeldOrder:
        return HeldOrder(node, max(self.kind.tolerance, _LEAST_REACH), self._abilities)
