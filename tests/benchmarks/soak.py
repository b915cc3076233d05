"""Requests without end, all faults on. It fails on a broken invariant, a jam, a load lost or doubled, or a leak."""

import argparse
import gc
import sys
import time
from collections import Counter
from dataclasses import replace
from random import Random

from adapters.sim.faults.scenario import Kind, everything
from adapters.sim.simulation import Simulation
from controller.model.commands import Announce
from controller.model.requests import Request, RequestState
from controller.model.vehicles import Body
from tests.support.drawings import CARRIER, plant

FLOOR = """
    p1  A   B   p2
    |   |   |   |
    1---2---3---4
    |   |   v   |
    5---6---7---8
    |   |   |   |
    p3  C   D   p4
"""
QUICK = replace(CARRIER, speed=3.0, pick_time=0.5, drop_time=0.5)
FORK = replace(QUICK, name="fork", speed=2.5, body=Body(1.2, 0.8, 0.1), loaded_body=Body(1.4, 1.0, 0.1), tolerance=0.05)
OPEN = 5  # requests at a time
RETRIES = 2
JAM = 1800.0  # seconds in which no request ends
STARVED = 4 * 3600.0  # for which one request may be open
GROWTH = 0.05  # of the interpreter's memory blocks, from the first quarter of the run to any later look
LOOKS = 20


class SoakFailure(Exception):
    pass


class Soak:
    """Each request is judged against what the vehicles did as soon as it ends, and then only counted."""

    def __init__(self, seed, every, policy="mosa"):
        starts = [("p1", QUICK), ("p2", FORK), ("p3", FORK), ("p4", QUICK)]
        floor = plant(FLOOR, starts, retries=RETRIES, retry_pause=2, policy=policy)
        self.simulation = Simulation(floor, seed=seed, faults=everything(every), check=True, on_command=self._hear)
        self.simulation.mishaps.on_fault = self._note
        self._moved_at = {}
        self.outcomes, self.asked = Counter(), 0
        self._random, self._stations = Random(seed), list(floor.layout.stations)
        self._open, self._ended, self._last_end = {}, {}, 0.0

    def run(self, total):
        """Until that many have ended, of all so far."""
        simulation = self.simulation
        while self._open or self.asked < total:
            while len(self._open) < OPEN and self.asked < total:
                self.asked += 1
                self._open[f"r{self.asked}"] = simulation.now
                simulation.submit(Request(f"r{self.asked}", *self._random.sample(self._stations, 2)))
            simulation.run_until(simulation.now + 60, lambda: self._ended)
            while self._ended:
                self._judge(self._ended.popitem()[1])
            oldest = next(iter(self._open.values()), simulation.now)
            self._require(simulation.now < self._last_end + JAM and simulation.now < oldest + STARVED, "a jam")
        collisions = simulation.floor.collisions(simulation.now)
        self._require(not collisions, f"collisions: {collisions}")
        self._require(not simulation.core.open_requests(), "the controller has requests that nobody waits for")
        self._require(not simulation.tally.picks, f"picks for requests that had ended: {simulation.tally.picks}")

    def _note(self, kind, vehicle):
        if kind in (Kind.MANUAL, Kind.LEAVE):
            self._moved_at[vehicle] = self.simulation.now

    def _hear(self, command):
        if isinstance(command, Announce) and command.record.finished:
            self._ended[command.record.id] = command.record

    def _judge(self, record):
        tally, name, reason = self.simulation.tally, record.id, record.reason or ""
        picks, arrived, taken = tally.picks[name], name in tally.deliveries, name in tally.taken
        if record.state is RequestState.DELIVERED:
            outcome, true = "delivered", arrived and picks == 1
        elif taken:
            outcome, true = "failed: a person took the load", picks == 1 and not arrived
        elif "may have" in reason:
            away = not self.simulation.vehicles[record.vehicle].on_floor
            moved = away or self._moved_at.get(record.vehicle, -1.0) >= self._open.get(name, 0.0)
            outcome, true = "failed: a person moved its vehicle unheard, with an action released", moved and picks <= 1
        else:
            outcome, true = "failed: every try of the pick did", not picks and f"failed {RETRIES + 1} times" in reason
        self._require(name in self._open, f"{name} has ended twice")
        self._require(true, f"{record}, but it was picked {picks} times and {'' if arrived else 'not '}delivered")
        self.outcomes[outcome] += 1
        self._last_end = self.simulation.now
        del self._open[name]
        self.simulation.forget(name)

    def _require(self, holds, fault):
        if not holds:
            views = "".join(f"\n  {view}" for view in self.simulation.core.vehicles())
            raise SoakFailure(f"at {self.simulation.now:.1f} s: {fault}{views}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--every", type=float, default=1800, help="mean seconds between two faults of a kind")
    parser.add_argument("--policy", default="mosa")
    options = parser.parse_args()
    soak, blocks = Soak(options.seed, options.every, options.policy), []
    simulation = soak.simulation
    try:
        for look in range(1, LOOKS + 1):
            soak.run(options.requests * look // LOOKS)
            gc.collect()
            blocks.append(sys.getallocatedblocks())
            progress = f"{soak.asked} requests, {simulation.now / 3600:.1f} h, {simulation.restarts} restarts"
            print(f"{progress}, {blocks[-1]} blocks, {time.process_time():.0f} s of CPU", file=sys.stderr, flush=True)
    except SoakFailure as failure:
        return f"seed {options.seed}, {failure}"
    growth = max(blocks[LOOKS // 4 :]) / max(blocks[: LOOKS // 4]) - 1
    rows = {
        **soak.outcomes,
        **{f"fault: {kind}": simulation.mishaps.counts[kind] for kind in Kind},
        **{f"operator: {deed}": times for deed, times in simulation.operator.deeds.items()},
        "growth of memory": f"{growth:.1%}",
        "CPU (s)": f"{time.process_time():.0f}",
    }
    print("| figure | value |\n|---|---|")
    for name, value in rows.items():
        print(f"| {name} | {value} |")
    return "the memory grows" if growth > GROWTH else 0


if __name__ == "__main__":
    sys.exit(main())
