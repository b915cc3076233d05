"""Turns the steps of a plan into the route that its vehicle is told, and numbers them as that route's waypoints."""

from collections.abc import Callable

from controller.model.layout import Node, RequiredAction
from controller.model.routes import Route, Waypoint
from controller.traffic.floor.network import Network
from controller.traffic.reservations.plans import Plan, Step

_HORIZON = 4  # waypoints


def next_route(
    network: Network, plan: Plan, route: Route | None, new_id: Callable[[], str], adrift: bool
) -> Route | None:
    """Returns `route` brought up to date with the plan, or a new route if that one is over, or None if all is told."""
    base = plan.steps[1 : plan.released + 1]
    fresh = [step for step in base if not route or step.waypoint < 0]
    if fresh and (not route or (len(fresh) == len(base) and _is_over(route))):
        lane = base[0].move.lane if base[0].move else None
        origin = _origin(lane.start if lane else network.nodes[plan.place], plan.steps[0])
        route = Route(new_id(), 0, (origin,), 0, adrift=adrift)
        plan.steps[0].waypoint = 0
        sent = False
    elif route and (fresh or not _is_over(route)):
        sent = True
    else:
        return None
    first = plan.steps[0].waypoint
    waypoints = list(route.waypoints[first - route.first : route.released - route.first + 1])
    for step in fresh:
        _add(waypoints, step, open_end=not sent)
        step.waypoint = first + len(waypoints) - 1
        sent = False
    released = first + len(waypoints) - 1
    _add_horizon(waypoints, plan)
    if not fresh and tuple(waypoints[released - first :]) == route.waypoints[released - route.first :]:
        return None
    return Route(route.id, first, tuple(waypoints), released, route.resumed, route.adrift)


def resumed_route(network: Network, plan: Plan, route_id: str) -> Route:
    """Returns the route of a restored plan, whose steps are all released and have their numbers."""
    first = plan.steps[0].waypoint
    waypoints = [_origin(network.nodes[plan.place], plan.steps[0])]
    for step in plan.steps[1:]:
        _add(waypoints, step, open_end=step.waypoint == first + len(waypoints) - 1)
    return Route(route_id, first, tuple(waypoints), plan.steps[-1].waypoint, resumed=True)


def _add_horizon(waypoints: list[Waypoint], plan: Plan) -> None:
    for count, step in enumerate(plan.steps[plan.released + 1 : plan.released + 1 + _HORIZON]):
        if waypoints[-1].action:
            return
        _add(waypoints, step, open_end=count > 0)


def _add(waypoints: list[Waypoint], step: Step, open_end: bool) -> None:
    """Appends the step. An action goes on the last waypoint if that has not been released before, or else on one more.

    What must finish first gets a waypoint before it. So do a lane's blocking actions, at the lane's start.
    """
    if step.move:
        lane = step.move.lane
        if not (lane.actions or lane.end.actions):
            waypoints.append(Waypoint(lane.end, lane))
            return
        actions = _applying(lane.actions, step)
        if first := tuple(action for action in actions if action.blocks):
            waypoints.append(Waypoint(lane.start, required=first))
        meanwhile = tuple(action for action in actions if not action.blocks)
        waypoints.append(Waypoint(lane.end, lane, None, _applying(lane.end.actions, step), meanwhile))
    elif step.stop and open_end and not any(action.blocks for action in waypoints[-1].required):
        waypoints[-1] = waypoints[-1]._replace(action=step.stop.action)
    elif step.stop:
        waypoints.append(Waypoint(waypoints[-1].node, None, step.stop.action))


def _applying(actions: tuple[RequiredAction, ...], step: Step) -> tuple[RequiredAction, ...]:
    return tuple(action for action in actions if action.applies_to(step.roadmap.type.name))


def _origin(node: Node, step: Step) -> Waypoint:
    """Returns a route's first waypoint. The node's actions are done again: a door may have closed, or never opened."""
    return Waypoint(node, required=_applying(node.actions, step))


def _is_over(route: Route) -> bool:
    """Returns whether the vehicle is left with nothing once it has done what is released."""
    return route.released == route.first + len(route.waypoints) - 1
