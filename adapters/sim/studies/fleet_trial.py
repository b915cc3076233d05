"""One fleet size on trial: the real controller runs the plant's flows, and is judged by a service level."""

import math
from dataclasses import dataclass
from statistics import fmean

from adapters.sim.figures import Delivery, Figures
from adapters.sim.simulation import Simulation
from adapters.sim.studies.comparison import Trial
from controller.model.requests import Request
from controller.sizing.demand import HOUR

_LOOK_EVERY = 60.0
_LEAST_BACKLOG = 25  # overdue requests; fewer may be a passing peak
_BACKLOG_A_VEHICLE = 3
# A busy fleet's batteries move between this many points above the reserve, and this many more.
_LOWEST_CHARGE = 10.0
_CHARGE_SPREAD = 45.0
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples spread evenly, however many are taken


@dataclass(frozen=True, slots=True)
class ServiceLevel:
    """What a fleet must achieve: the `share` of the requests that must be on time, and what counts as on time."""

    share: float
    max_wait: float  # from the earliest pickup to the start of the pick
    wait_binds_all: bool  # False: a request with a due time is judged by that alone

    def pick_by(self, request: Request) -> float:
        return (
            (request.earliest_pickup or 0.0) + self.max_wait if self.wait_binds_all or request.due is None else math.inf
        )

    def met_by(self, delivery: Delivery) -> bool:
        return not delivery.lateness and delivery.pickup <= self.pick_by(delivery.request)


@dataclass(frozen=True, slots=True)
class TrialResult:
    """The result of one fleet size.

    Times and shares leave out the warm-up, and are None for a fleet that does not keep up.
    """

    vehicles: int
    meets: bool
    throughput: float  # deliveries an hour
    utilisation: float
    collisions: int
    fault: str | None = None  # why it fails, whatever its share on time
    on_time: float | None = None
    mean_wait: float | None = None
    p95_wait: float | None = None
    mean_service_time: float | None = None
    p95_service_time: float | None = None


class _OverloadError(Exception):
    """Ends a run that has no hope."""


@dataclass(frozen=True, slots=True)
class FleetTrial:
    """A simulation of one fleet size, with the service level that it is judged by."""

    trial: Trial
    level: ServiceLevel
    warm_up: float

    def simulation(self) -> Simulation:
        """Returns the simulation, with batteries that start part used.

        Full ones would last through a short run, and charging would cost nothing.
        """
        simulation = self.trial.simulation()
        lowest = simulation.plant.dispatch.battery_reserve + _LOWEST_CHARGE
        for number, (name, vehicle) in enumerate(simulation.plant.vehicles.items(), 1):
            if vehicle.type.battery and self._chargers:
                simulation.vehicles[name].set_battery(lowest + _CHARGE_SPREAD * (number * _GOLDEN % 1), 0.0)
        return simulation

    def figures(self, simulation: Simulation) -> tuple[Figures, bool]:
        """Runs the simulation, and returns its figures and whether it ran to the end.

        It is cut short once more requests are overdue than may miss in all.
        """
        allowed = (1 - self.level.share) * len(self.trial.requests)
        limit = max(_LEAST_BACKLOG, _BACKLOG_A_VEHICLE * len(simulation.vehicles), allowed)
        looked = 0.0

        def look() -> None:
            nonlocal looked
            if simulation.now >= looked + _LOOK_EVERY:
                looked = simulation.now
                if self._overdue(simulation) > limit:
                    raise _OverloadError

        try:
            return simulation.run(look), True
        except _OverloadError:
            return simulation.figures(), False

    def run(self) -> TrialResult:
        simulation = self.simulation()
        figures, whole = self.figures(simulation)
        deliveries = simulation.tally.deliveries.values()
        until = min(simulation.now, max(timed.request.earliest_pickup or 0.0 for timed in self.trial.requests))
        since = min(self.warm_up, until / 2)
        throughput = sum(since < each.time <= until for each in deliveries) * HOUR / (until - since)
        size = len(simulation.vehicles)
        overloaded = f"overloaded; cut short after {simulation.now / 60:.0f} min"
        fault = self._fault(figures, simulation.floor.handling_time) if whole else overloaded
        if not whole or figures.undelivered:
            return TrialResult(size, False, throughput, figures.utilisation, figures.collisions, fault)
        judged = [each for each in deliveries if each.earliest_pickup >= self.warm_up]
        on_time = fmean(map(self.level.met_by, judged))
        waits = sorted(max(each.pickup - each.earliest_pickup, 0.0) for each in judged)
        services = sorted(each.time - each.earliest_pickup for each in judged)
        p95 = math.ceil(0.95 * len(judged)) - 1
        meets = fault is None and on_time >= self.level.share
        times = fmean(waits), waits[p95], fmean(services), services[p95]
        return TrialResult(size, meets, throughput, figures.utilisation, figures.collisions, fault, on_time, *times)

    @property
    def _chargers(self) -> int:
        return sum(node.charger for node in self.trial.config.plant.layout.nodes.values())

    def _overdue(self, simulation: Simulation) -> int:
        tally = simulation.tally
        return sum(
            simulation.now
            > min(math.inf if tally.picks[name] else self.level.pick_by(request), request.due or math.inf)
            for name, request in tally.requests.items()
            if name not in tally.deliveries
        )

    def _fault(self, figures: Figures, handling_time: float) -> str | None:
        if figures.collisions:
            return f"{figures.collisions} collisions"
        if figures.undelivered:
            return f"{len(figures.undelivered)} not delivered: {figures.undelivered[0].reason}"
        # A short run can live on the charge that it started with. A plant cannot.
        kinds = [vehicle.type for vehicle in self.trial.config.plant.vehicles.values()]
        working = figures.utilisation * len(kinds)
        handling = handling_time / figures.simulated_time
        ratio = fmean(b.charge_time / b.drive_time if (b := kind.battery) else 0.0 for kind in kinds)
        charging = (working - handling) * ratio
        if self._chargers and charging > self._chargers:
            return f"the batteries run down: it needs {math.ceil(charging)} chargers and has {self._chargers}"
        if self._chargers and charging and working + charging > len(kinds):
            return "the batteries run down: there is too little time to charge"
        return None
