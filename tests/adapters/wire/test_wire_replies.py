import json
import math
from dataclasses import replace

from adapters.wire.replies import status_fields
from controller.model.commands import Announce, Reject
from controller.model.requests import Request, RequestRecord, RequestState


def status(reply):
    return json.loads(json.dumps(status_fields(reply)))


def test_a_status_has_only_the_fields_that_apply():
    request = Request("r1", "a", "b")
    assert status(Announce(RequestRecord(request, 0, eta=math.inf))) == {"id": "r1", "state": "queued"}
    assert status(Announce(RequestRecord(request, 0, RequestState.LOADED, "agv1", 86400.7, "waits"), "differs")) == {
        "id": "r1",
        "state": "loaded",
        "vehicle": "agv1",
        "eta": "1970-01-02T00:00:01Z",
        "reason": "waits",
        "error": "differs",
    }
    assert status(Reject("r1", "no")) == {"id": "r1", "state": "rejected", "reason": "no"}
    assert status(Reject("r1", "full", retry=True))["retry"] is True


def test_a_status_gives_the_window_and_its_deviation_from_the_due_time_as_it_stands():
    request = Request("r1", "a", "b", earliest_pickup=20, due=100, early=True)
    record = RequestRecord(request, 0, eta=60.04, pickup=10, amended=replace(request, due=55))
    window = {"pickup_eta": "1970-01-01T00:00:10Z", "eta": "1970-01-01T00:01:00Z", "deviation": 15.0}
    assert status(Announce(record)) == {"id": "r1", "state": "queued", **window}
    assert status(Announce(record.become(RequestState.CANCELLED, 5))) == {"id": "r1", "state": "cancelled"}
