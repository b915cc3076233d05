"""Small LIF and openTCS files, and the way from one to a simulation."""

import json
import re

from adapters.files.demand.flows import released_within
from adapters.files.guessing.plant import guess_plant
from adapters.files.guessing.plant_text import plant_text
from adapters.files.layouts.reading import read_layout
from adapters.files.plant_file import load_plant
from adapters.sim.studies.comparison import Trial


def node(name, x, y, types=("agv",), actions=(), **more):
    listed = [{"vehicleTypeId": kind, "actions": list(actions)} for kind in types]
    return {
        "nodeId": name,
        "mapId": "hall",
        "nodePosition": {"x": x, "y": y},
        "vehicleTypeNodeProperties": listed,
    } | more


def edge(start, end, name=None, types=("agv",), **properties):
    listed = [{"vehicleTypeId": kind, "rotationAllowed": False, **properties} for kind in types]
    ends = {"startNodeId": start, "endNodeId": end}
    return {"edgeId": name or f"{start}-{end}", **ends, "vehicleTypeEdgeProperties": listed}


def both_ways(*pairs, **more):
    return [edge(*ends, **more) for pair in pairs for ends in (pair, pair[::-1])]


def action(kind, requirement="CONDITIONAL", blocking="HARD", **parameters):
    listed = [{"key": key, "value": value} for key, value in parameters.items()]
    return {"actionType": kind, "requirementType": requirement, "blockingType": blocking, "actionParameters": listed}


def station(name, *nodes, **more):
    return {"stationId": name, "interactionNodeIds": list(nodes), **more}


def lif(nodes, edges=(), stations=()):
    layout = {"layoutId": "L", "layoutVersion": "1", "nodes": nodes, "edges": list(edges), "stations": list(stations)}
    return {"metaInformation": {"projectIdentification": "Hall 1", "lifVersion": "1.0.0"}, "layouts": [layout]}


def point(name, x, y, kind="HALT_POSITION", inner="", z=0):
    return f'<point name="{name}" positionX="{x}" positionY="{y}" positionZ="{z}" type="{kind}">{inner}</point>'


def path(start, end, forwards=1000, backwards=0, locked="false", inner=""):
    return (
        f'<path name="{start} --- {end}" sourcePoint="{start}" destinationPoint="{end}" length="1"'
        f' maxVelocity="{forwards}" maxReverseVelocity="{backwards}" locked="{locked}">{inner}</path>'
    )


def location(name, at, *operations):
    allowed = "".join(f'<allowedOperation name="{operation}"/>' for operation in operations)
    return (
        f'<locationType name="for {name}">{allowed}</locationType>'
        f'<location name="{name}" type="for {name}"><link point="{at}"/></location>'
    )


def model(*elements, version="7.0.0"):
    head = f'<?xml version="1.0" encoding="UTF-8"?>\n<model version="{version}" name="hall">'
    return "\n".join((head, *elements, "</model>\n"))


def _grid(side):
    names = {(x, y): f"n{x}.{y}" for x in range(side) for y in range(side)}
    pairs = [(name, names[to]) for (x, y), name in names.items() for to in ((x + 1, y), (x, y + 1)) if to in names]
    return names, pairs, list(names.values())[::7]


def grid_lif(side, spacing=3):
    names, pairs, served = _grid(side)
    nodes = [node(name, x * spacing, y * spacing) for (x, y), name in names.items()]
    return lif(nodes, both_ways(*pairs), [station(f"at-{name}", name) for name in served])


def grid_opentcs(side):
    names, pairs, served = _grid(side)
    return model(
        *(point(name, x * 3000, y * 3000) for (x, y), name in names.items()),
        *(path(*pair, backwards=500) for pair in pairs),
        *(location(f"at-{name}", name, "Load", "Unload") for name in served),
    )


def saved(folder, content, name="layout"):
    file = folder / name
    text = json.dumps(content, indent=1) if isinstance(content, dict) else content
    file.write_bytes(text.encode() if isinstance(text, str) else text)
    return file


def shared_layouts(testdata):
    return sorted([*testdata.glob("layouts/lif/*.json"), *testdata.glob("layouts/opentcs/*.xml")])


def own_counts(file):
    """From the text alone, with none of the readers' code."""
    marks = ("<point ", "<path ", "<location ") if file.suffix == ".xml" else ('"nodeId"', '"edgeId"', '"stationId"')
    text = re.sub(r"\s+", " ", file.read_text(encoding="utf-8"))
    return tuple(text.count(mark) for mark in marks)


def initialised(file, folder):
    """The plant as it is loaded from what `init` writes, and the guess behind it."""
    imported = read_layout(file)
    guess = guess_plant(imported)
    return load_plant(saved(folder, plant_text(imported, guess, str(file.resolve())), "plant.yaml")), guess


def simulated(config, duration, seed=0, delays=0.0):
    requests = released_within(config.plant.flows, seed, duration)
    return Trial(config, config.plant.dispatch.policy, seed, requests, delays).run().figures
