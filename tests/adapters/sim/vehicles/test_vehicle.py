from dataclasses import replace

import pytest

from adapters.vda5050.messages import Action, Factsheet, InstantActions
from controller.model.vehicles import Battery
from tests.support.sim_bench import Bench, order


def errors(bench):
    return [error.type for error in bench.state.errors]


def test_it_reports_each_second_while_it_moves_and_each_half_minute_at_rest():
    bench = Bench().send(order((0, 0), (2.5, 0))).run(70)
    assert [time for time, _ in bench.states] == [0, 0, 1, 2, 2.5, 32.5, 62.5]


def test_it_waits_at_the_end_of_the_base_and_an_update_replaces_the_horizon():
    bench = Bench().send(order((0, 0), (1, 0), (2, 0), (3, 0), released=1, actions={3: ["pick"]})).run(5)
    assert ([node.id for node in bench.state.nodes], bench.status("pick3")) == (["n2", "n3"], "WAITING")
    bench.send(order((1, 0), (1, 2), first=1, update=1)).run(10)
    assert (bench.state.pose[:2], bench.state.nodes, bench.state.actions) == ((1, 2), (), ())


def test_pick_and_drop_take_their_time_and_show_in_the_loads():
    bench = Bench(pick_time=2, drop_time=3).send(order((0, 0), (1, 0), (2, 0), actions={1: ["pick"], 2: ["drop"]}))
    assert (bench.run(2).status("pick1"), len(bench.state.loads)) == ("RUNNING", 0)
    assert (bench.run(3).status("pick1"), len(bench.state.loads)) == ("FINISHED", 1)
    assert (bench.run(7).status("drop2"), len(bench.state.loads)) == ("FINISHED", 0)
    assert bench.handlings == [(True, "n1", 1, 3), (False, "n2", 4, 7)]


def test_an_action_of_no_time_behind_an_edge_of_no_length_ends_in_one_report():
    bench = Bench(acceleration=1, turn_speed=1).send(order((0, 0), (0, 0), actions={1: ["pick"]}))
    assert (len(bench.states), bench.status("pick1"), bench.state.last_sequence) == (2, "FINISHED", 2)


def test_a_drop_without_a_load_and_a_second_pick_fail():
    bench = Bench().send(order((0, 0), (1, 0), (2, 0), actions={0: ["drop"], 1: ["pick"], 2: ["pick"]})).run(5)
    assert [state.status for state in bench.state.actions] == ["FAILED", "FINISHED", "FAILED"]


def test_the_actions_of_a_stitching_node_do_not_run_again():
    bench = Bench().send(order((0, 0), (1, 0), actions={1: ["pick"]})).run(5)
    bench.send(order((1, 0), (2, 0), first=1, update=1, actions={1: ["pick"]})).run(9)
    assert (bench.status("pick1"), bench.state.last_node, len(bench.handlings)) == ("FINISHED", "n2", 1)


def with_gap():
    message = order((5, 0), (6, 0), (7, 0), first=1, update=3)
    message.nodes[1].released = message.edges[0].released = False
    return message


@pytest.mark.parametrize(
    ("message", "error"),
    [
        (order((0, 0), (0, 5), id="other"), "orderError"),
        (order((5, 0), (9, 0), first=1, update=1), "orderUpdateError"),
        (order((0, 0), (9, 0), update=3), "orderUpdateError"),
        (order((5, 0), (9, 0), first=1, update=3, actions={2: ["dance"]}), "orderError"),
        (order((5, 0), (9, 0), first=1, update=3, edges={2: {"max_speed": 0}}), "orderError"),
        (order((5, 0), (9, 0), first=1, update=3, released=0), "validationError"),
        (replace(order((5, 0), (9, 0), first=1, update=3), edges=[]), "validationError"),
        (with_gap(), "validationError"),
    ],
)
def test_a_wrong_order_is_refused_until_a_right_one_comes(message, error):
    bench = Bench().send(order((0, 0), (5, 0), update=2)).send(message).run(20)
    assert (errors(bench), bench.state.order_id, bench.state.order_update) == ([error], "o", 2)
    assert dict(bench.state.errors[0].references) == {"orderId": message.id, "orderUpdateId": str(message.update)}
    assert bench.state.pose[:2] == (5, 0)
    assert errors(bench.send(order((5, 0), (6, 0), first=1, update=3))) == []


def test_a_repeat_is_ignored():
    bench = Bench().send(order((0, 0), (5, 0))).run(2).send(order((0, 0), (5, 0))).run(9)
    assert (errors(bench), bench.arrival("n1")) == ([], 5)


