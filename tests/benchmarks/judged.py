"""Runs a case that the test data's tools write through `guidepath simulate`, and has check_trace.py judge it."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

TESTDATA = Path(os.environ.get("GUIDEPATH_TESTDATA", Path(__file__).resolve().parents[3] / "shared"))
GUIDEPATH = Path(sys.executable).with_name("guidepath")


def tool(name, *arguments, check=True):
    """What one of the test data's tools prints."""
    command = [sys.executable, TESTDATA / "tools" / f"{name}.py", *map(str, arguments)]
    return subprocess.run(command, check=check, stdout=subprocess.PIPE).stdout


def judged_run(case, simulate=()):
    """The verdict on a case of make_case.py, as for `judged`."""
    with tempfile.TemporaryDirectory() as scratch:
        tool("make_case", case[0], scratch, *case[1:])
        return judged(Path(scratch), simulate)


def judged(folder, simulate=()):
    """The judge's verdict, with the CPU seconds and the figures of the simulation."""
    trace = folder / "trace.jsonl"
    files = [folder / "plant.yaml", "--requests", folder / "requests.jsonl", "--trace", trace]
    with subprocess.Popen([GUIDEPATH, "simulate", *files, "--json", *simulate], stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    cpu = {"cpu": usage.ru_utime + usage.ru_stime}
    if not output:
        return {"faults": ["the simulation crashed"], "mean_service_time": None} | cpu
    return json.loads(output) | json.loads(tool("check_trace", folder, trace, check=False)) | cpu
