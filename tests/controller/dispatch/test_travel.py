import numpy as np
import pytest

from controller.dispatch import empty_ratios
from controller.dispatch.travel import Travel
from controller.dispatch.work import AvailableVehicle, Job
from controller.traffic.control import Traffic
from tests.support.drawings import CARRIER, plant


@pytest.fixture
def travel():
    traffic = Traffic(plant("z---p---A---B---C---D", ["p"]))
    return Travel(traffic.network)


@pytest.mark.parametrize(("most_read", "readings"), [(1000, 1), (1, 3)])
def test_the_matrix_of_expected_times_comes_to_hold_all_that_was_learned(travel, monkeypatch, most_read, readings):
    monkeypatch.setattr(empty_ratios, "_MOST_READ", most_read)
    for real, (origin, station) in enumerate(("AB", "AC", "BD", "DB", ("D", "gone")), 10):
        travel.learning.observe("carrier", False, origin, station, real, 8)
    stations, places = [travel.network.layout.stations[name] for name in "DB"], range(6)
    for _ in range(readings):
        times = travel.expected_empty_matrix(CARRIER, places, stations)
    ratios = [[travel.learning.ratio("carrier", False, travel.origin(at), to.id) for to in stations] for at in places]
    assert times == pytest.approx(np.array(ratios) * travel.empty_matrix(CARRIER, places, stations))


def test_the_range_of_a_whole_fleet_is_that_of_each_vehicle(travel):
    stations = travel.network.layout.stations
    jobs = [Job("", stations[start], stations[end], 0, None, 0, None, False, 0) for start, end in ("AB", "CA", "DC")]
    carriers = [
        AvailableVehicle("", CARRIER, 1, 0, True, None, 0, 0, endurance) for endurance in (np.inf, 1, 15, 19, 100)
    ]
    beyond = [{n for n, job in enumerate(jobs) if not travel.in_range(carrier, job)} for carrier in carriers]
    assert travel.out_of_range(carriers, jobs) == beyond
    assert [len(each) for each in beyond] == [0, 3, 2, 1, 0]
