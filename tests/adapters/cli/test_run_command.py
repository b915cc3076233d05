"""`guidepath run` as a process, with a real broker and a real database."""

import json
import signal
import socket
import sqlite3
from contextlib import closing
from datetime import UTC, datetime

from tests.support.mosquitto import Mosquitto, free_port
from tests.support.processes import Guidepath, embedded_on, integrator
from tests.support.site import Site, refusal
from tests.support.waiting import wait_until


def test_an_acknowledged_request_survives_a_kill_and_is_carried_once(site, caller):
    with site.ready() as daemon:
        assert caller.request(id="r1")["state"] == "queued"
        alerts = wait_until(lambda: [line for line in daemon.logs() if line.get("alert") == "waiting-for-vehicles"])
        assert "agv1" in alerts[0]["message"]
        daemon.stop(signal.SIGKILL)
    caller.await_state("controller", "offline")
    with site.ready() as daemon, Guidepath(site.folder, "fleet", site.plant, "--json") as fleet:
        caller.await_state("controller", "online")
        assert caller.await_state("status/r1", "delivered")["vehicle"] == "agv1"
        eta = next(status["eta"] for status in caller.heard("status/r1") if "eta" in status)
        assert abs((datetime.fromisoformat(eta) - datetime.now(UTC)).total_seconds()) < 30

        assert caller.request(id="r1") == {"id": "r1", "state": "delivered", "vehicle": "agv1", "deviation": 0}
        for other_content in ({"priority": 1}, {"due": "soon"}, {"to": "nowhere"}):
            status = caller.request(id="r1", **other_content)
            assert (status["state"], "error" in status) == ("delivered", True)
        assert site.metric("requests_finished_total", outcome="delivered") == 1
        assert site.metric("request_service_seconds_count") == 1
        assert site.metric("requests_accepted_total") == 0
        assert site.metric("vehicle_state_age_seconds", vehicle="agv1") < 30
        assert daemon.stop() == 0
        caller.await_state("controller", "offline")
        fleet.stop()
        assert json.loads(fleet.stdout)["drops"] == 1


def test_a_sender_quotes_changes_chains_and_returns_over_mqtt(site, caller):
    command = caller.command
    site.plant.write_text(site.plant.read_text().replace('"pick_time": 0.3', '"pick_time": 2'))  # time to cancel in
    with site.ready(), Guidepath(site.folder, "fleet", site.plant):
        trip = {"from": "press", "to": "paint"}
        quote = wait_until(lambda: command("quote", **trip).get("result"))
        assert quote["pickup_eta"] <= quote["eta"]
        assert command("set-policy", policy="nearest/earliest-due")["ok"]
        back = {"id": "r2", "from": "paint", "to": "press"}
        assert caller.request(**back, after="r1")["retry"]
        caller.request(id="r1", type="carrier")
        assert "'r1'" in caller.request(**back, after="r1")["reason"]
        assert command("change", request="r2", due="2020-01-01T00:00:00Z")["ok"]
        assert "error" not in caller.request(**back, after=["r1"])
        assert caller.await_state("status/r2", "assigned")["deviation"] > 1e6
        assert command("cancel", request="r2", if_loaded="return")["ok"]
        assert "returned to paint" in caller.await_state("status/r2", "cancelled")["reason"]
        assert "ended as cancelled" in command("change", request="r2", priority=1)["error"]
        assert "ended as cancelled" in caller.request(id="r3", after="r2")["reason"]
        assert caller.request(id="r3", after="r1")["state"] == "queued"
        assert command("travel-times", **trip)["result"]["trips"][0].items() >= (trip | {"measured": True}).items()


def test_bad_messages_are_answered_or_counted_and_stop_nothing(site, caller):
    caller.send("commands", {"id": "old", "command": "pause"}, retain=True)
    with site.ready() as daemon:
        for payload in (b"", b"\xff\xfe", b"[" * 50_000, b"x" * 100_000, b'{"id": "a/#"}', b'{"id": "\\ud800"}'):
            caller.send("requests", payload)
            caller.send("commands", payload)
            caller.client.publish("uagv/v2/guidepath/agv1/state", payload, qos=1)
        late = {"release": "2030-01-02T00:00:00Z", "due": "2030-01-01T00:00:00Z"}
        for fields, word in (({"to": "pain"}, "pain"), ({"due": "soon"}, "ISO 8601"), (late, "due")):
            status = caller.request(id="r1", **fields)
            assert (status["state"], word in status["reason"], "retry" in status) == ("rejected", True, False)
        assert caller.request(id="r1")["state"] == "queued"
        assert site.metric("messages_refused_total", source="requests") == 6
        assert site.metric("messages_refused_total", source="commands") == 7
        wait_until(lambda: site.metric("messages_refused_total", source="vehicles") == 6)
        assert site.metric("requests_rejected_total", retry="false") == 3
        assert site.metric("requests_open", state="queued") == site.metric("requests_accepted_total") == 1
        assert caller.heard("answers/old") == []
        assert daemon.stop(signal.SIGINT) == 0
        assert not [line for line in daemon.logs() if "exception" in line]


