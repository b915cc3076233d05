"""What a simulated plant's figures rest on, in a customer's words."""

from collections import Counter
from collections.abc import Iterator

from adapters.report import look
from adapters.report.floor_plan import floors
from adapters.report.sizing import Assumption
from controller.checking.findings import counted
from controller.model.layout import Station
from controller.model.plant import Plant, Routing
from controller.model.vehicles import VehicleType

_MOST_NAMED = 8


def plant_assumptions(plant: Plant) -> Iterator[Assumption]:
    layout = plant.layout
    nodes = plant.layout.nodes.values()
    counts = (
        counted(len(nodes), "node"),
        counted(len(layout.stations), "station"),
        counted(sum(node.parking for node in nodes), "parking place"),
        counted(sum(node.charger for node in nodes), "charger"),
    )
    yield "Layout", f"{', '.join(counts)}, on {counted(len(floors(layout)), 'floor')}."
    for kind, count in Counter(vehicle.type for vehicle in plant.vehicles.values()).items():
        yield f"{counted(count, 'vehicle')} of type {kind.name}", _vehicle(kind)
    if own := [_station(station) for station in layout.stations.values() if _station(station)]:
        more = f"; and {len(own) - _MOST_NAMED} more" if len(own) > _MOST_NAMED else ""
        yield "Stations with their own times", f"{'; '.join(own[:_MOST_NAMED])}{more}."
    waves = plant.traffic.routing is Routing.WAVES
    yield "Dispatch", "In waves, by the two-lane rules." if waves else f"Policy {plant.dispatch.policy}."
    yield (
        "Method",
        "The controller that would run the plant drove simulated vehicles, in virtual time. Service time runs from a "
        "request's release to its delivery. Utilisation is the share of time spent driving or handling loads.",
    )
    yield "Left out", "People and other traffic on the lanes, and stations that are not ready for a load."


def _station(station: Station) -> str:
    """Describes the station's own times, and is empty if it has none."""
    times = {"pick": station.pick_time, "drop": station.drop_time}
    own = " and ".join(f"{time:g} s to {verb}" for verb, time in times.items() if time is not None)
    return own and f"{station.id} takes {own}"


def _vehicle(kind: VehicleType) -> str:
    body = kind.body
    loaded = kind.loaded_body
    battery = kind.battery
    size = f"{body.length:g} by {body.width:g} m" + f" ({loaded.length:g} by {loaded.width:g} m loaded)" * (
        loaded != body
    )
    parts = (
        f"{size}, keeping {kind.clearance:g} m clear",
        f"{kind.speed:g} m/s",
        f"accelerates at {kind.acceleration:g} m/s²" if kind.acceleration else "changes speed at once",
        f"turns at {kind.turn_speed:g} rad/s" if kind.turn_speed else "turns at once",
        f"{kind.pick_time:g} s to pick and {kind.drop_time:g} s to drop",
        f"drives for {look.duration(battery.drive_time)} on a charge of {look.duration(battery.charge_time)}"
        if battery
        else "never needs to charge",
    )
    return f"{'; '.join(parts)}."
