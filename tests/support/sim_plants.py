"""A small plant file for the tests of the simulator."""

import json


def write_plant(folder, *, kind=None, **changes):
    """A lane A-B-C with a station at each end and a parking place beside each of A and B, all 3 m apart."""
    places = {"A": (0, 0), "B": (3, 0), "C": (6, 0), "P1": (0, 3), "P2": (3, 3)}
    plant = {
        "name": "trial",
        "layout": {
            "map_id": "floor",
            "nodes": [{"id": name, "x": x, "y": y, "parking": y > 0} for name, (x, y) in places.items()],
            "edges": [{"from": a, "to": b, "two_way": True} for a, b in ("AB", "BC", ("A", "P1"), ("B", "P2"))],
            "stations": [{"id": "a", "node": "A"}, {"id": "c", "node": "C"}],
        },
        "vehicle_types": {
            "carrier": {"length": 1.2, "width": 0.8, "clearance": 0.2, "speed": 1, "pick_time": 2, "drop_time": 2}
            | (kind or {})
        },
        "vehicles": [{"id": f"agv{number}", "type": "carrier", "start": f"P{number}"} for number in (1, 2)],
    } | changes
    path = folder / "plant.yaml"
    path.write_text(json.dumps(plant))
    return path