def test_each_command_is_answered(site, caller):
    command = caller.command
    with site.ready():
        caller.request(id="r1")
        for name, good, bad in (
            ("cancel", {"request": "r1"}, {"request": "r2"}),
            ("cancel", {"request": "r1"}, {}),
            ("pause", {}, {"vehicle": "agv9"}),
            ("resume", {"vehicle": "agv1"}, {"vehicle": None}),
            ("close-lane", {"from": "A", "to": "B"}, {"from": "B", "to": "P"}),
            ("open-lane", {"from": "A", "to": "B"}, {"from": "A", "to": "Z"}),
            ("remove-vehicle", {"vehicle": "agv1"}, {"vehicle": "agv9"}),
        ):
            assert command(name, **good) == {"id": "c", "ok": True}
            refusal = command(name, **bad)
            assert (refusal["ok"], bool(refusal["error"])) == (False, True)
        caller.await_state("status/r1", "cancelled")

        caller.send("controller", {"state": "offline"}, retain=True)  # as the late will of an old connection would
        wait_until(lambda: caller.heard("controller")[-2:] == [{"state": "offline"}, {"state": "online"}])


def test_nothing_is_acknowledged_while_commits_fail(site, caller):
    with site.ready(), closing(sqlite3.connect(site.folder / "state" / "guidepath.db")) as other_writer:
        other_writer.execute("BEGIN IMMEDIATE")
        caller.send("requests", {"id": "r1", "from": "press", "to": "paint"})
        wait_until(lambda: site.code("/readyz") == 503)
        assert caller.request(id="r2")["retry"] is True
        assert (caller.heard("status/r1"), site.code("/healthz")) == ([], 200)
        other_writer.rollback()
        caller.await_state("status/r1", "queued")
        assert (site.code("/readyz"), site.metric("commit_failures_total") > 0) == (200, True)


def test_it_waits_for_its_broker_at_the_start_and_after_a_restart(tmp_path):
    broker = Mosquitto(tmp_path)
    site = Site(tmp_path, broker.url)
    with site.start() as daemon:
        for name in ("r1", "r2"):
            wait_until(lambda: site.code("/readyz") == 503)
            assert (site.code("/healthz"), site.metric("broker_connected")) == (200, 0)
            with broker, integrator(broker.port, "minimal") as caller:
                caller.await_state("controller", "online")
                assert caller.request(id=name)["state"] == "queued"
        assert daemon.stop() == 0


def test_without_a_broker_in_the_plant_file_it_brings_its_own(tmp_path):
    site, port = Site(tmp_path), free_port()
    with site.ready(embedded_on(port)) as daemon, integrator(port, "minimal") as caller:
        with site.start("fleet", embedded_on(port)):
            caller.request(id="r1")
            caller.await_state("status/r1", "delivered")
            assert daemon.stop() == 0
        caller.await_state("controller", "offline")
        assert daemon.logs()[-1]["message"] == "stopped"
        assert not [line for line in daemon.logs() if line["level"] in ("error", "critical")]


def test_a_bug_in_the_core_ends_the_daemon(site, caller):
    bug = "from controller.core import Core; from controller.model.events import Submit\n"
    bug += "Core.step = lambda self, events, now: [1 / 0 for e in events if e.__class__ is Submit]"
    with site.ready(bug) as daemon:
        caller.send("requests", {"id": "r1", "from": "press", "to": "paint"})
        assert daemon.wait() == 1
        assert "ZeroDivisionError" in daemon.logs()[-1]["exception"]
        caller.await_state("controller", "offline")
        assert caller.heard("status/r1") == []


def test_a_second_daemon_on_the_same_state_is_refused(site):
    with site.ready():
        assert "another guidepath is running" in refusal(site.start())
        assert site.code("/readyz") == 200


def test_an_address_that_cannot_be_used_gets_one_message(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        embedded = embedded_on(port)
        assert f"{port} for the embedded broker: the port is in use" in refusal(Site(tmp_path).start(before=embedded))
        assert "HTTP: the port is in use" in refusal(Site(tmp_path, http=f"127.0.0.1:{port}").start(before=embedded))
        assert "loopback only" in refusal(Site(tmp_path, http=f"0.0.0.0:{port}").start(before=embedded))
