"""`guidepath run` as a process, while things go wrong around it."""

import json
import resource
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path
from random import Random

from tests.support.processes import integrator
from tests.support.site import Site
from tests.support.waiting import wait_until

AGV = "uagv/v2/guidepath/agv1"


def overhear(caller, topic):
    """A list that grows by the messages on a topic of the vehicle."""
    heard = []
    caller.client.message_callback_add(f"{AGV}/{topic}", lambda *call: heard.append(json.loads(call[2].payload)))
    caller.client.subscribe(f"{AGV}/{topic}")
    return heard


def states(caller, name):
    return [status["state"] for status in caller.heard(f"status/{name}")]


def hasten(plant):
    plant["vehicle_types"]["carrier"] |= {"speed": 15, "pick_time": 0.1, "drop_time": 0.1}


def test_kills_at_random_moments_and_a_restart_of_the_broker_lose_and_double_nothing(site, broker, caller):
    site.edit(hasten)
    random, names = Random(5), []
    orders = overhear(caller, "order")
    with site.start("fleet", "", "--json") as fleet:
        for life in range(2):
            before = len(orders)
            with site.ready() as daemon:
                names += [f"r{life}"]
                assert caller.request(id=names[-1])["state"] != "rejected"
                wait_until(lambda before=before: orders[before:])
                # From its first line, as the time that Python takes to start depends on the machine's load.
                assert datetime.now(UTC) - datetime.fromisoformat(daemon.logs()[0]["time"]) < timedelta(seconds=5)
                time.sleep(random.uniform(0, 0.8))
        with site.ready():
            broker.restart()
            with integrator(broker.port, "minimal") as later:
                later.await_state("controller", "online")
                wait_until(lambda: all(later.request(id=name)["state"] == "delivered" for name in names))
        fleet.stop()
        assert json.loads(fleet.stdout).items() >= {"drops": len(names), "collisions": 0}.items()


def test_an_operators_word_survives_a_kill_and_a_changed_plant_file_gets_one_account(site, caller):
    def enlarge(plant):
        plant["vehicles"].append({"id": "agv2", "type": "carrier"})
        plant["layout"]["stations"].append({"id": "store", "node": "P"})

    original = site.plant.read_text()
    with site.start("fleet"):
        reports = overhear(caller, "state")
        wait_until(lambda: reports)
        site.edit(enlarge)
        with site.ready():
            assert caller.command("close-lane", **{"from": "A", "to": "B"})["ok"]
            assert caller.command("remove-vehicle", vehicle="agv2")["ok"]
            assert caller.command("pause")["ok"]
            caller.request(id="r1")
            caller.request(id="r2", to="store", release="2100-01-01T00:00:00Z")
        with site.ready():
            wait_until(lambda: site.metric("vehicles", activity="unavailable") == 1 and reports[-1]["paused"])
            assert site.metric("vehicles", activity="absent") == 1
            assert caller.command("resume")["ok"]
            wait_until(lambda: "between A and B" in caller.request(id="r1").get("reason", ""))
    site.plant.write_text(original)
    with site.ready() as daemon:
        (account,) = (line["misfits"] for line in daemon.logs() if "misfits" in line)
        assert account == ["'r2' failed, as the plant file has changed: unknown station 'store'"]
        caller.await_state("status/r2", "failed")


def test_a_second_daemon_on_another_state_gives_up_without_a_word_to_anyone(site, broker, caller, tmp_path):
    (tmp_path / "other").mkdir()
    with site.ready():
        caller.await_state("controller", "online")
        with Site(tmp_path / "other", broker.url).start() as second:
            assert second.wait() == 2
            assert "controls plant 'minimal'" in second.stderr.splitlines()[-1]
            links = {json.loads(line).get("link") for line in second.stderr.splitlines()[:-1]}
        assert links == {None, "guidepath-claim"}
        assert (site.code("/readyz"), caller.heard("controller")) == (200, [{"state": "online"}])


