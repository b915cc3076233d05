from dataclasses import replace
from types import SimpleNamespace

import pytest

from adapters.files.demand.requests import TimedRequest
from adapters.sim.simulation import Simulation
from controller.model.layout import RequiredAction
from controller.model.plant import Flow
from controller.model.requests import Request
from controller.sizing.demand import SizingError
from controller.sizing.fleets import Fleets
from controller.sizing.search import next_sizes, saturation, smallest
from tests.support.drawings import CARRIER, changed_node, changed_station, drawn, plant

FLOOR = """
    A---b---c---d---e
        |   |   |   |
        p1  p2  p3  F
"""


def fleets(starts, kind=CARRIER, floor=FLOOR):
    return Fleets(replace(plant(floor, starts, kind), flows=(Flow("A", "F", 10),)))


def test_travel_times_are_what_a_simulated_vehicle_takes():
    made = fleets(["A"], replace(CARRIER, acceleration=0.75, turn_speed=0.5))
    simulation = Simulation(made.plant(1), [TimedRequest(0, Request("r", "A", "F"))])
    simulation.run()
    delivery, demand = simulation.tally.deliveries["r"], made.times.demand()
    assert demand.loaded[0, 1] + demand.handling == pytest.approx(delivery.time - delivery.pickup, abs=0.5)
    assert demand.loaded[0, 1] > fleets(["A"]).times.demand().loaded[0, 1] + 10


def test_doors_and_the_stations_own_times_count():
    floor = changed_station(changed_station(drawn(FLOOR), "A", pick_time=100), "F", drop_time=30, pick_time=500)
    demand = fleets(
        ["A"], floor=changed_node(floor, "c", actions=(RequiredAction("openDoor", time=20),))
    ).times.demand()
    assert (demand.handling, demand.carrying[0, 1], demand.empty[1, 0]) == (130, 160, 30)


def test_added_vehicles_take_the_parking_places_first_and_never_touch():
    made = fleets(["p2"])
    assert [vehicle.start for vehicle in made.plant(3).vehicles.values()] == ["p2", "p1", "p3"]
    long = replace(CARRIER.body, length=3.5)
    crowded = fleets(["p2"], replace(CARRIER, body=long, loaded_body=long))
    assert 1 < crowded.most < made.most
    assert Simulation(crowded.plant(crowded.most)).floor.collisions(0) == []


def test_the_mix_of_types_is_kept_and_every_flow_has_a_carrier():
    tug = replace(CARRIER, name="tug")
    mixed = plant(FLOOR, ["p1", "p2", ("p3", tug)])
    stations = mixed.layout.stations | {"F": replace(mixed.layout.stations["F"], types=frozenset({"tug"}))}
    made = Fleets(replace(mixed, layout=replace(mixed.layout, stations=stations), flows=(Flow("A", "F", 10),)))
    assert (made.least, made.mix(2), made.mix(3)) == (2, {"carrier": 1, "tug": 1}, {"carrier": 2, "tug": 1})


def test_a_flow_that_nothing_can_carry_is_named():
    with pytest.raises(SizingError, match="from 'A' to 'F'"):
        fleets(["A"], floor="A<<<F")


def searched(estimate, needed, jams_from=1000, most=200):
    """Service time falls up to 4 vehicles more than needed."""
    tried = {}
    while sizes := next_sizes(tried, estimate, 1, most):
        for size in sizes:
            meets = needed <= size < jams_from
            time = 50 + 10 * max(needed + 4 - size, 0) if meets else None
            tried[size] = SimpleNamespace(meets=meets, mean_service_time=time, throughput=min(size, jams_from))
    return tried


@pytest.mark.parametrize(("estimate", "needed"), [(1, 1), (5, 5), (9, 2), (3, 11), (100, 87), (60, 95)])
def test_the_search_ends_on_the_smallest_size_from_any_estimate(estimate, needed):
    tried = searched(estimate, needed)
    assert smallest(tried) == needed
    assert needed == 1 or needed - 1 in tried
    assert needed + 4 <= saturation(tried) < max(tried)
    assert len(tried) <= 20


def test_the_search_gives_up_where_the_floor_is_jammed_or_full():
    jammed, full = searched(5, 50, jams_from=7), searched(5, 50, most=9)
    assert (smallest(jammed), saturation(jammed), max(jammed)) == (None, 7, 10)
    assert (smallest(full), saturation(full), max(full)) == (None, None, 9)
