"""The API and the commands that use it, against a real daemon, broker and simulated vehicle."""

import csv
import io
import json
import re
import socket
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from urllib.parse import quote

import jsonschema
import pytest
from typer.testing import CliRunner

from adapters.cli.main import app
from adapters.files.errors import InputError
from adapters.web.stream import MOST_STREAMS
from tests.support.api import Api, closed
from tests.support.mosquitto import Mosquitto
from tests.support.processes import Guidepath, integrator
from tests.support.site import Site
from tests.support.waiting import wait_until

OPERATOR, VIEWER = "operator-token-for-a-test", "viewer-token-for-a-test"
LATER = "2999-01-01T00:00:00Z"
ODD_STATION = '=1+1;@x/"<b>'


def quick_site(folder, broker_url=None):
    site = Site(folder, broker_url)
    site.edit(lambda plant: plant["layout"]["stations"].append({"id": ODD_STATION, "node": "B"}))
    site.edit(lambda plant: plant["vehicle_types"]["carrier"].update(speed=12, pick_time=0.1, drop_time=0.1))
    return site


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder = tmp_path_factory.mktemp("api")
    with Mosquitto(folder) as broker, integrator(broker.port, "minimal") as caller:
        site = quick_site(folder, broker.url)
        (folder / "operator").write_text(f"\ufeff{OPERATOR}\r\n")
        site.edit(lambda plant: plant["http"].update(operator_token_file="operator"))
        with site.start("fleet"), site.ready(f"import os; os.environ['GUIDEPATH_VIEWER_TOKEN'] = {VIEWER!r}") as daemon:
            api = Api(site.http, OPERATOR)
            wait_until(lambda: api.get("/state")["vehicles"]["agv1"]["activity"] == "idle")
            yield SimpleNamespace(site=site, api=api, caller=caller, daemon=daemon)
            with api.events() as events:
                next(events)
                assert daemon.stop() == 0
            assert not [line for line in daemon.logs() if line["level"] in ("error", "critical")]
            assert not re.search(f"{OPERATOR}|{VIEWER}", daemon.stderr)


@pytest.fixture
def api(plant):
    return plant.api


@pytest.fixture
def cli(plant):
    def run(command, *arguments, token=OPERATOR):
        return CliRunner().invoke(
            app, [command, "--url", plant.api.url, *map(str, arguments)], env={"GUIDEPATH_TOKEN": token}
        )

    return run


def test_a_request_is_followed_in_the_stream_the_timeline_and_on_mqtt(plant, api):
    assert {station["id"] for station in api.get("/layout")["stations"]} == {"press", "paint", ODD_STATION}
    with api.events() as events:
        name, state = next(events)
        assert name == "snapshot"
        before, poses = state["figures"]["delivered"], set()
        api.submit(id="trip", due="2001-01-01T00:00:00Z")
        for name, data in events:
            if name == "update":
                vehicle = state["vehicles"]["agv1"] | data.get("vehicles", {}).get("agv1", {})
                data = state | data | {"vehicles": {"agv1": {k: v for k, v in vehicle.items() if v is not None}}}
            state = data
            api.check(state, {"$ref": "#/components/schemas/PlantState"})
            poses.add(tuple(state["vehicles"]["agv1"]["pose"]))
            if state["figures"]["delivered"] > before:
                break
    assert len(poses) > 1
    assert state["figures"]["on_time"] == 0
    (done,) = [each for each in api.get("/timeline")["vehicles"][0]["requests"] if each["id"] == "trip"]
    assert done["start"] <= done["end"] == done["finished_at"]
    assert done["late"] > 1e8
    assert plant.caller.await_state("status/trip", "delivered")
    assert "trip" not in json.dumps(api.get("/timeline", past=0))


