"""Writes a guessed plant as a plant file for people to edit."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import suppress

from adapters.files.guessing.plant import Guess
from adapters.files.imported_layout import Imported
from adapters.files.names import check_topic_level
from controller.model.vehicles import VehicleType

_WIDTH = 110
_PLAIN = re.compile(r"[A-Za-z][A-Za-z0-9_./-]*")
_YAML_WORDS = ("null", "true", "false", "yes", "no", "on", "off", "y", "n")


def plant_text(imported: Imported, guess: Guess, layout_path: str) -> str:
    """Returns the text of the plant file. `layout_path` leads from the plant file's folder to the layout."""
    plant = guess.plant
    counts = imported.counts
    lines = [
        *_comment(f"Made by `guidepath init` from {imported.format}: {counts.nodes} nodes, {counts.edges} edges,"
                  f" {counts.stations} stations. The comments say what was guessed. Units are metres and seconds."),
        f"name: {_value(plant.name)}",
    ]  # fmt: skip
    sections = {
        "layout": _layout(guess, layout_path),
        "vehicle_types": (line for kind in plant.vehicle_types.values() for line in _type(kind, imported, guess)),
        "vehicles": (
            f"  - {_inline({'id': v.id, 'type': v.type.name, 'start': v.start})}" for v in plant.vehicles.values()
        ),
        "flows": (f"  - {_inline({'from': f.source, 'to': f.target, 'per_hour': f.per_hour})}" for f in plant.flows),
    }
    for key, section in sections.items():
        body = list(section)
        lines += ["", *(line for reason in guess.reasons[key] for line in _comment(reason))]
        lines += [f"{key}:" if body else f"{key}: []", *body]
    return "\n".join(lines) + "\n"


def _layout(guess: Guess, layout_path: str) -> Iterator[str]:
    changes = guess.changes
    node = next(iter(guess.plant.vehicles.values())).start
    yield f"  file: {_value(layout_path)}"
    if changes.scale != 1:
        yield f"  scale: {_value(changes.scale)}"
    if changes.nodes:
        yield "  nodes:"
        yield from (f"    - {_inline(change.model_dump(exclude_none=True))}" for change in changes.nodes)
    else:
        yield f"  # nodes: [{_inline({'id': node, 'parking': True, 'charger': True})}]"
    if changes.stations:
        yield "  stations:"
        yield from (f"    - {_inline({'id': station.id, 'node': station.node})}" for station in changes.stations)
    else:
        yield f"  # stations: [{_inline({'id': 'new-station', 'node': node})}]"


def _type(kind: VehicleType, imported: Imported, guess: Guess) -> Iterator[str]:
    yield f"  {_value(kind.name)}:"
    keys = {"length": kind.body.length, "width": kind.body.width}
    keys |= {"offset": kind.body.offset} if kind.body.offset else {}
    keys |= {key: getattr(kind, key) for key in ("clearance", "speed", "pick_time", "drop_time")}
    yield from (f"    {key}: {_value(value)}" for key, value in keys.items())
    settings = {}
    for key, text in imported.vehicle_types[kind.name].vda5050.items() if imported.vehicle_types else ():
        with suppress(ValueError):  # leave out a value that cannot be part of a topic
            settings[key] = check_topic_level(text)
    if settings:
        yield f"    vda5050: {_inline(settings)}"
    if any(node.charger for node in guess.plant.layout.nodes.values()):
        yield "    # battery: {drive_time: 28800, charge_time: 3600}   # with this, the chargers are used"


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False)


def _inline(keys: Mapping[str, object]) -> str:
    return "{" + ", ".join(f"{key}: {_value(value)}" for key, value in keys.items()) + "}"


def _value(value: object) -> str:
    """Spells a value so that any reader of YAML gets the same back."""
    if isinstance(value, float):
        return f"{value:.12f}".rstrip("0").rstrip(".")
    if isinstance(value, str) and _PLAIN.fullmatch(value) and value.lower() not in _YAML_WORDS:
        return value
    return json.dumps(value, ensure_ascii=not str(value).isprintable())
