"""Whether a request could be served at all, found by trying every move of every vehicle."""

from collections import deque

from controller.traffic.floor.network import Network

_MOST_STATES = 6000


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