def test_submitting_is_idempotent_and_validated_as_on_mqtt(plant, api):
    assert api.submit(id="once", release=LATER)["state"] == "queued"
    assert api.submit(200, id="once", release=LATER) == plant.caller.request(id="once", release=LATER)
    assert "other content" in api.submit(409, id="once")["error"]
    assert "no priority" in api.submit(409, id="once", priority="high")["error"]
    for fields in ({"to": "pant"}, {"due": "2030-01-01T00:00"}, {"colour": "red"}):
        assert api.submit(422, id="bad", **fields) == plant.caller.request(id="bad", **fields)
    assert "MQTT topic" in api.submit(422, id="a/b")["error"]
    assert api.submit(503, id="bad", after="nobody")["retry"]
    assert api.get("/requests", id="bad") == {"requests": []}
    api.command("change", request="once", priority=4)
    assert api.entry("once")["priority"] == 4
    api.command("cancel", request="once")
    assert api.submit(200, id="once", release=LATER)["state"] == "cancelled"


def test_of_simultaneous_submissions_of_one_id_exactly_one_is_taken(api):
    def send(number):
        body = {"id": "race", "from": "press", "to": "paint" if number % 2 else "nowhere", "priority": number}
        return number, api.http.post("/requests", json=body | {"release": LATER}).status_code

    with ThreadPoolExecutor(8) as threads:
        codes = dict(threads.map(send, range(16)))
    assert [number for number, code in codes.items() if code < 400] == [api.entry("race")["priority"]]
    assert {code for number, code in codes.items() if number % 2} == {201, 409}


def test_bad_bodies_and_queries_are_refused_with_a_reason(api):
    as_json = {"Content-Type": "application/json"}
    api.call("POST", "/requests", 415, content="{}")
    for body in (b"{", b"[]", b"\xff", b"[" * 50_000):
        api.call("POST", "/commands", 400, content=body, headers=as_json)
    api.call("POST", "/requests", 413, content=iter([b" " * 40_000] * 2), headers=as_json)
    assert "did you mean 'vehicle'" in api.command("pause", 422, vehicel="agv1")["error"]
    assert "unknown vehicle" in api.command("pause", 409, vehicle="\U0001f69a")["error"]
    api.call("POST", "/requests", 422, content=rb'{"id": "s", "\ud800": 1}', headers=as_json)
    for query in ({"limit": 0}, {"cursor": "9" * 30}, {"state": "lost"}):
        assert api.get("/requests", 422, **query)["error"].startswith(*query)
    api.get("/congestion", 422, span="nan")
    api.get("/vehicles", 404, id="a/b")


def test_odd_ids_stay_text_in_routes_searches_pages_and_the_export(api, cli):
    names = ["odd 100%", "odd%2F.x?y", "odd_' or 1 --", "-odd", ".."]
    for name in names:
        api.submit(id=name, to=ODD_STATION, release=LATER)
        assert json.loads(cli("status", "--json", "--", name).stdout)["id"] == name
    assert api.call("GET", f"/requests/{quote(names[1])}", 200, "/requests/{id}")["to"] == ODD_STATION
    api.call("GET", "/requests/no/such", 404, "/requests/{id}")
    assert [each["id"] for each in api.get("/requests", q="ODD_")["requests"]] == [names[2]]
    assert [each["id"] for each in api.get("/requests", q="0%")["requests"]] == [names[0]]
    assert api.get("/requests", station=ODD_STATION, state="delivered")["requests"] == []
    pages = [api.get("/requests", station=ODD_STATION, limit=2)]
    while "next" in pages[-1]:
        pages.append(api.get("/requests", station=ODD_STATION, limit=2, cursor=pages[-1]["next"]))
    assert [each["id"] for page in pages for each in page["requests"]] == names[::-1]
    rows = list(csv.DictReader(io.StringIO(api.get("/requests.csv", station=ODD_STATION).lstrip("\ufeff"))))
    assert [row["id"] for row in rows] == ["..", "'-odd", *names[2::-1]]
    assert rows[0]["to"] == "'=1+1;'@x/\"<b>"


