import pytest

from adapters.files.errors import InputError
from adapters.files.plant_file import load_plant
from tests.support.sim_plants import write_plant
from tests.support.two_lane import KIND, LAYOUT, fleet, write_two_lane


def test_stations_are_numbered_and_each_park_gets_a_vehicle(tmp_path):
    plant = load_plant(write_two_lane(tmp_path, {"stations": 3})).plant
    assert list(plant.layout.stations) == ["1", "2", "3"]
    assert {name: each.start for name, each in plant.vehicles.items()} == {"agv1": "P1", "agv2": "P2", "agv3": "P3"}
    lanes = plant.layout.lanes
    assert (lanes["J2-M2"].path.length, lanes["M2-J2"].speed_limit) == pytest.approx((2, 20 / 1.2))


@pytest.mark.parametrize("limit", [{"bridge": 1.542}, {"bridge": 19.167}, {"spacing": 7.7, "bridge": 1.542}])
def test_a_limit_will_do_as_it_is_shown(tmp_path, limit):
    assert load_plant(write_two_lane(tmp_path, limit)).plant.two_lane.bridge == limit["bridge"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"two_lane": {"spacing": 7.6}}, r"two_lane.spacing: .*condition 1; .* at least 7.7, .* of 2 at least 8.8$"),
        ({"two_lane": {"spacing": 7, "bridge": 1}}, "at least 7.7 and a bridge of at least 1.542"),
        ({"two_lane": {"bridge": 1.54}}, r"two_lane.bridge: .*condition 2; .*1.542 to 19.167$"),
        ({"two_lane": {"bridge": 20}}, "1.542 to 19.167, or else a spacing of at least 52"),
        ({"kind": {"loaded": {"length": 3}}}, "vehicles 3 long"),
        ({"two_lane": {"spacing": 9}, "kind": {"width": 5}}, "no room for a buffer and a park"),
        ({"two_lane": {"stations": 2.5}}, "not a whole number"),
        ({"two_lane": {"stations": 1}}, "at least 2"),
        ({"two_lane": {"slowdown": 0.5}}, "at least 1"),
        ({"two_lane": {"brige": 2}}, "did you mean 'bridge'"),
        ({"layout": {"two-lanes": LAYOUT}}, "did you mean 'two_lane'"),
        ({"layout": {"two_lane": LAYOUT, "nodes": []}}, "unknown key 'nodes'"),
        ({"vehicle_types": {"a": KIND, "b": KIND}}, "list the `vehicles`"),
        ({"vehicles": []}, "is empty"),
        ({"traffic": {"routing": "wave"}}, "'waves'"),
        (
            {"two_lane": {"stations": 2}, "vehicles": fleet("P1", "P2", "B1"), "traffic": {"routing": "waves"}},
            "3 vehicles and 2 parks",
        ),
    ],
)
def test_a_fault_names_its_mend(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        load_plant(write_two_lane(tmp_path, **changes))


def test_waves_need_two_lanes(tmp_path):
    with pytest.raises(InputError, match="waves need a `two_lane` layout"):
        load_plant(write_plant(tmp_path, traffic={"routing": "waves"}))
