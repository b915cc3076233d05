"""Writes what the vehicles really did as JSON Lines, so that a straight line between two records is the motion."""

import json
import math
from typing import TextIO

from adapters.sim.vehicles.motion import Motion
from controller.model.geometry import Pose

_STRAY = 0.002  # metres by which that line may miss a vehicle that changes speed
_WIDEST_TURN = math.pi / 2  # between two records, so that a reader knows which way it went


class TraceWriter:
    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._moves: dict[str, Motion] = {}
        self._last: dict[str, tuple[float, ...]] = {}

    def moved(self, vehicle: str, move: Motion) -> None:
        self._write_until(vehicle, move.start)
        self._moves[vehicle] = move
        self._write_pose(vehicle, move.start, move.pose_at(move.start))

    def handled(self, vehicle: str, time: float, event: str, request: str | None) -> None:
        self._write_until(vehicle, time)
        self._write({"t": round(time, 6), "vehicle": vehicle, "event": event, "request": request})

    def finish(self, now: float) -> None:
        for vehicle in self._moves:
            self._write_until(vehicle, now)

    def _write_until(self, vehicle: str, time: float) -> None:
        move = self._moves.get(vehicle)
        if move is None:
            return
        since = self._last[vehicle][0]
        rate = max(math.sqrt(abs(move.acceleration) / (8 * _STRAY)), abs(move.spin) / _WIDEST_TURN)
        count = math.ceil((time - since) * rate)
        for moment in (*(since + (time - since) * n / count for n in range(1, count)), time):
            self._write_pose(vehicle, moment, move.pose_at(moment))

    def _write_pose(self, vehicle: str, time: float, pose: Pose) -> None:
        t, x, y, theta = values = tuple(round(value, 6) + 0.0 for value in (time, pose.x, pose.y, pose.theta))
        if values != self._last.get(vehicle):
            self._last[vehicle] = values
            self._write({"t": t, "vehicle": vehicle, "x": x, "y": y, "theta": theta})

    def _write(self, record: dict[str, object]) -> None:
        self._file.write(json.dumps(record) + "\n")
