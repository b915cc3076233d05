import io

import pytest

from adapters.files.demand.requests import TimedRequest
from adapters.files.plant_file import load_plant
from adapters.sim.simulation import STANDSTILL, Simulation
from controller.model.events import Cancel, Instruct
from controller.model.requests import Request
from tests.support.sim_plants import write_plant

ALONE = [{"id": "agv1", "type": "carrier", "start": "P1"}]


def simulation_of(folder, *requests, changes=None, **options):
    plant = load_plant(write_plant(folder, **(changes or {"vehicles": ALONE}))).plant
    return Simulation(plant, [TimedRequest(0, request) for request in requests], check=True, **options)


def test_the_figures_of_one_request_are_exact(tmp_path):
    figures = simulation_of(tmp_path, Request("r1", "a", "c", earliest_pickup=0, due=10)).run()
    assert (figures.requested, figures.delivered, figures.collisions, figures.succeeded) == (1, 1, 0, True)
    assert (figures.mean_wait, figures.mean_service_time, figures.total_deviation, figures.late) == (3, 13, 3, 1)
    assert (figures.empty_distance, figures.loaded_distance, figures.utilisation) == (3, 6, 1)


def test_it_waits_for_a_distant_release(tmp_path):
    figures = simulation_of(tmp_path, Request("r1", "a", "c", earliest_pickup=3 * STANDSTILL)).run()
    assert (figures.delivered, figures.total_deviation) == (1, 0)


def test_a_seed_repeats_exactly(tmp_path):
    def trace(seed):
        file = io.StringIO()
        requests = [Request(f"r{n}", *("ac", "ca")[n % 2], earliest_pickup=4 * n) for n in range(6)]
        changes = {"kind": {"acceleration": 0.5, "turn_speed": 1}}
        assert simulation_of(tmp_path, *requests, changes=changes, seed=seed, delays=0.3, trace=file).run().succeeded
        return file.getvalue()

    assert trace(1) == trace(1) != trace(2)


def test_it_gives_up_on_a_standstill_and_says_what_is_left(tmp_path):
    simulation = simulation_of(tmp_path, Request("r1", "a", "c"), Request("r2", "a", "nowhere"))
    simulation.at(7, lambda: simulation.vehicles["agv1"].break_down(7))
    figures = simulation.run()
    assert [(entry.request, entry.state) for entry in figures.undelivered] == [("r1", "loaded"), ("r2", "rejected")]
    assert "agv1" in figures.undelivered[0].reason
    assert "nowhere" in figures.undelivered[1].reason
    assert (figures.succeeded, figures.rejected) == (False, 1)
    assert figures.simulated_time == pytest.approx(STANDSTILL, abs=40)


def test_it_waits_for_a_planned_repair(tmp_path):
    simulation = simulation_of(tmp_path, Request("r1", "a", "c"))
    vehicle = simulation.vehicles["agv1"]
    simulation.at(7, lambda: vehicle.break_down(7))
    simulation.at(2000, lambda: vehicle.repair(2000))
    simulation.run_until(1000)
    assert (simulation.now, vehicle.pose(1000)[:2]) == (1000, (2, 0))
    assert simulation.run().makespan == pytest.approx(2006, abs=5)


def test_an_injected_event_reaches_the_core(tmp_path):
    simulation = simulation_of(tmp_path, Request("r1", "a", "c", earliest_pickup=100))
    simulation.inject(Instruct("t1", Cancel("r1")), 5)
    figures = simulation.run()
    assert ([entry.state for entry in figures.undelivered], figures.simulated_time) == (["cancelled"], 5)