def test_the_first_node_must_be_within_its_deviation():
    message = order((1, 0), (5, 0))
    assert errors(Bench().send(message)) == ["noRouteError"]
    message.nodes[0].position.deviation = 1.5
    assert Bench().send(message).run(9).arrival("n1") == 5
    message.nodes[0].position.map_id = "cellar"
    assert errors(Bench().send(message)) == ["noRouteError"]


def test_a_cancel_brakes_to_a_stand_in_the_lane_and_a_new_order_goes_on_from_there():
    bench = Bench(acceleration=0.5).send(order((0, 0), (10, 0), actions={1: ["pick"]})).run(4)
    cancel = bench.ask("cancelOrder")
    assert bench.status(cancel) == "RUNNING"
    bench.run(6.5)
    assert (bench.status(cancel), bench.status("pick1")) == ("FINISHED", "FAILED")
    assert (bench.state.order_id, bench.state.nodes, bench.state.pose.x) == ("o", (), pytest.approx(4))
    assert errors(bench.send(order((10, 0), (11, 0), first=1, update=1))) == ["orderUpdateError"]
    assert bench.send(order((4, 0), (10, 0), id="next")).run(30).state.pose.x == 10


def test_a_cancel_waits_for_a_pick_under_way():
    bench = Bench(pick_time=5).send(order((0, 0), (3, 0), actions={0: ["pick"]})).run(1)
    cancel = bench.ask("cancelOrder")
    assert bench.run(4).status(cancel) == "RUNNING"
    assert (bench.run(9).status(cancel), bench.status("pick0"), bench.state.pose.x) == ("FINISHED", "FINISHED", 0)


def test_a_cancel_without_an_order_fails():
    bench = Bench()
    assert (bench.status(bench.ask("cancelOrder")), errors(bench)) == ("FAILED", ["noOrderToCancel"])


def test_a_pause_keeps_the_order_and_a_repeated_action_runs_once():
    bench = Bench().send(order((0, 0), (5, 0))).run(2)
    pause = bench.ask("startPause")
    assert (bench.run(10).state.paused, bench.state.driving, bench.state.pose.x) == (True, False, 2)
    bench.ask("stopPause")
    assert bench.send(InstantActions([Action("startPause", pause)])).run(20).arrival("n1") == 13


def test_it_answers_requests_for_its_state_and_factsheet():
    bench = Bench().run(5)
    assert (bench.status(bench.ask("stateRequest")), bench.states[-1][0]) == ("FINISHED", 5)
    assert bench.status(bench.ask("dance")) == "FAILED"
    bench.ask("factsheetRequest")
    assert [(sheet.length, sheet.speed) for _, sheet in bench.sent if isinstance(sheet, Factsheet)] == [(1, 1)]


def test_the_battery_drains_and_charges():
    bench = Bench(battery=Battery(drive_time=100, charge_time=50, idle_time=1000)).send(order((0, 0), (40, 0))).run(50)
    bench.ask("startCharging")
    assert (bench.state.battery, bench.state.charging) == (pytest.approx(59), True)
    bench.run(60).ask("stopCharging")
    assert (bench.state.battery, bench.state.charging) == (pytest.approx(79), False)


def test_a_flat_battery_stops_it_until_it_is_repaired():
    bench = Bench(battery=Battery(drive_time=10, charge_time=50)).send(order((0, 0), (15, 0))).run(60)
    assert (bench.state.pose.x, bench.state.battery, bench.state.errors[0].fatal) == (10, 0, True)
    bench.vehicle.repair(60)
    assert (bench.run(70).arrival("n1"), errors(bench)) == (65, [])


def test_a_breakdown_stops_it_and_keeps_the_order():
    bench = Bench().send(order((0, 0), (5, 0))).run(2)
    bench.vehicle.break_down(2)
    assert (bench.run(10).state.pose.x, bench.state.errors[0].fatal) == (2, True)
    bench.vehicle.repair(10)
    assert bench.run(20).arrival("n1") == 13


def test_a_silent_vehicle_hears_nothing_and_drives_to_the_end_of_its_base():
    bench = Bench().send(order((0, 0), (5, 0)))
    bench.vehicle.go_silent()
    bench.send(order((5, 0), (9, 0), first=1, update=1)).run(100)
    assert bench.states[-1][0] == 0
    bench.vehicle.speak_again(100)
    assert (bench.run(100).state.pose.x, bench.state.order_update) == (5, 0)