def test_commands_act_are_logged_and_explain_a_wait(plant, api):
    assert api.command("quote", **{"from": "press", "to": "paint"})["result"]["eta"]
    assert api.command("travel-times")["result"]["trips"]
    api.command("close-lane", **{"from": "B", "to": "A"})
    api.command("set-policy", policy="nearest/nearest")
    api.submit(id="barred")
    assert "between A and B is closed" in api.entry("barred")["reason"]
    api.command("pause", vehicle="agv1")
    assert plant.caller.command("take-out-of-service", vehicle="agv1")["ok"]
    state, (vehicle,) = api.get("/state"), api.get("/vehicles", id="agv1")["vehicles"]
    assert (state["closed_lanes"], state["policy"]) == ([["A", "B"]], "nearest/nearest")
    assert (vehicle["paused"], vehicle["out_of_service"], vehicle["why"]) == (True, True, "agv1 is paused")
    assert "no charger" in api.command("charge", 409, vehicle="agv1")["error"]
    assert api.get("/congestion")["span"] == 900
    api.command("cancel", request="barred")
    for name in ("resume", "return-to-service"):
        api.command(name, vehicle="agv1")
    api.command("open-lane", **{"from": "A", "to": "B"})
    actions = {line["action"]: line for line in plant.daemon.logs() if line["message"] == "operator action"}
    assert [actions["close-lane"][key] for key in ("role", "peer", "ok")] == ["operator", "127.0.0.1", True]
    assert (actions["charge"]["ok"], "quote" in actions) == (False, False)


def test_each_role_may_do_its_part_only(plant, api):
    viewer = Api(plant.site.http, VIEWER)
    for unknown_vehicle in (Api(plant.site.http), Api(plant.site.http, OPERATOR[:-1])):
        for route, operations in api.document["paths"].items():
            for method, operation in operations.items():
                code = unknown_vehicle.http.request(method, api.url + route.format(id="x", name="plant")).status_code
                assert code == (200 if operation.get("security") == [] else 401), route
    assert [plant.site.code(route) for route in ("/metrics", "/healthz", "/readyz", "/")] == [401, 200, 200, 200]
    assert viewer.http.get(f"{api.url}/metrics").status_code == 200
    assert (viewer.get("/session")["role"], api.get("/session")["demo"]) == ("viewer", False)
    assert viewer.command("travel-times")["ok"]
    viewer.command("pause", 403)
    viewer.submit(403, id="not-mine")
    assert api.http.post("/demo/break-down", json={"vehicle": "agv1"}).status_code in (404, 405)
    assert not api.get("/state")["paused"]


def test_streams_are_bounded_and_a_closed_one_makes_room(plant, api):
    def listen():
        host, port = plant.site.http.split(":")
        client = socket.create_connection((host, int(port)), 30)
        client.sendall(f"GET /api/v1/events HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {VIEWER}\r\n\r\n".encode())
        return client

    def has_room():
        with listen() as client:
            return b" 200 " in client.recv(20)

    clients = [listen() for _ in range(MOST_STREAMS + 1)]
    assert b"HTTP/1.1 503" in [client.recv(12) for client in clients]
    assert api.get("/state")["policy"]
    for client in clients:
        client.close()
    wait_until(has_room)


def test_real_mqtt_messages_fit_the_published_schemas(plant, api):
    caller, request = plant.caller, {"id": "fit", "from": "press", "to": "paint", "release": LATER, "priority": 1}
    commands = [
        {"id": "c", "command": "quote", "from": "press", "to": "paint"},
        {"id": "c", "command": "travel-times"},
        {"id": "c", "command": "cancel", "request": "fit", "if_loaded": "return"},
        {"id": "c", "command": "charge", "vehicle": "agv1"},
    ]
    messages = {
        "request": [request],
        "status": [caller.request(**request), caller.request(id="fit"), caller.request(id="unfit", to="?")],
        "command": commands,
        "answer": [caller.ask("commands", command, "answers/c") for command in commands],
        "controller": caller.heard("controller"),
    }
    for name, examples in messages.items():
        schema = closed(api.http.get(f"/schemas/{name}.json").json())
        assert examples
        for example in examples:
            jsonschema.validate(example, schema)
        assert not jsonschema.Draft202012Validator(schema).is_valid(examples[0] | {"colour": "red"})


