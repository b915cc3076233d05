"""A small plant, and words for following one load through it."""

from controller.model.commands import Answer, FollowRoute
from controller.model.events import Instruct

ROW = """
    A   B           C
    |   |           |
    1---2---3---4---5-->T
    |               |
    p1              p2
"""


def ask(scene, instruction):
    scene.inject(Instruct("ticket", instruction))
    scene.wait(0)
    return scene.sent(Answer)[-1]


def released(scene, kind):
    """The ids of the routes on which such an action was released."""
    routes = (command.route for command in scene.sent(FollowRoute))
    whole = (route for route in routes if route.released == route.first + len(route.waypoints) - 1)
    return {route.id for route in whole if (action := route.waypoints[-1].action) and action.kind == kind}


def watch_loads(scene):
    """A list that grows by what the vehicles really do, such as "picked A"."""
    handled = []
    witness = scene.floor.handled

    def note(vehicle, picked, node, began, ended):
        handled.append(f"{'picked' if picked else 'dropped'} {node}")
        witness(vehicle, picked, node, began, ended)

    scene.floor.handled = note
    return handled


def outcome(scene, request):
    scene.until(lambda: request in scene.records and scene.records[request].finished)
    return scene.state(request), scene.records[request].reason
