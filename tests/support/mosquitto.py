"""A real Mosquitto on a free loopback port."""

import getpass
import os
import shutil
import socket
import subprocess
import time
from pathlib import Path

import pytest

HOST = "127.0.0.1"


def free_port():
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


class Mosquitto:
    """`with Mosquitto(tmp_path) as broker:` runs one. It keeps its port over a restart, and nothing else."""

    host = HOST

    def __init__(self, folder, settings="allow_anonymous true"):
        search = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin"])
        self._program = shutil.which("mosquitto", path=search)
        if self._program is None:
            pytest.skip("Mosquitto is not installed")
        self.port = free_port()
        self.url = f"mqtt://{HOST}:{self.port}"
        self._config = Path(folder) / f"mosquitto-{self.port}.conf"
        user = getpass.getuser()  # root would otherwise become a user that cannot read the test's files
        self._config.write_text(f"user {user}\nlistener {self.port} {HOST}\nset_tcp_nodelay true\n{settings}\n")
        self._log = self._config.with_suffix(".log")
        self._process = None

    def start(self):
        with self._log.open("ab") as log:
            self._process = subprocess.Popen([self._program, "-c", self._config], stdout=log, stderr=log)
        deadline = time.monotonic() + 10
        while self._process.poll() is None and time.monotonic() < deadline:
            try:
                socket.create_connection((HOST, self.port), timeout=1).close()
            except OSError:
                time.sleep(0.02)
            else:
                return
        self.stop()
        pytest.fail(f"Mosquitto did not start:\n{self._log.read_text()}")

    def stop(self):
        if self._process is not None:
            self._process.terminate()
            self._process.wait()
            self._process = None

    def restart(self):
        self.stop()
        self.start()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
