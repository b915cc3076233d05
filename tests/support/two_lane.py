"""Two-lane plant files, by default with the numbers of Gurav's examples."""

import json

LAYOUT = {"stations": 14, "spacing": 50, "bridge": 2, "junction": 1, "slowdown": 1.2}
KIND = {"length": 1.5, "width": 1, "clearance": 0.2, "speed": 20}


def write_two_lane(folder, two_lane=None, kind=None, **changes):
    plant = {
        "name": "trial",
        "layout": {"two_lane": LAYOUT | (two_lane or {})},
        "vehicle_types": {"carrier": KIND | (kind or {})},
    } | changes
    path = folder / "plant.yaml"
    path.write_text(json.dumps(plant))
    return path


def fleet(*starts):
    return [{"id": f"agv{number}", "type": "carrier", "start": start} for number, start in enumerate(starts, 1)]
