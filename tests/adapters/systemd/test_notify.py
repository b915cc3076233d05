"""The test plays systemd: it opens the socket that NOTIFY_SOCKET names."""

import asyncio
import os
import secrets
import socket
import sys
import tempfile
from contextlib import suppress
from itertools import count

import pytest

from adapters.systemd.notify import Notifier
from tests.support.deployment import ROOT
from tests.support.mosquitto import HOST, Mosquitto
from tests.support.processes import Guidepath, integrator
from tests.support.waiting import until, wait_until

# A commit that hangs while a file exists. It runs in a thread, so the event loop and the service go on.
HANGING_DISK = """
import os, time
from adapters.store.sqlite import SqliteStore
commit = SqliteStore.commit
def hanging(*arguments):
    while os.path.exists({flag!r}):
        open({flag!r} + "-noticed", "w").close()
        time.sleep(0.02)
    commit(*arguments)
SqliteStore.commit = hanging
"""


@pytest.fixture
def listen(monkeypatch):
    """`listen(address)` returns a function that gives all the lines heard so far."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
        lines = []

        def heard():
            with suppress(BlockingIOError):
                while True:
                    lines.extend(channel.recv(4096, socket.MSG_DONTWAIT).decode().split("\n"))
            return lines

        def bind(address):
            channel.bind(address.replace("@", "\0"))
            monkeypatch.setenv("NOTIFY_SOCKET", address)
            monkeypatch.setenv("WATCHDOG_USEC", "30000000")
            monkeypatch.delenv("WATCHDOG_PID", raising=False)
            return heard

        yield bind


@pytest.fixture
def address():
    with tempfile.TemporaryDirectory() as folder:  # tmp_path can be too long for a socket
        yield f"{folder}/notify"


def test_the_daemon_is_ready_with_a_broker_and_a_hanging_store_is_reported_but_causes_no_restart(
    tmp_path, listen, address, monkeypatch
):
    heard, broker, plant, flag = listen(address), Mosquitto(tmp_path), tmp_path / "plant.yaml", tmp_path / "hang"
    settings = f"mqtt: {{url: '{broker.url}'}}\nhttp: {{listen: '{HOST}:0'}}\n"
    plant.write_text((ROOT / "config/minimal.yaml").read_text() + settings)
    with Guidepath(tmp_path, "run", plant, before=HANGING_DISK.format(flag=str(flag))) as daemon:
        monkeypatch.delenv("NOTIFY_SOCKET")  # or Mosquitto would say that it is ready
        wait_until(lambda: "WATCHDOG=1" in heard())
        assert heard()[0].startswith("STATUS=not connected to the broker")
        assert "READY=1" not in heard()
        with broker, integrator(broker.port, "minimal") as caller:
            wait_until(lambda: "READY=1" in heard())
            flag.touch()
            caller.send("requests", {"id": "r1", "from": "press", "to": "paint"})
            wait_until((tmp_path / "hang-noticed").exists)
        wait_until(lambda: "STATUS=the store does not answer" in heard())
        fed = heard().count("WATCHDOG=1")
        wait_until(lambda: heard().count("WATCHDOG=1") > fed + 1)
        before = len(heard())
        flag.unlink()
        wait_until(lambda: any("not connected" in line for line in heard()[before:]))
        assert daemon.stop() == 0
    assert heard()[-1] == "STOPPING=1"
    assert heard().count("READY=1") == 1


def notify_until(condition, hindrance, turns=None):
    async def run():
        task = asyncio.create_task(Notifier(turns=turns or count().__next__, hindrance=hindrance).run())
        await until(condition)
        assert not task.done()

    asyncio.run(run())


def test_the_watchdog_is_not_fed_while_the_service_loop_stands(listen, address):
    heard = listen(address)
    looks = count()
    notify_until(lambda: "STATUS=look 2" in heard(), lambda: f"look {next(looks)}", turns=lambda: 7)
    assert "WATCHDOG=1" not in heard()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has abstract sockets")
def test_a_cause_cannot_forge_a_line_and_the_watchdog_of_another_process_is_not_fed(listen, monkeypatch):
    heard = listen(f"@guidepath-test-{secrets.token_hex(8)}")
    monkeypatch.setenv("WATCHDOG_PID", str(os.getpid() + 1))
    notify_until(heard, lambda: "the broker says\nREADY=1")
    assert heard() == ["STATUS=the broker says READY=1"]


def test_readiness_that_cannot_be_sent_is_sent_later(listen, address, monkeypatch, caplog):
    monkeypatch.setenv("NOTIFY_SOCKET", address)
    opened = []

    def ready():
        if caplog.messages and not opened:
            opened.append(listen(address))
        return opened and "READY=1" in opened[0]()

    notify_until(ready, lambda: None)
    assert caplog.messages == ["cannot notify systemd"]