def test_submit_waits_status_reports_and_cancel_cancels(cli):
    done = cli("submit", "press", "paint", "--id", "by-hand", "--wait", "--json")
    assert (done.exit_code, json.loads(done.stdout)["state"]) == (0, "delivered")
    assert cli("cancel", "by-hand").exit_code == 1
    waited = cli("submit", "press", "paint", "--id", "[b]late", "--release", LATER, "--timeout", 0.1)
    assert (waited.exit_code, "[b]late" in waited.stdout) == (1, True)
    assert "agv1" in cli("status").stdout
    assert json.loads(cli("status", "--json", token=VIEWER).stdout)["plant"] == "minimal"
    assert json.loads(cli("cancel", "[b]late", "--json").stdout)["state"] == "cancelled"
    assert [cli("status", name).exit_code for name in ("by-hand", "[b]late")] == [0, 1]
    rejected = cli("submit", "press", "pant")
    assert (rejected.exit_code, "did you mean 'paint'" in rejected.stderr) == (2, True)
    for result, words in (
        (cli("cancel", "never-sent"), "there is no request"),
        (cli("status", token=""), "needs a valid token"),
        (cli("submit", "press", "paint", token=VIEWER), "operator's token"),
    ):
        assert isinstance(result.exception, InputError)
        assert words in str(result.exception)


def test_a_request_file_keeps_its_dates_and_can_be_sent_again(api, cli, tmp_path):
    file = tmp_path / "shift.csv"
    file.write_text(
        "ID;From;To;Release;After\nf2;paint;press;2090-01-01T09:00:00+01:00;f1\nf1;press;paint;2090-01-01T07:00Z;\n"
    )
    for _ in range(2):
        result = cli("submit", "--requests", file, "--json")
        assert (result.exit_code, json.loads(result.stdout)["queued"]) == (0, 2)
    assert api.entry("f2")["release"] == "2090-01-01T08:00:00Z"
    file.write_text("id,from,to,release\nf3,press,paint,2090-01-01 07:00\n")
    assert "has no time zone" in str(cli("submit", "--requests", file).exception)


def test_with_no_daemon_the_commands_say_so():
    with socket.socket() as reserved:  # ours, and not listening
        reserved.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{reserved.getsockname()[1]}"
        for arguments in (["status"], ["cancel", "r1"], ["submit", "a", "b"]):
            result = CliRunner().invoke(app, [*arguments, "--url", url, "--json"])
            assert (result.exit_code, f"no controller answers at {url}" in result.stderr) == (1, True)
            assert "error" in json.loads(result.stdout)


def test_the_demo_without_tokens_serves_only_its_own_pages_and_breaks_a_vehicle(tmp_path):
    with Guidepath(tmp_path, "demo", quick_site(tmp_path).plant) as demo:
        address = wait_until(lambda: re.search(r"console +http://(\S+)/\n", demo.stdout))[1]
        api = Api(address)
        for headers in (
            {"Host": "rebound.example"},
            {"Host": "127.0.0.1.rebound.example"},
            {"Origin": "http://other.example"},
            {"Origin": "http://127.0.0.1:1"},
            {"Origin": "null"},
            {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "image"},
        ):
            api.call("GET", "/state", 403, headers=headers)
            api.call("POST", "/commands", 403, headers=headers, json={"command": "pause"})
        assert not api.call("GET", "/state", 200, headers={"Origin": api.url, "Sec-Fetch-Site": "same-origin"})[
            "paused"
        ]
        page = api.http.get(api.url, headers={"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"})
        assert page.headers["content-type"].startswith("text/html")
        assert "default-src 'none'" in page.headers["content-security-policy"]
        assert api.http.get(f"{api.url}/%2e%2e/app.py").status_code == 404
        api.call("POST", "/demo/repair", 422, json={"vehicle": ["agv1"]})
        for route, condition, broken in (("break-down", "fault", ["agv1"]), ("repair", "ready", [])):
            api.call("POST", f"/demo/{route}", 200, json={"vehicle": "agv1"})
            wait_until(lambda wanted=condition: api.get("/state")["vehicles"]["agv1"]["condition"] == wanted)
            assert api.get("/state")["broken"] == broken
