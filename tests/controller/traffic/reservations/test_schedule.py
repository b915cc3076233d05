import pytest

from controller.model.geometry import Pose
from controller.traffic.control import Traffic
from controller.traffic.reservations.invariants import BrokenInvariant
from controller.traffic.reservations.plans import Hop
from controller.traffic.reservations.retiming import retime
from tests.support.drawings import plant

CROSS = """
        n
        |
    w---x---e
        |
        s
"""


class Crossing:
    """agv1 is to cross from west to east, and after it agv2 from north to south."""

    def __init__(self):
        drawn = plant(CROSS, ["w", "n"])
        self.traffic = Traffic(drawn)
        self.schedule, self.places = self.traffic._schedule, self.traffic.network.places
        self.roadmap = self.traffic.network.roadmaps[0]
        self.first, self.second = (
            self.traffic.occupancy.allocate_node(vehicle, False, drawn.layout.nodes[vehicle.start])
            for vehicle in drawn.vehicles.values()
        )
        for plan, goal in ((self.first, "e"), (self.second, "s")):
            self.traffic.activate(plan)
            assert self.traffic.send(plan, (self.places[goal],))

    def picture(self):
        return [[(p.plan.vehicle.id, p.enter, p.leave) for p in queue] for queue in self.schedule.queues]

    def release(self, now):
        self.traffic.set_time(now)
        self.traffic.release(now, withheld=False)
        self.traffic.check()


def test_the_second_is_released_by_the_report_of_the_first_and_never_by_the_clock():
    crossing = Crossing()
    crossing.release(0)
    crossing.release(1000)
    assert crossing.second.released == 0
    crossing.traffic.occupancy.finish_step(crossing.first, 1000)
    assert crossing.traffic.occupancy.follow(crossing.first, Pose(3 + 1.0, -3, 0, "floor"), 1000, frees=True)
    crossing.release(1000)
    assert crossing.second.released == 0
    assert crossing.traffic.occupancy.follow(crossing.first, Pose(3 + 1.6, -3, 0, "floor"), 1000, frees=True)
    crossing.release(1000)
    assert crossing.second.released > 0


def test_a_transaction_that_is_not_kept_restores_everything_even_what_was_kept_within_it():
    crossing = Crossing()
    before = crossing.picture()
    with crossing.schedule.transaction():
        crossing.schedule.withdraw(crossing.first, 0)
        with crossing.schedule.transaction() as inner:
            crossing.schedule.replace(crossing.second, 0, ())
            inner.keep = True
        assert crossing.picture() != before
    assert crossing.picture() == before
    crossing.traffic.check()


def test_a_cut_takes_along_the_plans_that_depended_on_it():
    crossing = Crossing()
    crossing.schedule.cut(crossing.first, 1)
    assert [len(plan.steps) for plan in (crossing.first, crossing.second)] == [2, 1]
    crossing.traffic.check()


def test_lateness_is_passed_along_the_queue_in_the_same_order():
    crossing = Crossing()
    crossing.release(0)
    planned = crossing.second.steps[1].start
    crossing.traffic.set_time(50)
    retime(crossing.schedule)
    crossing.traffic.check()
    assert crossing.second.steps[1].start == planned + 49
    assert [reservation.plan for reservation in crossing.schedule.queues[crossing.places["x"]]] == [
        crossing.first,
        crossing.second,
    ]


def test_the_check_sees_a_zone_granted_twice():
    crossing = Crossing()
    crossing.schedule.grant(crossing.first)
    crossing.schedule.grant(crossing.second)
    with pytest.raises(BrokenInvariant, match=r"unsafe: agv. and agv. both hold node x"):
        crossing.traffic.check()


def test_the_check_sees_a_plan_that_waits_for_a_resting_vehicle():
    crossing = Crossing()
    crossing.schedule.replace(crossing.first, 1, ())
    with pytest.raises(BrokenInvariant, match="not live"):
        crossing.traffic.check()


def test_the_check_sees_two_vehicles_that_wait_for_each_other():
    crossing = Crossing()
    schedule, leaving = crossing.schedule, crossing.roadmap.leaving
    for plan, goal in ((crossing.first, "n"), (crossing.second, "w")):
        onward = next(move for move in leaving[crossing.places["x"]] if move.target == crossing.places[goal])
        schedule.replace(plan, 1, [Hop(plan.steps[1].end, plan.steps[1].end + 2, onward)])
    with pytest.raises(BrokenInvariant, match="not live"):
        crossing.traffic.check()
