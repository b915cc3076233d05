"""`guidepath run` while a commit is blocked inside SQLite."""

import sqlite3
from contextlib import closing, contextmanager

from tests.adapters.cli.test_surviving import hasten, overhear, states
from tests.support.waiting import wait_until

# A commit then waits for another writer for as long as it would for a disk that has stopped.
ENDLESS_WAIT = "from adapters.store import sqlite; sqlite._BUSY_TIME = 3600"


@contextmanager
def locked(site):
    with closing(sqlite3.connect(site.folder / "state" / "guidepath.db", isolation_level=None)) as database:
        database.execute("BEGIN IMMEDIATE")
        yield


def test_a_hanging_commit_holds_up_no_pause_and_no_stop_and_work_resumes_afterwards(site, caller):
    site.edit(hasten)
    orders = overhear(caller, "order")
    reports = overhear(caller, "state")
    with site.ready(ENDLESS_WAIT) as daemon, site.start("fleet"):
        wait_until(lambda: site.metric("vehicles", activity="idle") == 1)
        assert caller.command("resume")["ok"]  # so that nothing is left to store
        with locked(site):
            caller.send("requests", {"id": "r1", "from": "press", "to": "paint"})
            wait_until(lambda: site.get("/readyz").text == "the store does not answer\n")
            assert [site.code(route) for route in ("/readyz", "/healthz", "/api/v1/requests")] == [503, 200, 200]
            assert (site.metric("store_available"), site.metric("store_hangs_total")) == (0, 1)
            assert caller.request(id="r2")["retry"] is True
            assert "in force" in caller.command("pause")["error"]
            wait_until(lambda: reports and reports[-1]["paused"])
            assert caller.command("resume")["retry"] is True
            assert (states(caller, "r1"), orders) == ([], [])
        wait_until(lambda: site.code("/readyz") == 200)
        assert site.metric("store_available") == 1
        assert caller.command("resume")["ok"]
        caller.await_state("status/r1", "delivered")
        assert len([line for line in daemon.logs() if line["level"] == "error"]) == 1

        with locked(site):
            caller.send("requests", {"id": "r3", "from": "press", "to": "paint"})
            wait_until(lambda: site.code("/readyz") == 503)
            assert daemon.stop() == 0
        caller.await_state("controller", "offline")
        assert states(caller, "r3") == []
