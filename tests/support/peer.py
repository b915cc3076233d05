"""Virtual vehicles of the npm package vda-5050-lib: a third party's reading of VDA 5050."""

import json
import os
import select
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from adapters.vda5050.settings import Vda5050Settings

_MODULES = Path(__file__).resolve().parents[2] / ".node" / "node_modules"
_HANDLING = {"stationType": "floor", "loadType": "EPAL", "duration": 0.2}

PEER_SETTINGS = Vda5050Settings(manufacturer="peer", profile="vda-5050-lib", pick=_HANDLING, drop=_HANDLING)
PEER_MAP = "floor"


@contextmanager
def peer_vehicles(testdata, broker, starts, speed=2.0):
    """Runs a vehicle for each serial number in `starts`, on the node given there."""
    if shutil.which("node") is None or not (_MODULES / "vda-5050-lib").is_dir():
        pytest.skip("needs Node.js and `npm install --prefix .node vda-5050-lib@1.4.0`")
    fleet = [{"serial": name, "x": at.x, "y": at.y, "node": at.id, "speed": speed} for name, at in starts.items()]
    command = ["node", testdata / "tools" / "peer_vehicles.js", str(broker.port), json.dumps(fleet)]
    with subprocess.Popen(command, env={**os.environ, "NODE_PATH": str(_MODULES)}, stdout=subprocess.PIPE) as process:
        try:
            if not select.select([process.stdout], [], [], 60)[0] or b"READY" not in process.stdout.readline():
                pytest.fail("the vehicles of vda-5050-lib did not start")
            yield process
        finally:
            process.terminate()
