"""The last resort, on fleets that stand still."""

from dataclasses import replace
from itertools import pairwise
from random import Random

import pytest

from controller.model import budgets
from controller.model.vehicles import Body
from controller.traffic.planning.legs import Advance
from controller.traffic.planning.shortening import shortened
from tests.support.drawings import CARRIER, POLICIES, Scene, plant
from tests.support.puzzles import Standstill
from tests.support.random_plants import SHAPES, TRAITS, random_plant

LARGEST_BUDGET = budgets.DEADLOCK_SHUFFLES * budgets.DEADLOCK_GROWTH
BULKY = replace(CARRIER, loaded_body=Body(3.6, 3.6))  # when loaded, it leaves no room on the nodes next to it
SIDING = """
    1---2---A---3---4---5---B
                    |
                    6
"""


def standing(drawing, starts, kind=CARRIER):
    floor = Standstill(plant(drawing, starts, kind))
    return floor, [floor.put(each, floor.network.places[each.start]) for each in floor.plant.vehicles.values()]


def nodes(floor, plan):
    return "".join(floor.network.nodes[step.place].id for step in plan.steps)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("starts", ["AB", "16", "35"])
def test_another_is_let_by_before_the_pick_if_the_load_leaves_it_no_room(starts, policy):
    scene = Scene(plant(SIDING, starts, BULKY, policy=policy))
    scene.move("A", "B", vehicle="agv1")
    scene.delivers_all()


def test_what_an_exhaustive_search_can_serve_is_served():
    random = Random(1)
    answers = []
    for seed in range(40):
        traits = {"big loads", *random.sample(TRAITS, 3)}
        floor = Standstill(random_plant(random.choice(list(SHAPES)), traits, seed))
        for _ in range(3):
            plan = floor.scatter(random)[0]
            floor.ask(plan, *random.sample(list(floor.plant.layout.stations), 2))
            floor.schedule.now += 100
            if (possible := floor.can_be_served(plan)) is not None:
                assert floor.serve(plan, LARGEST_BUDGET) == possible, seed
                answers.append(possible)
    assert set(answers) == {False, True}


def test_the_work_is_counted_also_when_it_is_in_vain():
    floor, (plan, _) = standing("A---1---2---B", "AB")
    floor.ask(plan, "A", "B")
    assert not floor.serve(plan, LARGEST_BUDGET)
    assert floor.shuffling.work > 0


def test_moves_that_made_way_for_a_job_that_is_gone_are_not_waited_for():
    floor, (first, second) = standing(SIDING, "1B")
    floor.ask(first, "A", "B")
    assert floor.serve(first, LARGEST_BUDGET)
    floor.traffic.give_up(first)
    assert nodes(floor, second) == "B546"
    floor.ask(second, "B", "A")
    assert floor.serve(second, LARGEST_BUDGET)
    assert nodes(floor, second) == "BB543AA"


@pytest.mark.parametrize(
    ("ways", "left"),
    [
        (["A3", "B545B", "34"], ["A3", "34"]),  # a round trip for nothing
        (["A3", "B54", "46", "34", "45"], ["A3", "B5", "54", "46", "34", "45"]),  # all of it is needed
        (["B5", "A3"], ["A3"]),  # it makes room for nobody
        (["A2", "B543", "34", "2A"], []),
        (["A2", "B543A3", "34", "2A"], []),  # the outer trip is needless once the inner one has gone
    ],
)
def test_a_solution_is_shortened(ways, left):
    floor, plans = standing(SIDING, "AB")
    roadmap = floor.network.roadmaps[0]
    moves = {move.lane.start.id + move.lane.end.id: move for move in roadmap.moves}
    at = dict(zip("AB", plans, strict=True))
    advances = []
    for start, end in (pair for way in ways for pair in pairwise(way)):
        at[end] = at.pop(start)
        advances.append(Advance.driving(at[end], roadmap, [moves[start + end]]))
    fewer = shortened(advances, plans[0], floor.schedule.conflicts)
    assert [each.steps[0] for each in fewer] == [moves[name] for name in left]


def test_shuffles_do_not_pile_up_while_jobs_change_hands_in_a_crowded_tree():
    traits = {"acceleration", "offset", "turning", "big loads"}
    scene = Scene(random_plant("tree", traits, 818583, policy="mosa", park_after=0))
    trips = (("S10", "S9"), ("S9", "S1"), ("S9", "S10"), ("S1", "S6"), ("S10", "S9"))
    scene.until_delivered(*(scene.move(*trip) for trip in trips), within=600)
    scene.comes_to_rest()


def test_a_row_is_not_pushed_round_in_a_circle_where_two_slots_have_a_node_between_them():
    floor = Standstill(random_plant("corridor", {"twin nodes", "added nodes", "big loads", "mixed sizes"}, 161))
    random = Random(1)
    for _ in range(12):
        plan = floor.scatter(random)[0]
        floor.ask(plan, *random.sample(list(floor.plant.layout.stations), 2))
        floor.serve(plan, budget=0)
