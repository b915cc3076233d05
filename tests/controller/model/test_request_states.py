import pytest

from controller.model.requests import Request, RequestRecord, RequestState

QUEUED = RequestRecord(Request("r1", "A", "B"), received_at=5)


def test_a_record_notes_when_it_was_picked_and_when_it_ended():
    record = (
        QUEUED.become(RequestState.ASSIGNED, 6)
        .become(RequestState.LOADED, 7)
        .become(RequestState.LOADED, 8)
        .become(RequestState.DELIVERED, 9)
    )
    assert (record.earliest_pickup, record.picked_at, record.finished_at, record.finished) == (5, 7, 9, True)


@pytest.mark.parametrize(
    "states",
    [
        [RequestState.LOADED],
        [RequestState.ASSIGNED, RequestState.LOADED, RequestState.QUEUED],
        [RequestState.CANCELLED, RequestState.ASSIGNED],
    ],
)
def test_no_request_skips_its_vehicle_forgets_its_load_or_comes_back_to_life(states):
    record = QUEUED
    for state in states[:-1]:
        record = record.become(state, 6)
    with pytest.raises(ValueError, match="cannot go from"):
        record.become(states[-1], 7)
