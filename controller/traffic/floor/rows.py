"""Finds parking places that lie one behind another on a one-way lane, and so make a queue."""

from collections.abc import Sequence

from controller.traffic.floor.distances import Places
from controller.traffic.floor.network import Network
from controller.traffic.floor.roadmap import Roadmap


class ParkingRows:
    """For each parking place in a row, the places `ahead` of it and those `behind` it, the nearest first."""

    def __init__(self, network: Network, roadmap: Roadmap, parking: Sequence[int]) -> None:
        following = {place: ahead for place in parking if (ahead := _next_place(network, roadmap, place)) is not None}
        self.ahead: dict[int, Places] = {}
        self.behind: dict[int, Places] = {}
        for last in following.keys() - following.values():  # a ring of nothing but parking places has no front
            row = [last]
            while row[-1] in following:
                row.append(following[row[-1]])
            for position, place in enumerate(row):
                self.ahead[place] = tuple(row[position + 1 :])
                self.behind[place] = tuple(reversed(row[:position]))


def _next_place(network: Network, roadmap: Roadmap, place: int) -> int | None:
    """Returns the parking place that is the only way on from this one, and that only this one leads to."""
    while len(moves := roadmap.leaving[place]) == 1 and len(roadmap.arriving[moves[0].target]) == 1:
        place = moves[0].target
        if not network.is_added(place):
            return place if network.nodes[place].parking else None
    return None
