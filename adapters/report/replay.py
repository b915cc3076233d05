"""The replay's floors, controls and data. `replay.js` moves the vehicles."""

import json
from xml.etree.ElementTree import Element

from adapters.report import look
from adapters.report.floor_plan import FloorPlan, floors
from adapters.report.markup import add
from adapters.report.recording import Recording
from adapters.report.time_charts import USES
from adapters.sim.vehicles.motion import Motion
from controller.model.vehicles import Body

_SPEEDS = (1, 5, 20, 60, 300)
_FIRST_SPEED = 5


def add_replay(parent: Element, recording: Recording) -> None:
    plant = recording.plant
    layout = recording.plant.layout
    controls = add(parent, "div", class_="controls")
    add(controls, "button", "Play", id="play", type="button")
    end = f"{recording.detail_until:.3f}"
    add(controls, "input", id="time", type="range", min="0", max=end, step="any", value="0", aria_label="Time")
    add(controls, "output", look.clock(0), id="clock")
    speeds = add(controls, "select", id="speed", aria_label="Speed")
    for speed in _SPEEDS:
        option = add(speeds, "option", f"{speed}\N{MULTIPLICATION SIGN}", value=str(speed))
        if speed == _FIRST_SPEED:
            option.set("selected", "")
    names = floors(layout)
    views = []
    border = max(vehicle.type.loaded_body.length for vehicle in plant.vehicles.values()) / 2
    for floor in names:
        if len(names) > 1:
            add(parent, "h3", f"Floor: {floor}")
        plan = FloorPlan(parent, layout, floor, "The replay", border)
        plan.label()
        add(plan.svg, "g", class_="fleet")
        views.append([*plan.origin, plan.scale])
    vehicles = [
        {
            "id": name,
            "bodies": [_body(plant.vehicles[name].type.body), _body(plant.vehicles[name].type.loaded_body)],
            "moves": [_move(move, loaded, names) for move, loaded in track.moves],
            "spans": [[round(start), use] for start, use in track.spans],
        }
        for name, track in recording.tracks.items()
    ]
    data = json.dumps({"floors": views, "uses": list(USES.values()), "vehicles": vehicles}, separators=(",", ":"))
    # A script's content is not escaped, and only a "<" can end it.
    add(parent, "script", id="run", type="application/json").text = data.replace("<", "\\u003c")


def _body(body: Body) -> list[float]:
    return [body.length, body.width, body.offset]


def _move(move: Motion, loaded: bool, floor_names: list[str]) -> list[float]:
    """Returns a move as a row of numbers for `replay.js`, without zeros at the end.

    A vehicle that was taken away is on floor -1.
    """
    floor = floor_names.index(move.map_id) if move.map_id in floor_names else -1
    figures = (move.start, move.x, move.y, move.theta, move.course, move.speed, move.acceleration, move.spin)
    values = [int(value) if value == int(value) else round(value, 4) for value in figures]
    row = [values[0], floor, int(loaded), *values[1:]]
    while len(row) > 1 and not row[-1]:
        row.pop()
    return row
