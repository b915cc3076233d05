"""Finds a plant's fleet size: the estimates say where to look, and simulations decide."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from adapters.files.config import PlantConfig
from adapters.files.demand.flows import released_within
from adapters.sim.studies.comparison import Trial, workers
from adapters.sim.studies.fleet_trial import FleetTrial, ServiceLevel, TrialResult
from controller.sizing import search
from controller.sizing.demand import HOUR, SizingError
from controller.sizing.drba import drba
from controller.sizing.fleets import Fleets
from controller.sizing.tours import METHODS, plan_fleet

MOST_REQUESTS = 100_000

_JUDGED_REQUESTS = 500
_SHORTEST = 1800.0
_LONGEST = 100 * HOUR
_LEAST_WARM_UP = 600.0
_LEAST_WAIT = 120.0
_FEWEST_MOVES = 100  # in a period of the tours; with fewer, rounding to whole moves decides


@dataclass(frozen=True, slots=True)
class Estimate:
    method: str
    vehicles: int | None
    remark: str


class Study:
    """The search for the smallest fleet that meets a service level.

    `max_wait` binds all requests; if it is left out, a default binds those that have no due time. Raises SizingError if
    the plant's flows cannot be sized.
    """

    def __init__(
        self,
        config: PlantConfig,
        share: float,
        max_wait: float | None = None,
        duration: float | None = None,
        seed: int = 0,
    ) -> None:
        self.config = config
        self.seed = seed
        self.rate = sum(flow.per_hour for flow in config.plant.flows)
        if not self.rate:
            raise SizingError("has no flows to size a fleet for; add `flows`")
        self.fleets = Fleets(config.plant)
        trip = self.fleets.times.longest_empty
        default_wait = max(_LEAST_WAIT, _in_minutes(2 * trip))
        self.level = ServiceLevel(share, default_wait if max_wait is None else max_wait, max_wait is not None)
        self.warm_up = max(_LEAST_WARM_UP, _in_minutes(5 * trip))
        self.duration = duration or _in_minutes(min(max(_JUDGED_REQUESTS * HOUR / self.rate, _SHORTEST), _LONGEST))
        if self.rate * (self.warm_up + self.duration) / HOUR > MOST_REQUESTS:
            raise SizingError(f"each run would have over {MOST_REQUESTS:,} requests; check the flows and --duration")
        self._requests = released_within(config.plant.flows, seed, self.warm_up + self.duration)
        self.judged = sum((timed.request.earliest_pickup or 0.0) >= self.warm_up for timed in self._requests)
        if not self.judged:
            raise SizingError(f"its flows give no request in {self.duration:g} s; give a longer --duration")
        self.estimates = [self._estimate(method) for method in (*METHODS, "drba")]
        self.outcomes: dict[int, TrialResult] = {}

    @property
    def vehicles(self) -> int | None:
        return search.smallest(self.outcomes)

    @property
    def saturation(self) -> int | None:
        return search.saturation(self.outcomes)

    @property
    def closest(self) -> TrialResult:
        """The result of the recommended size, or else of the one that does best."""
        if self.vehicles is not None:
            return self.outcomes[self.vehicles]
        return max(self.outcomes.values(), key=lambda it: (it.on_time or 0, it.throughput, -it.vehicles))

    def trial(self, size: int) -> FleetTrial:
        config = replace(self.config, plant=self.fleets.plant(size))
        trial = Trial(config, config.plant.dispatch.policy, self.seed, self._requests)
        return FleetTrial(trial, self.level, self.warm_up)

    def run(self, processes: int, on_progress: Callable[[int, list[int]], object] = lambda _done, _next: None) -> None:
        """Simulates sizes until the answer is known.

        `on_progress` gets how many sizes are done, and those being run.
        """
        fleets = self.fleets
        estimate = self.estimates[-1].vehicles or len(self.config.plant.vehicles)
        with workers(processes) as run_each:
            while sizes := search.next_sizes(self.outcomes, estimate, fleets.least, fleets.most):
                on_progress(len(self.outcomes), sizes)
                for outcome in run_each([self.trial(size).run for size in sizes]):
                    self.outcomes[outcome.vehicles] = outcome
                    on_progress(len(self.outcomes), [size for size in sizes if size not in self.outcomes])
        self.outcomes = dict(sorted(self.outcomes.items()))

    def _estimate(self, method: str) -> Estimate:
        try:
            demand = self.fleets.times.demand()
            if method == "drba":
                available = 1 / (1 + self.fleets.times.charging)
                size = drba(demand, efficiency=available, seed=self.seed).chosen
                remark = f"random requests, no traffic; available {available:.0%} of the time"
                return Estimate(method, size.vehicles, remark if size.exact else f"{remark}; sampled")
            fleet = plan_fleet(demand, method, HOUR * math.ceil(_FEWEST_MOVES / self.rate), seed=self.seed)
            return Estimate(method, fleet.vehicles, f"never idle, no traffic; the bound is {fleet.least_vehicles}")
        except SizingError as error:
            return Estimate(method, None, str(error).partition(";")[0])


def _in_minutes(seconds: float) -> float:
    return 60.0 * math.ceil(seconds / 60)
