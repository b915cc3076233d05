import json
import re
import shlex
import signal
import socket
from dataclasses import replace
from datetime import UTC, datetime
from itertools import islice

import pytest

from adapters.cli.demonstration.sender import request_fields
from adapters.cli.demonstration.workload import Workload
from adapters.files.demand.requests import parse_request
from adapters.files.examples import example_path
from adapters.files.plant_file import load_plant
from controller.model.layout import Handling
from tests.support.api import Api
from tests.support.processes import Guidepath, integrator
from tests.support.waiting import wait_until


def test_the_hall_delivers_and_takes_the_request_that_it_suggests(tmp_path):
    with Guidepath(tmp_path, "demo", "--json", "--http", "127.0.0.1:0") as demo:
        words = shlex.split(wait_until(lambda: re.search(r"mosquitto_pub.*\n", demo.stderr))[0])
        flags = dict(zip(words[1::2], words[2::2], strict=True))
        with integrator(int(flags["-p"]), "hall") as caller:
            caller.await_state("controller", "online")
            caller.client.publish(flags["-t"], flags["-m"])
            assert wait_until(lambda: caller.heard("status/r1"))[0]["state"] in ("queued", "assigned")
        _, *submit = shlex.split(re.search(r"guidepath submit.*", demo.stderr)[0].replace("--wait", "--json"))
        with Guidepath(tmp_path, *submit) as sender:
            assert sender.wait() == 0
            assert json.loads(sender.stdout)["state"] in ("queued", "assigned")
        wait_until(lambda: "delivered" in demo.stderr, patience=60)
        assert demo.stop(signal.SIGINT) == 0
        result = json.loads(demo.stdout)
    assert not re.search(r"demo-\d.*nothing moves", demo.stderr)
    assert result["delivered"] >= 1
    assert result["collisions"] == 0
    assert result["requested"] == result["open"] + result["delivered"]


def test_it_leaves_the_plants_broker_and_state_alone_and_avoids_a_port_in_use(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address, plant = f"127.0.0.1:{taken.getsockname()[1]}", tmp_path / "plant.yaml"
        plant.write_text(f"{example_path('minimal').read_text()}\nmqtt: {{url: 'mqtt://{address}'}}\n")
        with Guidepath(tmp_path, "demo", plant, "--duration", 2, "--http", address) as demo:
            assert demo.wait() == 0
        taken.setblocking(False)
        with pytest.raises(BlockingIOError):
            taken.accept()
    assert f"{address} is in use" in demo.stdout
    assert re.search(r"collisions +0", demo.stdout)
    assert demo.stderr == ""
    assert not (tmp_path / "state").exists()


@pytest.mark.parametrize(
    ("arguments", "fix"),
    [(["--duration", "nan"], "above 0"), (["--http", "8080"], "127.0.0.1:8080"), (["missing.yaml"], "missing.yaml")],
)
def test_bad_input_gets_one_message(tmp_path, arguments, fix):
    with Guidepath(tmp_path, "demo", *arguments) as demo:
        assert demo.wait() == 2
    (line,) = demo.stderr.splitlines()
    assert fix in line


def test_the_opening_uses_no_station_twice():
    plant = load_plant(example_path("hall")).plant
    opening = Workload(plant).opening
    assert set(opening) <= set(plant.flows)
    assert len({station for flow in opening for station in (flow.source, flow.target)}) == 2 * len(opening) > 2


def test_a_plant_without_flows_gets_only_requests_that_can_be_served():
    plant = replace(load_plant(example_path("minimal")).plant, flows=())

    def pairs(**handling):
        stations = {
            name: replace(s, handling=handling.get(name, s.handling)) for name, s in plant.layout.stations.items()
        }
        workload = Workload(replace(plant, layout=replace(plant.layout, stations=stations)))
        return {(timed.request.source, timed.request.target) for timed in islice(workload, 50)}

    assert pairs() == {("press", "paint"), ("paint", "press")}
    assert pairs(paint=Handling.DROP) == {("press", "paint")}
    assert pairs(paint=Handling.DROP, press=Handling.DROP) == set()


def test_the_sender_honours_the_notice_and_window_of_a_flow():
    start = datetime(2030, 1, 31, tzinfo=UTC)
    sent = list(islice(Workload(load_plant(example_path("windows")).plant), 80))
    first, last = (parse_request(request_fields(timed, start)) for timed in (sent[0], sent[-1]))
    assert (first.earliest_pickup, first.due - start.timestamp()) == (None, sent[0].request.due)
    assert last.earliest_pickup - start.timestamp() == pytest.approx(sent[-1].submit + 600)
    assert last.due - start.timestamp() == pytest.approx(sent[-1].request.due)


def test_confirming_that_a_broken_vehicles_space_is_clear_sends_nobody_through_it(tmp_path):
    nodes = [{"id": name, "x": 3 * number, "y": 0} for number, name in enumerate(["A", "m", "B"])]
    edges = [{"from": start, "to": end, "two_way": True} for start, end in ("Am", "mB")]
    plant = {
        "name": "line",
        "layout": {"nodes": nodes, "edges": edges, "stations": [{"id": name, "node": name} for name in "AB"]},
        "vehicle_types": {"t": {"length": 1, "width": 1, "clearance": 0.1, "speed": 3, "pick_time": 0, "drop_time": 0}},
        "vehicles": [{"id": "broken", "type": "t", "start": "m"}, {"id": "other", "type": "t", "start": "A"}],
        "flows": [{"from": "A", "to": "B", "per_hour": 0.001}],
    }
    (tmp_path / "plant.yaml").write_text(json.dumps(plant))
    with Guidepath(tmp_path, "demo", tmp_path / "plant.yaml", "--json", "--http", "127.0.0.1:0") as demo:
        api = Api(wait_until(lambda: re.search(r"http://([\d.:]+)", demo.stderr))[1])
        wait_until(lambda: api.http.get(f"{api.url}/readyz").is_success)
        api.http.post("/demo/break-down", json={"vehicle": "broken"})
        wait_until(lambda: "has a fault" in api.http.get("/state").text)
        api.command("remove-vehicle", vehicle="broken")
        api.submit(id="through", vehicle="other", **{"from": "A", "to": "B"})
        wait_until(lambda: "has reported itself on the lanes" in api.entry("through").get("reason", ""))
        assert "broken is declared absent, but has reported itself on the lanes" in api.http.get("/state").text
        demo.stop(signal.SIGINT)
        assert json.loads(demo.stdout)["collisions"] == 0
