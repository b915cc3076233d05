"""Runs a case of the test data's make_case.py through `guidepath simulate`, and has check_trace.py judge it."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

TESTDATA = Path(os.environ.get("GUIDEPATH_TESTDATA", Path(__file__).resolve().parents[3] / "shared"))
GUIDEPATH = Path(sys.executable).with_name("guidepath")


def judged_run(case, simulate=()):
    """The judge's verdict, with the CPU seconds and the figures of the simulation."""
    tools = TESTDATA / "tools"
    with tempfile.TemporaryDirectory() as scratch:
        folder, trace = Path(scratch), Path(scratch) / "trace.jsonl"
        subprocess.run([sys.executable, tools / "make_case.py", case[0], folder, *case[1:]], check=True)
        files = [folder / "plant.yaml", "--requests", folder / "requests.jsonl", "--trace", trace]
        with subprocess.Popen([GUIDEPATH, "simulate", *files, "--json", *simulate], stdout=subprocess.PIPE) as process:
            output = process.stdout.read()
            usage = os.wait4(process.pid, 0)[2]
        if not output:
            return {"faults": ["the simulation crashed"], "mean_service_time": None}
        judge = subprocess.run([sys.executable, tools / "check_trace.py", folder, trace], capture_output=True)
    return json.loads(output) | json.loads(judge.stdout) | {"cpu": usage.ru_utime + usage.ru_stime}
