"""A state machine that does all it can to a random plant. `make fuzz` runs it for longer, with fresh seeds.

After each event both invariants hold (the scene checks that). After each rule nothing has collided and all that waits
has a reason. At the end all is mended, and whatever can be delivered must be.
"""

import math
import os
import sys
from contextlib import ExitStack
from random import Random
from unittest.mock import patch

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from controller.model.events import Cancel, CloseLane, OpenLane, Pause, Resume
from controller.model.requests import RequestState
from controller.model.views import Activity
from controller.traffic import control
from controller.traffic.planning import detours
from tests.support.drawings import POLICIES, Scene
from tests.support.puzzles import can_be_served
from tests.support.random_plants import SHAPES, TRAITS, are_apart, random_plant

LONG_RUN = int(os.environ.get("GUIDEPATH_FUZZ", 0))

_REPEAT = 12  # seconds within which an order that a vehicle has missed is sent again
_PATIENCE = 400  # seconds without a pick or a drop, after which the rest must be impossible

numbers = st.integers(0, 59)
pauses = st.sampled_from((0, 0.3, 1, 2.5, 4, 7, 12, 40))


def one_of(things, number):
    things = list(things)
    return things[number % len(things)]


class RandomPlant(RuleBasedStateMachine):
    scene = None

    @initialize(
        shape=st.sampled_from(list(SHAPES)),
        traits=st.sets(st.sampled_from(TRAITS)),
        seed=st.integers(0, 10**6),
        delays=st.sampled_from((0, 0.3)),
        policy=st.sampled_from(POLICIES),
        park_after=st.sampled_from((0, 30)),
        paced=st.booleans(),
    )
    def start(self, shape, traits, seed, delays, policy, park_after, paced):
        self.patches = ExitStack()
        if paced and seed % 2:  # as if the fleet were large, so that detours wait for their turns
            self.patches.enter_context(patch.object(detours, "_AT_ONCE", 0))
            self.patches.enter_context(patch.object(control, "_SLICE", 1))
        self.plant = random_plant(shape, traits, seed, policy=policy, park_after=park_after)
        self.scene = Scene(self.plant, seed=seed, delays=delays, paced=paced)
        self.closed, self.towed, self.may_fail = {}, {}, set()
        self.silent_at = {}
        random = Random(seed)
        for _ in self.plant.vehicles:
            self.scene.move(*random.sample(list(self.plant.layout.stations), 2))
        self.scene.wait(1)

    @rule(source=numbers, to=numbers, named=st.booleans(), later=st.sampled_from((0, 0, 20)), then=pauses)
    def request(self, source, to, named, later, then):
        stations = self.plant.layout.stations
        first = one_of(stations, source)
        second = one_of((name for name in stations if name != first), to)
        vehicle = one_of(self.plant.vehicles, source + to) if named else None
        self.scene.move(first, second, vehicle=vehicle, earliest_pickup=self.scene.now + later)
        self.scene.wait(then)

    @rule(request=numbers, then=pauses)
    def cancel(self, request, then):
        self.scene.instruct(Cancel(one_of(self.scene.records, request)))
        self.scene.wait(then)

    @rule(vehicle=numbers, then=pauses)
    def break_down(self, vehicle, then):
        self.scene.break_down(one_of(self.plant.vehicles, vehicle))
        self.scene.wait(then)

    @rule(vehicle=numbers, then=pauses)
    def go_silent(self, vehicle, then):
        self.scene.vehicles[one_of(self.plant.vehicles, vehicle)].go_silent()
        self.scene.wait(then)

    @rule(vehicle=st.none() | numbers, then=pauses)
    def pause(self, vehicle, then):
        self.scene.instruct(Pause(None if vehicle is None else one_of(self.plant.vehicles, vehicle)))
        self.scene.wait(then)

    @rule(vehicle=numbers, then=pauses)
    def mend(self, vehicle, then):
        self._mend(one_of(self.plant.vehicles, vehicle))
        self.scene.wait(then)

    @rule(lane=numbers, then=pauses)
    def close_lane(self, lane, then):
        lane = one_of(self.plant.layout.lanes.values(), lane)
        self.closed[lane.start.id, lane.end.id] = None
        self.scene.instruct(CloseLane(lane.start.id, lane.end.id))
        self.scene.wait(then)

    @rule(then=pauses)
    def open_lanes(self, then):
        while self.closed:
            self.scene.instruct(OpenLane(*self.closed.popitem()[0]))
        self.scene.wait(then)

    @rule(vehicle=numbers, then=pauses)
    def reboot(self, vehicle, then):
        """It forgets its order, wherever it is."""
        name = one_of(self.plant.vehicles, vehicle)
        self._mend(name)
        self.scene.vehicles[name].put_down(self.scene.vehicles[name].pose(self.scene.now), self.scene.now)
        self.scene.wait(then)

    @rule(vehicle=numbers, then=pauses)
    def tow_away(self, vehicle, then):
        name = one_of(self.plant.vehicles, vehicle)
        self._mend(name)
        self.scene.break_down(name)
        self.scene.wait(5)
        self.may_fail.add(self.scene.view(name).request)
        self.scene.tow_away(name)
        self.towed[name] = None
        self.scene.wait(then)

    @rule(lane=numbers, share=st.sampled_from((0, 0.1, 0.5)), turn=st.sampled_from((0, 0.5, math.pi)), then=pauses)
    def put_back(self, lane, share, turn, then):
        """With all stopped, on any spot of a lane where there is room, even if it is released to another."""
        scene, path = self.scene, one_of(self.plant.layout.lanes.values(), lane).path
        if not (self.towed and path.length):
            return
        for name in self.plant.vehicles:
            self._mend(name)
        scene.instruct(Pause())
        scene.wait(6)
        name, point = next(iter(self.towed)), path.point_at(share * path.length)
        spots = {other: scene.where(other) for other in self.plant.vehicles if other not in self.towed} | {name: point}
        if are_apart([(self.plant.vehicles[other].type, spot) for other, spot in spots.items()]):
            del self.towed[name]
            scene.put_down(name, *point, path.heading_at(share * path.length) + turn)
            self._mend(name)
            scene.wait(1)
        scene.instruct(Resume())
        scene.wait(then)

    def _mend(self, name):
        self.scene.vehicles[name].speak_again(self.scene.now)
        if name not in self.towed:
            self.scene.repair(name)
        self.scene.instruct(Resume(name))
        self.scene.instruct(Resume())

    @invariant()
    def nothing_collides(self):
        assert not self.scene.floor.collisions(self.scene.now)

    @invariant()
    def all_that_waits_has_a_reason(self):
        scene = self.scene
        scene.wait(1e-6)  # for the reports of what happened at this very instant
        for view in scene.core.vehicles():
            vehicle = scene.vehicles[view.id]
            if vehicle.silent:
                self.silent_at[view.id] = scene.now
            in_touch = scene.now > self.silent_at.get(view.id, -math.inf) + _REPEAT
            if view.activity is not Activity.IDLE and in_touch and not vehicle.at_work(scene.now):
                assert view.waiting, view
        for record in scene.core.open_requests():
            assert record.reason or not (record.state is RequestState.QUEUED or scene.view(record.vehicle).waiting), (
                record
            )

    def teardown(self):
        if self.scene is not None:
            with self.patches:
                if not sys.exception():
                    self._mend_all_and_finish()

    def _mend_all_and_finish(self):
        scene = self.scene
        self.open_lanes(0)
        for name in self.plant.vehicles:
            self._mend(name)
        began = scene.now
        while not scene.done and scene.now < max(began, scene.tally.last_handled) + _PATIENCE:
            scene.wait(20)
        scene.comes_to_rest()
        self.nothing_collides()
        self.all_that_waits_has_a_reason()
        troubled = [view.waiting for view in scene.core.vehicles() if view.activity is Activity.UNAVAILABLE]
        assert not troubled
        for record in scene.core.open_requests():
            assert not can_be_served(scene, record), record
        for record in scene.records.values():
            assert record.state is not RequestState.FAILED or record.id in self.may_fail, record
            assert (record.state is RequestState.DELIVERED) == (record.id in scene.tally.deliveries), record


TestRandomPlant = RandomPlant.TestCase
TestRandomPlant.settings = settings(
    max_examples=LONG_RUN or 25,
    derandomize=not LONG_RUN,
    stateful_step_count=25,
    phases=(Phase.generate,),  # shrinking takes many minutes, and shows nothing of the failure meanwhile
    suppress_health_check=list(HealthCheck),
)
