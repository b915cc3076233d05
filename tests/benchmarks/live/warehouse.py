"""A warehouse of about 6,000 nodes: blocks of racks between aisles three lanes wide, and parking along two walls."""

import random

PITCH = 2.0
CARRIER = {
    "length": 0.9,
    "width": 0.7,
    "clearance": 0.2,
    "speed": 1.5,
    "acceleration": 1.0,
    "turn_speed": 2.0,
    "pick_time": 5,
    "drop_time": 5,
}
_RACK, _WALL_ZONE = 10, 8  # cells


def warehouse(vehicles, racks_across=7, rack_rows=18):
    """The content of a plant file."""
    width, height = 2 * _WALL_ZONE + racks_across * (_RACK + 2) - 2, 4 * rack_rows + 3
    inner = range(_WALL_ZONE, width - _WALL_ZONE)
    racks = {(x, y) for x in inner if (x - _WALL_ZONE) % (_RACK + 2) < _RACK for y in range(3, height, 4)}
    cells = [(x, y) for x in range(width) for y in range(height) if (x, y) not in racks]
    free, stalls = set(cells), {1, 2, 4, 5}
    parking = [(x, y) for x, y in cells if min(x, width - 1 - x) in stalls and 0 < y < height - 1]
    starts = random.Random(0).sample(parking, vehicles)
    marked = set(parking)

    def name(cell):
        return f"n{cell[0]}_{cell[1]}"

    layout = {
        "map_id": "floor",
        "nodes": [{"id": name(c), "x": c[0] * PITCH, "y": c[1] * PITCH, "parking": c in marked} for c in cells],
        "edges": [
            {"from": name((x, y)), "to": name(other), "two_way": True}
            for x, y in cells
            for other in ((x + 1, y), (x, y + 1))
            if other in free
        ],
        "stations": [
            {"id": f"s{x}_{y}", "node": name((x, y))}
            for x, y in cells
            if x % 3 == 0 and ((x, y - 1) in racks or (x, y + 1) in racks)
        ],
    }
    fleet = [{"id": f"agv{n}", "type": "carrier", "start": name(cell)} for n, cell in enumerate(starts, 1)]
    return {"name": "warehouse", "layout": layout, "vehicle_types": {"carrier": CARRIER}, "vehicles": fleet}
