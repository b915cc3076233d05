"""Talks to one vehicle's link in states that are written out one by one."""

from dataclasses import replace

from adapters.vda5050 import messages as m
from adapters.vda5050.conversation.link import VehicleLink
from adapters.vda5050.settings import Vda5050Settings
from controller.model.commands import FollowRoute
from controller.model.events import RouteLost, VehicleHalted
from tests.support.vda5050 import AGV, at, route


def state(order="", update=0, last="A", number=0, ahead="", **more):
    """`ahead` names the nodes after waypoint `number`: the base in capitals, the horizon in small letters."""
    nodes = [m.ElementState(name.upper(), 2 * n, name.isupper()) for n, name in enumerate(ahead, number + 1)]
    return m.State(order, update, last, 2 * number, nodes, **{"pose": at(last), **more})


def refusal(order="o", update=0, kind="orderError"):
    return m.Error(kind, description="no", references=(("orderId", order), ("orderUpdateId", str(update))))


def in_short(message):
    if isinstance(message, m.InstantActions):
        return message.actions[0].type
    names = "".join(node.id if node.released else node.id.lower() for node in message.nodes)
    return f"{message.id}/{message.update} {names}"


class Talk:
    """Each step returns what the link sent, in short and without state requests."""

    def __init__(self, first=None):
        self.link = VehicleLink(AGV, Vda5050Settings())
        self.now = 0.0
        self.events = []  # of the last message
        self.history = []
        self.sent = []
        request = self.link.poll(0)[0].actions[0]
        if first:
            self.hear(replace(first, actions=[*first.actions, m.ActionState(request.id, m.ActionStatus.FINISHED)]))

    def _note(self, messages):
        self.sent += messages
        return [short for short in map(in_short, messages) if short != "stateRequest"]

    def say(self, command):
        return self._note(self.link.command(command, self.now))

    def follow(self, *args, **options):
        return self.say(FollowRoute("agv1", route(*args, **options)))

    def hear(self, message):
        self.events, messages = self.link.hear(message, self.now)
        self.history += self.events
        return self._note(messages)

    def wait(self, seconds, answer=None):
        """The vehicle answers state requests with `answer`. Ends early when the route is lost."""
        end = self.now + seconds
        sent = []
        while self.link.next_poll <= end and not self.lost:
            self.now = self.link.next_poll
            messages = self.link.poll(self.now)
            sent += self._note(messages)
            if answer and "stateRequest" in map(in_short, messages):
                sent += self.hear(answer)
        self.now = end
        return sent

    @property
    def lost(self):
        return next((event.reason for event in self.events if isinstance(event, RouteLost)), None)

    @property
    def halted(self):
        return self.events[1:] == [VehicleHalted("agv1")]


def under_way():
    talk = Talk(state())
    assert talk.follow("o", "ABCDE", 2) == ["o/0 ABCde"]
    assert talk.hear(state("o", ahead="BCde")) == []
    return talk
