from itertools import pairwise

import pytest

from adapters.files.errors import InputError
from adapters.files.layouts.reading import read_layout
from tests.support.layout_files import (
    action,
    both_ways,
    edge,
    grid_lif,
    grid_opentcs,
    initialised,
    lif,
    node,
    own_counts,
    saved,
    shared_layouts,
    simulated,
    station,
)

LINE = [node(name, 4 * index, 0) for index, name in enumerate("ABCD")]
ENDS = [station("in", "A"), station("out", "D")]
RING = [node(f"{x}{y}", 4 * x, 4 * y) for y, row in ((0, range(5)), (1, range(4, -1, -1))) for x in row]
ROUND = [edge(a["nodeId"], b["nodeId"]) for a, b in pairwise([*RING, RING[0]])]


@pytest.fixture
def init(tmp_path):
    def run(content):
        config, guess = initialised(saved(tmp_path, content), tmp_path)
        assert config.plant == guess.plant
        return config

    return run


def delivers_all(config):
    figures = simulated(config, 300)
    return figures.delivered == figures.requested > 0 and not figures.collisions


@pytest.mark.parametrize(
    ("content", "vehicles"),
    [
        (lif(LINE, both_ways("AB", "BC", "CD"), ENDS), 1),
        (lif([*LINE, node("P", 4, 4)], both_ways("AB", "BC", "CD", "BP"), ENDS), 2),
        (lif(RING, ROUND, [station("in", "00"), station("out", "31")]), 3),
        (grid_opentcs(4), 4),
    ],
    ids=["lane", "siding", "loop", "grid"],
)
def test_the_fleet_is_as_large_as_there_is_room_for(init, content, vehicles):
    config = init(content)
    assert len(config.plant.vehicles) == vehicles
    assert delivers_all(config)


@pytest.mark.parametrize(("spacing", "metres"), [(0.2, 0.2), (3, 3), (300, 3), (3000, 3), (0.003, 3)])
def test_unit_and_vehicle_fit_the_layout(init, spacing, metres):
    plant = init(grid_lif(4, spacing)).plant
    body = plant.vehicle_types["agv"].body
    assert plant.layout.nodes["n1.0"].x == pytest.approx(metres)
    assert (min(metres / 2, 1) < body.length < metres, len(plant.vehicles)) == (True, 4)


def test_flows_keep_to_what_stations_allow_and_out_of_traps(init):
    nodes = [node("A", 0, 0, actions=[action("drop")]), *LINE[1:3], node("D", 12, 0, actions=[action("pick")])]
    trap = node("T", 4, 4, actions=[action("drop")])
    config = init(lif([*nodes, trap], [*both_ways("AB", "BC", "CD"), edge("B", "T")], [*ENDS, station("trap", "T")]))
    assert [(flow.source, flow.target) for flow in config.plant.flows] == [("out", "in")]


def test_a_station_is_not_served_from_a_node_with_no_way_back(init):
    stations = [station("in", "A"), station("out", "T", "D")]
    assert delivers_all(init(lif([*LINE, node("T", 0, 3)], [*both_ways("AB", "BC", "CD"), edge("A", "T")], stations)))


def test_a_layout_without_stations_gets_samples_and_one_without_a_way_back_no_flows(init):
    config = init(lif(LINE, both_ways("AB", "BC", "CD")))
    assert sorted(station.nodes for station in config.plant.layout.stations.values()) == [("A",), ("D",)]
    assert delivers_all(config)
    assert init(lif(LINE, [edge("A", "B")], ENDS)).plant.flows == ()
    assert len(init(lif(LINE[:1])).plant.vehicles) == 1


def test_odd_names_survive_the_plant_file(init):
    names = ["NO", "010", "a: #b\n'\"", "搬运 {x}", "null", "<<"]
    nodes = [node(name, 4 * index, 0, ["~"]) for index, name in enumerate(names)]
    document = lif(nodes, both_ways(*pairwise(names), types=["~"]), [station(name, name) for name in names])
    document["metaInformation"]["projectIdentification"] = "$hall/1 #2"
    config = init(document)
    assert (config.plant.name, len(config.plant.flows)) == ("hall-1-2", 6)
    assert delivers_all(config)


def test_every_file_that_others_wrote_has_the_right_counts_or_a_real_fault(testdata):
    refused = {}
    for file in shared_layouts(testdata):
        try:
            assert read_layout(file).counts == own_counts(file), file
        except InputError as error:
            refused[file.name] = str(error).split(", ")[1].split(" of this name")[0]
    assert refused == {
        "jjtc-invalid-semantics.lif.json": "node 'a1': there is more than one node",
        "touchmii-model_1.xml": "point '3': there is more than one point",
    }


@pytest.mark.parametrize(
    "name", ["lif/robofleet-lif_file.json", "opentcs/opentcs-Demo-01.xml", "opentcs/touchmii-model4.xml"]
)
def test_files_that_others_wrote_run_with_several_vehicles(testdata, tmp_path, name):
    config, _ = initialised(testdata / "layouts" / name, tmp_path)
    figures = simulated(config, 600)
    assert (len(config.plant.vehicles) > 1, figures.succeeded) == (True, True)
    assert figures.mean_service_time < 300
