"""Whether a request could be served at all, found by trying every move of every vehicle."""

from collections import deque

from controller.model.routes import ActionKind, LoadAction
from controller.traffic.control import Traffic
from controller.traffic.floor.network import Network

_MOST_STATES = 6000


class Standstill:
    """A fleet at rest in a schedule with no simulator, where only the last resort plans."""

    def __init__(self, plant):
        self.plant = plant
        self.traffic = Traffic(plant)
        self.network = self.traffic.network
        self.schedule = self.traffic._schedule
        self.shuffling = self.traffic._planner.shuffling

    def put(self, vehicle, place, loaded=False):
        """Returns its plan, or None if there is no room for it."""
        roadmap = self.network.roadmap(vehicle.type, loaded)
        if not self.network.can_rest(place) or self.schedule.queues[roadmap.first_zone + place]:
            return None
        plan = self.schedule.allocate(vehicle, place, roadmap, None)
        plan.active = True
        return plan

    def scatter(self, random, loaded_share=0.0):
        """Puts down anew, anywhere, as many of the vehicles as find room, and returns their plans."""
        for plan in list(self.schedule.plans.values()):
            self.schedule.free(plan)
        for vehicle in self.plant.vehicles.values():
            loaded = bool(self.schedule.plans) and random.random() < loaded_share
            roadmap = self.network.roadmap(vehicle.type, loaded)
            places = [place for place in range(roadmap.size) if roadmap.leaving[place]]
            if random.random() < 0.5:  # in a bunch
                places = places[: 2 * len(self.plant.vehicles)]
            any(self.put(vehicle, place, loaded) for place in random.sample(places, len(places)))
        return list(self.schedule.plans.values())

    def ask(self, plan, source, target):
        for kind, name in ((ActionKind.PICK, source), (ActionKind.DROP, target)):
            station = self.plant.layout.stations[name]
            action = LoadAction(kind, station, "request")
            plan.stops.append(self.traffic.stop(plan.vehicle.type, action, self.network.places_of(station)))

    def serve(self, plan, budget):
        served = self.shuffling.serve(plan, budget)
        self.traffic.check()
        assert plan.whole == served
        return served

    def can_be_served(self, plan):
        """None where there are too many ways to try them all."""
        others = frozenset(other.steps[-1].stay.zone for other in self.schedule.plans.values() if other is not plan)
        stops = [(stop.places, stop.roadmap) for stop in plan.stops]
        return _solvable(self.network, plan.steps[-1].stay.zone, others, stops)


def can_be_served(scene, record):
    """For a fleet that stands still. None where there are too many ways to try them all."""
    network, request = Network(scene.plant), record.request
    views = [view for view in scene.core.vehicles() if view.node]
    kinds = {view.id: scene.plant.vehicles[view.id].type for view in views}
    zones = {v.id: network.roadmap(kinds[v.id], v.loaded).first_zone + network.places[v.node] for v in views}
    answers = set()
    for view in views:
        if view.request == record.id or not (record.vehicle or view.loaded or request.vehicle not in (None, view.id)):
            legs = ((request.source, True), (request.target, False))[view.loaded :]
            stops = [
                (network.places_of(scene.plant.layout.stations[name]), network.roadmap(kinds[view.id], loaded))
                for name, loaded in legs
            ]
            answers.add(_solvable(network, zones[view.id], frozenset(zones.values()) - {zones[view.id]}, stops))
    return True if True in answers else None if None in answers else False


def _solvable(network, zone, others, stops):
    size, conflicts = len(network.nodes), network.zones.conflicts

    def fits(zones, among):
        return all(among.isdisjoint(conflicts[each]) for each in zones)

    def moves(zone, among):
        roadmap = network.roadmaps[zone // size]
        lanes = (network.onward(roadmap, move) for move in roadmap.leaving[zone % size])
        return [parts[-1].zone for parts in lanes if all(fits(part.zones, among) for part in parts)]

    queue = deque([(0, zone, others)])
    seen = set(queue)
    while queue:
        done, zone, others = queue.popleft()
        if done == len(stops):
            return True
        if len(seen) > _MOST_STATES:
            return None
        following = [(done, to, others) for to in moves(zone, others)]
        for other in others:
            rest = others - {other}
            following += [(done, zone, rest | {to}) for to in moves(other, rest | {zone})]
        places, roadmap = stops[done]
        if zone % size in places and fits([after := roadmap.first_zone + zone % size], others):
            following.append((done + 1, after, others))
        queue += [state for state in following if state not in seen]
        seen.update(following)
    return False
