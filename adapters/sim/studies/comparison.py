"""Runs several policies on the same requests, and says how they differ and how sure that is."""

import gc
import math
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass, replace
from statistics import fmean, stdev
from typing import Any, NamedTuple, TextIO

from scipy.special import stdtrit

from adapters.files.config import PlantConfig
from adapters.files.demand.requests import TimedRequest
from adapters.sim.faults.scenario import Scenario
from adapters.sim.figures import Figures
from adapters.sim.simulation import Simulation

CONFIDENCE = 0.95
DECISIONS = ("workcenter", "vehicle", "revision")


@dataclass(frozen=True, slots=True)
class Trial:
    """All that one run needs."""

    config: PlantConfig
    policy: str
    seed: int
    requests: Sequence[TimedRequest]
    delays: float = 0.0
    faults: Scenario | None = None

    def simulation(self, trace: TextIO | None = None) -> Simulation:
        plant = self.config.plant
        plant = replace(plant, dispatch=replace(plant.dispatch, policy=self.policy))
        return Simulation(
            plant,
            self.requests,
            vda5050=self.config.vda5050,
            seed=self.seed,
            delays=self.delays,
            faults=self.faults,
            trace=trace,
        )

    def run(self, simulation: Simulation | None = None, on_progress: Callable[[], object] = lambda: None) -> "Run":
        simulation = simulation or self.simulation()
        with _seldom_collecting():
            figures = simulation.run(on_progress)
        return Run(self.policy, self.seed, figures, {kind: simulation.decisions[kind] for kind in DECISIONS})


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """Makes garbage collection rare.

    A run leaves few cycles behind, and the collector would keep looking through the layout for them.
    """
    thresholds = gc.get_threshold()
    gc.set_threshold(50_000, 20, 100)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


class Run(NamedTuple):
    """The result of one trial."""

    policy: str
    seed: int
    figures: Figures
    decisions: Mapping[str, int]


class Mean(NamedTuple):
    """A mean over several runs, with its margin of error."""

    mean: float
    margin: float | None  # half the confidence interval; one run gives none


@dataclass(frozen=True, slots=True)
class Standing:
    """One policy's runs, in the order of their seeds. A `figure` names a field of Figures."""

    policy: str
    runs: Sequence[Run]

    def total(self, figure: str) -> int:
        return sum(getattr(run.figures, figure) for run in self.runs)

    def estimate(self, figure: str) -> Mean | None:
        return estimate([value for value in self._values(figure) if value is not None])

    def against(self, other: "Standing", figure: str) -> Mean | None:
        """Returns the mean of this policy's figure minus the other's.

        The runs are paired by seed, which takes out the luck of the draw that both share.
        """
        pairs = zip(self._values(figure), other._values(figure), strict=True)
        return estimate([own - its for own, its in pairs if own is not None and its is not None])

    def _values(self, figure: str) -> list[float | None]:
        return [getattr(run.figures, figure) for run in self.runs]


def estimate(values: Sequence[float]) -> Mean | None:
    """Returns the mean with its margin by Student's t, or None if there are no values."""
    if len(values) < 2:
        return Mean(values[0], None) if values else None
    spread = stdev(values) / math.sqrt(len(values))
    return Mean(fmean(values), float(stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2)) * spread)


def ranked(runs: Sequence[Run], figure: str) -> list[Standing]:
    """Returns the policies' standings, the best first.

    What is not delivered is in no figure, so a policy that falls short comes after all others.
    """

    def rank(standing: Standing) -> tuple[float | str, ...]:
        missing = standing.total("requested") - standing.total("delivered")
        means = (standing.estimate(name) or Mean(math.inf, None) for name in (figure, "mean_service_time"))
        return standing.total("collisions"), missing, *(each.mean for each in means), standing.policy

    by_policy: dict[str, list[Run]] = {}
    for run in sorted(runs, key=lambda run: run.seed):
        by_policy.setdefault(run.policy, []).append(run)
    return sorted((Standing(policy, its) for policy, its in by_policy.items()), key=rank)


def run_all(trials: Sequence[Trial], processes: int) -> Iterator[Run]:
    """Runs the trials, and yields the results as they finish.

    A result does not depend on the process that it ran in.
    """
    with workers(min(processes, len(trials))) as run_each:
        yield from run_each([trial.run for trial in trials])


@contextmanager
def workers(processes: int) -> Iterator[Callable[[Sequence[Callable[[], Any]]], Iterator[Any]]]:
    """Provides a function that runs jobs in that many processes, and yields their results as they finish."""
    if processes <= 1:
        yield lambda jobs: (job() for job in jobs)
        return
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _settle_in)
    try:
        yield lambda jobs: (future.result() for future in as_completed([pool.submit(job) for job in jobs]))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _settle_in() -> None:
    """Sets up a worker so that Ctrl-C, or the end of its parent, ends it at once and without a traceback."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)
