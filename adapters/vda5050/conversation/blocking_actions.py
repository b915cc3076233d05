"""A layout can require blocking actions, such as opening a door.

A vehicle may drive on after an action has failed. So its base ends at each of them until a state shows it finished,
however far the core has released the route.
"""

from adapters.vda5050.conversation.orders import blocking_waypoint, required_ids
from adapters.vda5050.messages import ENDED, ActionStatus, State
from controller.model.routes import Route


class BlockingActions:
    """This remembers which blocking actions of one order have finished, as later states may no longer show them."""

    def __init__(self) -> None:
        self._order_id = ""
        self._finished: set[str] = set()

    def hear(self, state: State) -> None:
        if state.order_id != self._order_id:
            self._order_id = state.order_id
            self._finished = set()
        for action in state.actions:
            if action.status is ActionStatus.FINISHED and blocking_waypoint(action.id, state.order_id) is not None:
                self._finished.add(action.id)

    def open_until(self, route: Route, base: int) -> int:
        """Returns the last waypoint that may be released to a vehicle whose base ends at `base`."""
        for number in range(base if base > route.first else route.first, route.released):
            waypoint = route.waypoints[number - route.first]
            for name, action in required_ids(route.id, number, waypoint) if waypoint.required else ():
                if action.blocks and name not in self._finished:
                    return number
        return route.released


def running_blocking_action(state: State, reached: int) -> str:
    """Returns the type of the blocking action that the vehicle stands for, or an empty string."""
    for action in state.actions:
        if action.status not in ENDED:
            number = blocking_waypoint(action.id, state.order_id)
            if number is not None and number <= reached:
                return action.type or "action"
    return ""


def failed_blocking_action(route: Route, state: State, reached: int) -> str | None:
    """Describes a blocking action that has failed where the vehicle stands, if there is one."""
    index = reached - route.first
    if not 0 <= index < len(route.waypoints) or not route.waypoints[index].required:
        return None
    waypoint = route.waypoints[index]
    blocking = {name: action for name, action in required_ids(route.id, reached, waypoint) if action.blocks}
    for action in state.actions:
        if action.status is ActionStatus.FAILED and action.id in blocking:
            why = f": {action.result[:200]}" if action.result else ""
            return f"the action {blocking[action.id].type} at node {waypoint.node.id} has failed{why}"
    return None
