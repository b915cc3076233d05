"""Watches a simulation for a report, and changes nothing in it. What it keeps does not grow with the run.

recorder = Recorder(simulation)  # before the run
recording = recorder.finish(simulation.run())
"""

import math
from collections import Counter
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import zip_longest

from adapters.sim.figures import Figures
from adapters.sim.simulation import Simulation
from adapters.sim.vehicles.motion import Motion
from controller.model.plant import Plant
from controller.model.vehicles import Condition

SAMPLE = 1.0  # seconds between two looks at the fleet
_MOST_MOVES = 40_000  # in the replay
_MOST_SPANS = 12_000  # in the vehicles' timelines
_MOST_PERIODS = 240  # in the fleet's timeline


class Use(IntEnum):
    """What a vehicle spends its time on."""

    LOADED = 0
    EMPTY = 1
    HANDLING = 2
    WAITING = 3
    STOPPED = 4
    CHARGING = 5
    IDLE = 6


@dataclass(slots=True)
class Track:
    """What one vehicle did. Its moves and spans end with the recording's `detail_until`."""

    seconds: Counter[Use] = field(default_factory=Counter)
    moves: list[tuple[Motion, bool]] = field(default_factory=list)  # and whether it is loaded
    spans: list[tuple[float, Use]] = field(default_factory=list)  # each lasts until the next begins


@dataclass(frozen=True, slots=True)
class Recording:
    """What a report needs of a finished run. It can be pickled, and so be made in another process."""

    plant: Plant
    figures: Figures
    tracks: dict[str, Track]
    detail_until: float
    period: float  # the length of each of the periods
    periods: list[Counter[Use]]  # vehicle seconds, over the whole run
    waiting: Counter[str]  # vehicle seconds, by the node last passed
    traversals: Counter[tuple[str, str]]  # how often vehicles drove from one node to the next


class Recorder:
    """Samples a simulation while it runs, and makes a `Recording` of it."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._tracks = {name: Track() for name in simulation.vehicles}
        self._nodes = {(node.x, node.y, node.map_id): node.id for node in simulation.plant.layout.nodes.values()}
        self._last_nodes: dict[str, str] = {}
        self._moving: dict[str, Use | None] = {}
        self._moves = self._spans = 0
        self._detail_until = math.inf
        self._sampled_until = simulation.now
        self._period = SAMPLE
        self._periods: list[Counter[Use]] = []
        self._waiting: Counter[str] = Counter()
        self._traversals: Counter[tuple[str, str]] = Counter()
        simulation.floor.watch(self._moved)
        simulation.before_instant = self._sample

    def finish(self, figures: Figures) -> Recording:
        end = figures.simulated_time
        self._sample(end)
        return Recording(
            self._simulation.plant,
            figures,
            self._tracks,
            min(self._detail_until, end),
            self._period,
            self._periods,
            self._waiting,
            self._traversals,
        )

    def _moved(self, vehicle: str, move: Motion, loaded: bool) -> None:
        self._moving[vehicle] = (Use.LOADED if loaded else Use.EMPTY) if move.moving else None
        node = self._nodes.get((move.x, move.y, move.map_id))
        before = self._last_nodes.get(vehicle)
        if node is not None and node != before:
            self._last_nodes[vehicle] = node
            if before is not None:
                self._traversals[before, node] += 1
        moves = self._tracks[vehicle].moves
        if move.start > self._detail_until or (moves and moves[-1][1] == loaded and _continues(moves[-1][0], move)):
            return
        if moves and moves[-1][0].start == move.start:
            moves[-1] = move, loaded
            return
        moves.append((move, loaded))
        self._moves += 1
        if self._moves >= _MOST_MOVES:
            self._detail_until = move.start

    def _sample(self, until: float) -> None:
        """Samples what each vehicle is doing, up to `until`.

        Each sample is taken in the middle of its second, away from the whole seconds at which much changes.
        """
        count = math.ceil((until - self._sampled_until) / SAMPLE - 0.5)
        if count <= 0:
            return
        start = self._sampled_until
        seconds = count * SAMPLE
        self._sampled_until += seconds
        fleet: Counter[Use] = Counter()
        for name, track in self._tracks.items():
            use = self._moving[name]
            if use is None:
                use = self._standing(name, seconds)
            fleet[use] += 1
            track.seconds[use] += int(seconds)
            if start <= self._detail_until and (not track.spans or track.spans[-1][1] is not use):
                track.spans.append((start, use))
                self._spans += 1
        if self._spans >= _MOST_SPANS:
            self._detail_until = min(self._detail_until, start)
        self._add_to_periods(start, self._sampled_until, fleet)

    def _standing(self, name: str, seconds: float) -> Use:
        """Returns why a vehicle stands.

        Only the controller knows whether it is for want of a way or for want of work.
        """
        simulation = self._simulation
        vehicle = simulation.vehicles[name]
        if vehicle.acting:
            return Use.HANDLING
        if vehicle.charging:
            return Use.CHARGING if vehicle.at_work(simulation.now) else Use.IDLE
        sketch = simulation.core.show.sketch(name)
        if sketch.condition is not Condition.READY or vehicle.at_work(simulation.now):
            return Use.STOPPED
        if sketch.waiting and sketch.node is not None:
            self._waiting[sketch.node] += int(seconds)
            return Use.WAITING
        return Use.IDLE

    def _add_to_periods(self, start: float, end: float, fleet: Counter[Use]) -> None:
        while end > self._period * _MOST_PERIODS:
            pairs = zip_longest(self._periods[::2], self._periods[1::2], fillvalue=Counter[Use]())
            self._period = 2 * self._period
            self._periods = [first + second for first, second in pairs]
        while start < end:
            index = int(start / self._period)
            self._periods += [Counter() for _ in range(index + 1 - len(self._periods))]
            stop = min(end, (index + 1) * self._period)
            for use, vehicles in fleet.items():
                self._periods[index][use] += round(vehicles * (stop - start))
            start = stop


def _continues(move: Motion, later: Motion) -> bool:
    """Returns whether the later move says nothing new, as at a node on a straight lane."""
    return (
        not move.acceleration and move[4:] == later[4:] and math.dist(move.pose_at(later.start)[:3], later[1:4]) < 1e-3
    )
