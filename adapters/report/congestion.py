"""Where vehicles drove, and where they waited for each other."""

import math
from collections import defaultdict
from xml.etree.ElementTree import Element

from adapters.report import look
from adapters.report.floor_plan import FloorPlan, floors
from adapters.report.markup import add, add_table
from adapters.report.recording import Recording

_WORST = 5
_WIDTHS = 5  # of lanes, by their traffic
_LEAST_FULL_SCALE = 0.05  # of the run's length; a few seconds of waiting must not look like a jam


def add_congestion(parent: Element, recording: Recording) -> None:
    layout = recording.plant.layout
    waiting = recording.waiting
    traversals = recording.traversals
    worst = waiting.most_common(_WORST)
    total = waiting.total()
    summary = (
        f"Vehicles waited in traffic for {look.duration(total)} in all. A disc's area shows the waiting at a node."
        if total
        else "No vehicle waited in traffic."
    )
    add(parent, "p", f"{summary} The wider a blue lane, the more it was driven.")
    busiest = 2 * max(traversals.values(), default=1)
    full = max(max(waiting.values(), default=1), _LEAST_FULL_SCALE * recording.figures.simulated_time)
    for floor in (all_floors := floors(layout)):
        if len(all_floors) > 1:
            add(parent, "h3", f"Floor: {floor}")
        plan = FloorPlan(parent, layout, floor, "The congestion map")
        by_width = defaultdict(list)
        for lane in plan.lanes:
            if count := traversals[lane.start.id, lane.end.id] + traversals[lane.end.id, lane.start.id]:
                by_width[math.ceil(_WIDTHS * count / busiest)].append(lane)
        for width, lanes in sorted(by_width.items()):
            plan.trace(plan.under, lanes, "#8fb8ee", plan.unit * (0.2 + 0.4 * width))
        for node, seconds in waiting.most_common():
            if at := plan.node(node):
                colour = look.HEAT[math.ceil(len(look.HEAT) * seconds / full) - 1]
                radius = max((8 + 3 * plan.unit) * math.sqrt(seconds / full), 2)
                disc = add(plan.over, "circle", cx=at[0], cy=at[1], r=radius, fill=colour, fill_opacity=0.7)
                add(disc, "title", f"{node}: {look.duration(seconds)}")
        plan.label([node for node, _ in worst])
    if worst:
        rows = ((node, look.duration(seconds), look.percent(seconds / total)) for node, seconds in worst)
        add_table(parent, ("Waited at node", "For", "Share of all waiting"), rows)
