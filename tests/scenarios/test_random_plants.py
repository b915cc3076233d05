"""A state machine that does all it can to a random plant. `make fuzz` runs it for longer, with fresh seeds.

After each event all three invariants hold (the scene checks that). After each rule nothing has collided and all that
waits has a reason. At the end all is fixed, and whatever can be delivered must be.
"""

import math
import os
import sys
from contextlib import ExitStack, contextmanager
from random import Random
from unittest.mock import patch

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from controller.model import budgets
from controller.model.commands import Save
from controller.model.events import Cancel, CloseLane, OpenLane, Pause, Resume
from controller.model.requests import RequestState
from controller.model.views import Activity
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
    )
    def start(self, shape, traits, seed, delays, policy, park_after):
        self.patches = ExitStack()
        if seed % 2:  # as if the fleet were large, so that detours and dispatch wait for their turns
            self.patches.enter_context(patch.multiple(budgets, STEP_DETOURS=0, STEP_REPAIR_LABELS=1, STEP_VEHICLES=0))
        self.plant = random_plant(shape, traits, seed, policy=policy, park_after=park_after)
        self.scene = Scene(self.plant, seed=seed, delays=delays, durable=True)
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
    def fix(self, vehicle, then):
        self._fix(one_of(self.plant.vehicles, vehicle))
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
        self._fix(name)
        self.scene.vehicles[name].put_down(self.scene.vehicles[name].pose(self.scene.now), self.scene.now)
        self.scene.wait(then)

    @rule(vehicle=numbers, then=pauses)
    def tow_away(self, vehicle, then):
        name = one_of(self.plant.vehicles, vehicle)
        self._fix(name)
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
        with self._all_stopped():
            name, point = next(iter(self.towed)), path.point_at(share * path.length)
            if self._has_room(name, point):
                del self.towed[name]
                scene.put_down(name, *point, path.heading_at(share * path.length) + turn)
                scene.repair(name)
        scene.wait(then)

    @rule(stored=st.sampled_from((None, False, True)), downtime=st.sampled_from((0, 0.5, 5)), then=pauses)
    def restart(self, stored, downtime, then):
        """At once, or on either side of the next commit if that comes soon."""
        scene, before = self.scene, self.scene.restarts
        if stored is not None:
            scene.cut(lambda commands: any(isinstance(c, Save) for c in commands), stored=stored, downtime=downtime)
            scene.run_until(scene.now + 5, lambda: scene.is_down or scene.restarts > before)
        if not (scene.is_down or scene.restarts > before):
            scene.restart(downtime)
        scene.wait(downtime + then)

    @rule(vehicle=numbers, then=pauses)
    def switch_to_manual(self, vehicle, then):
        name = one_of(self.plant.vehicles, vehicle)
        self.scene.vehicles[name].set_manual(True, self.scene.now)
        self.scene.wait(then)

    @rule(vehicle=numbers, then=pauses)
    def call_the_map_wrongly(self, vehicle, then):
        simulated = self.scene.vehicles[one_of(self.plant.vehicles, vehicle)]
        simulated.quirks.wrong_map = 1.0
        simulated.introduce(self.scene.now)
        self.scene.wait(then)

    @rule(vehicle=numbers, turn=st.sampled_from((0.1, 0.3, math.pi / 2, math.pi)), manual=st.booleans(), then=pauses)
    def turn_by_hand(self, vehicle, turn, manual, then):
        scene, name = self.scene, one_of(self.plant.vehicles, vehicle)
        with self._all_stopped():
            if self._has_room(name, scene.where(name)) and name not in self.towed:
                self.may_fail.add(scene.view(name).request)
                scene.vehicles[name].set_manual(manual, scene.now)
                scene.put_down(name, *scene.where(name), scene.vehicles[name].pose(scene.now).theta + turn)
        scene.wait(then)

    @rule(vehicle=numbers, manual=st.booleans(), then=pauses)
    def change_load_by_hand(self, vehicle, manual, then):
        """Not at a station, where nobody could tell it from a pick or a drop."""
        scene, name = self.scene, one_of(self.plant.vehicles, vehicle)
        with self._all_stopped():
            nodes = (self.plant.layout.nodes[station] for station in self.plant.layout.stations)
            at_station = any(math.dist(node.point, scene.where(name)) < 1 for node in nodes)
            if self._has_room(name, scene.where(name)) and not (at_station or name in self.towed):
                self.may_fail.add(scene.view(name).request)
                scene.vehicles[name].set_manual(manual, scene.now)
                scene.floor.load_by_hand(name, not scene.vehicles[name].loads, scene.now)
        scene.wait(then)

    @contextmanager
    def _all_stopped(self):
        """Nobody could stop a vehicle in time for what a person does just ahead of it."""
        for name in self.plant.vehicles:
            self._fix(name)
        self.scene.instruct(Pause())
        self.scene.wait(_REPEAT)
        yield
        self.scene.wait(1)
        self.scene.instruct(Resume())

    def _has_room(self, name, point):
        kinds = {other: vehicle.type for other, vehicle in self.plant.vehicles.items()}
        others = (other for other in kinds if other != name and other not in self.towed)
        return all(are_apart([(kinds[name], point), (kinds[other], self.scene.where(other))]) for other in others)

    def _fix(self, name):
        self.scene.vehicles[name].quirks.wrong_map = 0.0
        self.scene.vehicles[name].set_manual(False, self.scene.now)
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
        scene.wait(0.1)  # for the reports of what happened at this very instant, and the steps that follow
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
                    self._fix_all_and_finish()

    def _fix_all_and_finish(self):
        scene = self.scene
        self.open_lanes(0)
        for name in self.plant.vehicles:
            self._fix(name)
        scene.wait(_REPEAT)
        for view in scene.core.vehicles():
            if view.loaded and not view.request:
                scene.floor.load_by_hand(view.id, False, scene.now)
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
