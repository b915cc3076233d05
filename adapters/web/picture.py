"""This module gives the plant's layout and present state as JSON fields. A field that does not apply is left out."""

from collections.abc import Callable, Collection
from dataclasses import asdict
from math import inf
from typing import Any

from adapters.web.figures import Headlines
from adapters.wire.replies import given, iso_time
from controller.core import Core
from controller.model.geometry import Pose
from controller.model.plant import Plant
from controller.model.views import Sketch
from controller.service.clock import Clock

Fields = dict[str, Any]

_FIGURES_FRESH_FOR = 1.0  # seconds; they take a look at every open request


class Picture:
    """The picture shows the plant's present state. `broken` is given in the demo only."""

    def __init__(
        self,
        plant: Plant,
        core: Core,
        clock: Clock,
        hindrance: Callable[[], str | None],
        broken: Collection[str] | None,
    ) -> None:
        self._plant = plant
        self._core = core
        self._clock = clock
        self._hindrance = hindrance
        self._broken = broken
        self.figures = Headlines()
        self._counted: tuple[float, dict[str, float]] = -inf, {}

    def state(self) -> Fields:
        show = self._core.show
        now = self._clock()
        skew = self._clock.skew
        sketches = {name: show.sketch(name) for name in self._plant.vehicles}
        if now >= self._counted[0] + _FIGURES_FRESH_FOR:
            self._counted = now, self.figures.of(show.records, sketches.values(), now)
        return given(
            time=round(now + skew, 3),
            vehicles={name: _vehicle(sketch) for name, sketch in sketches.items()},
            closed_lanes=show.closed_lanes,
            paused=show.paused,
            policy=self._core.policy,
            hindrance=self._hindrance(),
            unknown_vehicles=[
                {"id": each.name, **_place(each.pose), "radius": round(each.radius, 2)}
                for each in show.unknown_vehicles()
            ],
            alerts=[{**alert._asdict(), "since": iso_time(alert.since + skew)} for alert in show.alerts(now)],
            broken=None if self._broken is None else sorted(self._broken),
            figures=self._counted[1],
            requests_version=self.figures.version,
        )

    def explained(self, name: str) -> Fields:
        show = self._core.show
        view = show.vehicle(name)
        return given(
            id=name,
            type=self._plant.vehicles[name].type.name,
            **_vehicle(show.sketch(name)),
            heard_at=None if view.heard_at is None else iso_time(view.heard_at + self._clock.skew),
            why=view.waiting,
            waits_for=view.waits_for or None,
        )


def _vehicle(sketch: Sketch) -> Fields:
    fields = {key: value for key, value in sketch._asdict().items() if value}
    if sketch.pose:
        fields |= _place(sketch.pose)
    if sketch.battery is not None:
        fields["battery"] = round(sketch.battery)
    return fields


def _place(pose: Pose) -> Fields:
    return {"pose": (round(pose.x, 2), round(pose.y, 2), round(pose.theta, 3)), "floor": pose.map_id}


def layout_fields(plant: Plant) -> Fields:
    layout = plant.layout
    ends = {(lane.start.id, lane.end.id) for lane in layout.lanes.values()}
    return {
        "plant": plant.name,
        "floors": list(dict.fromkeys(node.map_id for node in layout.nodes.values())),
        "nodes": [
            given(id=n.id, x=n.x, y=n.y, floor=n.map_id, parking=n.parking or None, charger=n.charger or None)
            for n in layout.nodes.values()
        ],
        "lanes": [
            {
                "id": lane.id,
                "from": lane.start.id,
                "to": lane.end.id,
                "floor": lane.start.map_id,
                "points": [(round(x, 3), round(y, 3)) for x, y in lane.path.points],
                **given(two_way=(lane.end.id, lane.start.id) in ends or None),
            }
            for lane in layout.lanes.values()
        ],
        "stations": [{"id": s.id, "nodes": s.nodes, "handling": s.handling} for s in layout.stations.values()],
        "vehicle_types": [
            {"name": kind.name, "speed": kind.speed, "body": asdict(kind.body), "loaded_body": asdict(kind.loaded_body)}
            for kind in plant.vehicle_types.values()
        ],
        "vehicles": [{"id": vehicle.id, "type": vehicle.type.name} for vehicle in plant.vehicles.values()],
    }
