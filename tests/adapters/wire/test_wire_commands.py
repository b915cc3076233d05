from unittest.mock import ANY

import pytest

from adapters.wire.commands import read_instruction
from controller.model.events import (
    AskQuote,
    AskTravelTimes,
    Cancel,
    Change,
    CloseLane,
    IfLoaded,
    OpenLane,
    Pause,
    RemoveVehicle,
    Resume,
    SetPolicy,
)
from controller.model.requests import Request


@pytest.mark.parametrize(
    ("fields", "instruction"),
    [
        ({"command": "cancel", "request": 17, "id": "c1"}, Cancel("17")),
        ({"command": "pause"}, Pause()),
        ({"command": "resume", "vehicle": "agv1"}, Resume("agv1")),
        ({"to": "B", "from": "A", "command": "close-lane"}, CloseLane("A", "B")),
        ({"command": "open-lane", "from": "A", "to": "B"}, OpenLane("A", "B")),
        ({"command": "remove-vehicle", "vehicle": "agv1"}, RemoveVehicle("agv1")),
        ({"command": "cancel", "request": "r", "if_loaded": "return"}, Cancel("r", IfLoaded.RETURN)),
        ({"command": "cancel", "request": "r", "if_loaded": "divert", "to": "B"}, Cancel("r", IfLoaded.DIVERT, "B")),
        ({"command": "change", "request": "r", "priority": 0}, Change("r", priority=0)),
        ({"command": "change", "request": "r", "due": "1970-01-01T00:01:00Z"}, Change("r", due=60)),
        ({"command": "set-policy", "policy": "mosa"}, SetPolicy("mosa")),
        ({"command": "quote", "from": "A", "to": "B", "early": True}, AskQuote(Request(ANY, "A", "B", early=True))),
        ({"command": "travel-times", "to": "B"}, AskTravelTimes(None, "B")),
    ],
)
def test_commands(fields, instruction):
    assert read_instruction(fields) == instruction


@pytest.mark.parametrize(
    ("fields", "fix"),
    [
        ({}, "'command' is missing"),
        ({"command": "close_lane"}, "did you mean 'close-lane'"),
        ({"command": "resume", "vehical": "agv1"}, "did you mean 'vehicle'"),
        ({"command": "resume", "vehicle": None}, "vehicle: None is no name"),
        ({"command": "close-lane", "from": "A"}, "'to' is missing"),
        ({"command": "cancel", "request": "r", "if_loaded": "drop"}, "use one of finish, return, divert"),
        ({"command": "cancel", "request": "r", "if_loaded": "divert"}, "go together"),
        ({"command": "cancel", "request": "r", "to": "B"}, "go together"),
        ({"command": "change", "request": "r"}, "nothing to change"),
        ({"command": "change", "request": "r", "due": "soon"}, "due: 'soon' is not an ISO 8601 time"),
        ({"command": "quote", "from": "A", "to": "B", "priority": "high"}, "priority: 'high' is no priority"),
    ],
)
def test_a_bad_command_names_the_fix(fields, fix):
    with pytest.raises(ValueError, match=fix):
        read_instruction(fields)
