import pytest

from controller.model.requests import Request, RequestRecord, State

QUEUED = RequestRecord(Request("r1", "A", "B"), received_at=5)


def test_a_record_notes_when_it_was_picked_and_when_it_ended():
    record = QUEUED.become(State.ASSIGNED, 6).become(State.LOADED, 7).become(State.LOADED, 8).become(State.DELIVERED, 9)
    assert (record.release, record.picked_at, record.finished_at, record.finished) == (5, 7, 9, True)


@pytest.mark.parametrize(
    "states", [[State.LOADED], [State.ASSIGNED, State.LOADED, State.QUEUED], [State.CANCELLED, State.ASSIGNED]]
)
def test_no_request_skips_its_vehicle_forgets_its_load_or_comes_back_to_life(states):
    record = QUEUED
    for state in states[:-1]:
        record = record.become(state, 6)
    with pytest.raises(ValueError, match="cannot go from"):
        record.become(states[-1], 7)
