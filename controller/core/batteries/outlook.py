"""Plays the rules of charging forward, for forecasts: who will charge when, where and for how long."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf

from controller.core.batteries.chargers import ChargerVisit
from controller.core.batteries.energy import Energy
from controller.core.batteries.needs import SESSION, SPARE, Need
from controller.core.vehicle_state import VehicleState
from controller.dispatch.queueing import Ready
from controller.dispatch.travel import Travel
from controller.dispatch.work import AvailableVehicle, Forecast, Job
from controller.model.plant import DispatchSettings

# Seconds
IDLE = 30.0  # without a job, before a top-up
WORTH_GOING = 180.0  # no top-up is begun with work closer than this
_SWITCHING = 4.0  # that a visit loses to the decisions to begin and to end it


@dataclass(slots=True)
class _Battery:
    """A vehicle's charge at the time and place at which it is next free."""

    vehicle: VehicleState
    level: float
    time: float
    place: int
    topping_up: bool = False


class Outlook:
    """The batteries of the vehicles in one `Queue`. It changes nothing but itself."""

    def __init__(self, energy: Energy, travel: Travel, settings: DispatchSettings, now: float) -> None:
        self._energy = energy
        self._travel = travel
        self._top_up_below = settings.top_up_below
        self._now = now
        self._batteries: dict[str, _Battery] = {}
        self._taken_until: dict[int, float] = defaultdict(lambda: now)  # by charger
        self._chargers: set[int] = set()
        self._jobs = 0
        self._charging = 0.0  # the seconds on a charger that make up for those jobs
        self._driving = 0.0  # and the seconds to drive there and back
        self._stock: float | None = None  # the charge that the fleet has to spare, in seconds on a charger

    def add(self, vehicle: VehicleState, place: int, free_at: float) -> None:
        """Takes in a vehicle that is at work until `free_at`."""
        gauge = self._energy.gauges[vehicle]
        rate = gauge.consumption.mean if vehicle.job else gauge.consumption.driving
        level = gauge.level - (free_at - self._now) * rate
        self._batteries[vehicle.id] = _Battery(vehicle, level, free_at, place)
        self._chargers.update(self._energy.chargers(vehicle))

    def add_withheld(
        self,
        vehicles: Sequence[VehicleState],
        needs: Mapping[VehicleState, Need],
        visits: Mapping[VehicleState, ChargerVisit],
    ) -> list[AvailableVehicle]:
        """Takes in the vehicles that charge or must, and returns those that will be back, as they will be then."""
        back = []
        for vehicle in sorted(vehicles, key=lambda one: (one not in visits, self._energy.gauges[one].level)):
            plan = vehicle.plan
            assert plan is not None
            place, free_at = plan.end_of_stops() if vehicle.job else plan.end_of_base()
            self.add(vehicle, place, max(free_at, self._now))
            battery = self._batteries[vehicle.id]
            if need := needs.get(vehicle):
                chargers = (visits[vehicle].place,) if vehicle in visits else need.chargers
                ready = self._visit(battery, dict.fromkeys(chargers or self._energy.chargers(vehicle), need.level))
                if ready is None:
                    continue
                self.charge(vehicle.id, ready)
            elif not vehicle.job:
                battery.topping_up = True
                battery.time += _SWITCHING
            history = vehicle.idle_since, vehicle.worked
            back.append(AvailableVehicle(vehicle.id, vehicle.type, battery.place, battery.time, False, None, *history))
        return back

    def ready(self, vehicle: str, job: Job, otherwise: Ready) -> Ready | None:
        battery = self._batteries.get(vehicle)
        if battery is None:
            return otherwise
        energy = self._energy
        state = battery.vehicle
        needed = energy.reserve + energy.cost(state, energy.work(state, job, battery.place))
        if needed <= self._level_after_waiting(battery, job.earliest_pickup):
            return otherwise
        if not energy.chargers(state):
            return None
        levels = {place: level + SPARE for place, level in energy.levels_for(state, job).items()}
        if not levels and energy.may_last(state, job):
            levels = dict.fromkeys(energy.chargers(state), 100.0)
        return self._visit(battery, levels)

    def charge(self, vehicle: str, ready: Ready) -> None:
        assert ready.level is not None
        battery = self._batteries[vehicle]
        battery.time, battery.place, battery.level = ready.time, ready.place, ready.level
        battery.topping_up = False
        self._taken_until[ready.place] = ready.time

    def serve(self, vehicle: str, job: Job, forecast: Forecast) -> Ready | None:
        battery = self._batteries.get(vehicle)
        if battery is None or not self._energy.chargers(battery.vehicle):
            return None  # when a person will charge it is anybody's guess
        energy = self._energy
        state = battery.vehicle
        gauge = energy.gauges[state]
        unhurried = self._travel.forecast(state.type, battery.place, battery.time, job, wait=False)
        set_out = battery.time + max(forecast.pickup - unhurried.pickup, 0.0)
        handling = energy.handling(state, job.source, job.target)
        driving = max(forecast.delivery - set_out - handling, 0.0)
        used = driving * gauge.consumption.driving + handling * gauge.consumption.standing
        battery.level = self._level_after_waiting(battery, set_out) - used
        battery.time = forecast.delivery
        battery.place = self._travel.places[job.target.id][0]
        battery.topping_up = False
        self._jobs += 1
        self._charging += used / 100 * gauge.charge_time
        self._driving += used / SESSION * (2 * self._travel.to_charger(state.type, job.target) + _SWITCHING)
        low = energy.low(state, battery.place)
        if battery.level > min(low, gauge.full - SESSION):
            return None
        return self._visit(battery, dict.fromkeys(energy.chargers(state), max(low, battery.level) + SESSION))

    def slow(self, pace: float, vehicles: int) -> float:
        if not self._jobs:
            return pace
        if self._stock is None:
            self._stock = sum(map(self._spare, self._batteries.values()))
        charging = self._charging / self._jobs
        self._stock -= charging
        if self._stock > 0:
            return pace
        return max(pace + (charging + self._driving / self._jobs) / vehicles, charging / max(len(self._chargers), 1))

    def _spare(self, battery: _Battery) -> float:
        """Returns the seconds of charging by which the vehicle is fuller than one of a busy fleet is on average."""
        usual = self._energy.low(battery.vehicle, battery.place) + SESSION / 2
        return (battery.level - usual) / 100 * self._energy.gauges[battery.vehicle].charge_time

    def _level_after_waiting(self, battery: _Battery, until: float) -> float:
        gauge = self._energy.gauges[battery.vehicle]
        wait = max(until - battery.time, 0.0)
        if not battery.topping_up:
            level = battery.level - wait * gauge.consumption.resting
            if wait < IDLE + WORTH_GOING or level >= self._top_up_below or not self._energy.chargers(battery.vehicle):
                return level
            wait -= IDLE + WORTH_GOING / 2
        return min(battery.level + wait * 100 / gauge.charge_time, max(gauge.full, battery.level))

    def _visit(self, battery: _Battery, levels: Mapping[int, float]) -> Ready | None:
        """Returns the end of the quickest visit to one of these chargers, each with the level to be reached there."""
        gauge = self._energy.gauges[battery.vehicle]
        visits = []
        for place, wanted in levels.items():
            way = self._energy.way(battery.vehicle, battery.place, place)
            if way < inf:
                start = max(battery.time + way, self._taken_until[place])
                waited = start - battery.time - way
                level = max(battery.level - way * gauge.consumption.driving - waited * gauge.consumption.resting, 0.0)
                target = max(min(wanted, gauge.full), level)
                visits.append(Ready(start + (target - level) / 100 * gauge.charge_time + _SWITCHING, place, target))
        return min(visits, key=lambda visit: visit.time, default=None)
