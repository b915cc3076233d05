import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters.files.demand.requests import KEYS, RequestError, parse_request, read_json_object
from controller.model.requests import Request

PLAIN = {"id": "r1", "from": "press", "to": "paint"}


def test_every_field():
    times = {"release": "1970-01-01T01:00:10+01:00", "due": "1970-01-01T00:01:00.5Z"}
    request = parse_request(PLAIN | times | {"priority": -2, "vehicle": "agv1"})
    assert request == Request("r1", "press", "paint", 10, 60.5, -2, "agv1")


def test_whole_numbers_are_names_and_null_is_left_out():
    assert parse_request({"id": 0, "from": 1, "to": 2.0, "due": None}) == Request("0", "1", "2")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"prio": 1}, "did you mean 'priority'"),
        ({"submit": 1}, "unknown key 'submit'"),
        ({"to": None}, "'to' is missing"),
        ({"to": 1.1}, "write it as text"),
        ({"from": True}, "write it as text"),
        ({"due": "2030-01-31T14:05:00"}, "no time zone"),
        ({"due": 60}, "ISO 8601"),
        ({"release": "9999-12-31T23:59:59-12:00"}, "out of range"),
        ({"priority": 1.5}, "whole number"),
        ({"priority": 10**30}, "whole number"),
    ],
)
def test_a_refusal_carries_the_id(change, words):
    with pytest.raises(RequestError, match=words) as caught:
        parse_request(PLAIN | change)
    assert caught.value.request_id == "r1"


@pytest.mark.parametrize("bad", [None, "", " ", "a/b", "#", "a+", "$x", "a\0", "a\nb", "\ud800", "x" * 129, [], 1.5])
def test_an_id_unfit_for_a_topic_is_not_passed_on(bad):
    with pytest.raises(RequestError, match="id") as caught:
        parse_request(PLAIN | {"id": bad})
    assert caught.value.request_id is None


@pytest.mark.parametrize(
    ("payload", "words"),
    [
        (b"", "not JSON"),
        (b"[]", "not a JSON object"),
        (b"\xff{}", "UTF-8"),
        (b'{"id": 1, "id": 2}', "twice"),
        (b"[" * 60_000, "32 levels"),
        (b" " * 65_537, "at most 65536"),
    ],
    ids=range(6),
)
def test_payloads_that_are_refused(payload, words):
    with pytest.raises(RequestError, match=words):
        read_json_object(payload)


def test_brackets_in_text_are_not_nesting():
    fields = {"id": '\\"' + "[" * 99}
    assert read_json_object(b"\xef\xbb\xbf" + json.dumps(fields).encode()) == fields


_VALUES = st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.lists(st.integers())
_CHANGES = st.dictionaries(st.sampled_from(KEYS), _VALUES, max_size=2)


@given(st.binary() | _CHANGES.map(lambda change: json.dumps(PLAIN | change).encode()))
def test_any_bytes_give_a_request_or_a_refusal(payload):
    with suppress(RequestError):
        assert not set(parse_request(read_json_object(payload)).id) & set("/+#\0")