def test_times_follow_a_wall_clock_that_is_set_and_a_repeat_stays_the_same(site, caller, tmp_path):
    jump = tmp_path / "jump"
    wall = f"import os, time; real = time.time; time.time = lambda: real() + 3600 * os.path.exists({str(jump)!r})"
    site.edit(hasten)
    with site.ready(wall), site.start("fleet"):
        later = datetime.now(UTC) + timedelta(hours=1)
        request = {"id": "r1", "release": later.isoformat(), "due": (later + timedelta(minutes=5)).isoformat()}
        assert caller.request(**request)["state"] == "queued"
        jump.touch()
        assert caller.await_state("status/r1", "delivered")["deviation"] == 0
        eta = [status["eta"] for status in caller.heard("status/r1") if "eta" in status][-1]
        assert abs((datetime.fromisoformat(eta) - later).total_seconds()) < 60
        assert "error" not in caller.request(**request)


def small_disk(folder):
    """A wrapper that gives a process a small file system of its own there; none where that is not allowed."""
    folder.mkdir()
    wrapper = ["unshare", "-Urm", "sh", "-c", 'mount -t tmpfs -o size=2m tmpfs "$0" && exec "$@"', str(folder)]
    with suppress(OSError):
        if subprocess.run([*wrapper, "true"], capture_output=True).returncode == 0:
            return wrapper
    return []


@contextmanager
def full(daemon, folder, own_disk):
    pid = daemon.process.pid
    if own_disk:
        filler = Path(f"/proc/{pid}/root{folder}/filler")
        with suppress(OSError):
            filler.write_bytes(bytes(4 << 20))
        yield
        filler.unlink()
    else:
        limits = resource.prlimit(pid, resource.RLIMIT_FSIZE)
        resource.prlimit(pid, resource.RLIMIT_FSIZE, ((folder / "guidepath.db-wal").stat().st_size, limits[1]))
        yield
        resource.prlimit(pid, resource.RLIMIT_FSIZE, limits)


def test_on_a_full_disk_only_a_pause_gets_through_and_work_resumes_afterwards(site, caller):
    site.edit(hasten)
    folder = site.folder / "state"
    wrapper, orders, reports = small_disk(folder), overhear(caller, "order"), overhear(caller, "state")
    with site.ready(wrapper=wrapper) as daemon, site.start("fleet"):
        wait_until(lambda: site.metric("vehicles", activity="idle") == 1)
        assert caller.command("resume")["ok"]  # so that nothing is left to store
        with full(daemon, folder, bool(wrapper)):
            caller.send("requests", {"id": "r1", "from": "press", "to": "paint"})
            wait_until(lambda: site.get("/readyz").text == "cannot write to the store\n")
            assert caller.request(id="r2")["retry"] is True
            assert "in force" in caller.command("pause")["error"]
            wait_until(lambda: reports and reports[-1]["paused"])
            assert caller.command("resume")["retry"] is True
            assert (states(caller, "r1"), orders) == ([], [])
        wait_until(lambda: site.code("/readyz") == 200)
        assert caller.command("resume")["ok"]
        caller.await_state("status/r1", "delivered")


def test_a_backup_of_a_running_plant_restores_with_its_requests_and_paused(site, caller, tmp_path):
    copy, numbers = tmp_path / "copy.db", count(2)
    with site.ready() as daemon:
        caller.request(id="r1")
        with site.start("backup", "", copy, "--json") as backup:
            while backup.process.poll() is None:
                assert caller.command("change", request="r1", priority=next(numbers))["ok"]
            assert backup.wait() == 0
        stored = json.loads(backup.stdout)["open_requests"]
        daemon.stop(signal.SIGTERM)
    (tmp_path / "restored").mkdir()
    copy.rename(tmp_path / "restored" / "guidepath.db")
    site.edit(lambda plant: plant.update(state_dir="restored"))
    reports = overhear(caller, "state")
    with site.ready(), site.start("fleet"):
        wait_until(lambda: reports and reports[-1]["paused"])
        assert site.metric("requests_open", state="queued") == stored == 1
