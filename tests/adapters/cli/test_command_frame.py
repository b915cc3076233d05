import json
import logging
import subprocess
import sys
from importlib.metadata import version

from adapters.cli.logs import JsonLines, Readable
from adapters.cli.output import print_result
from adapters.files.examples import example_path
from tests.support.processes import Guidepath


def test_help_imports_nothing_heavy(tmp_path):
    report = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    with Guidepath(tmp_path, "--help", before=report) as process:
        assert process.wait() == 0
    loaded = set(process.stderr.split())
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "shapely", "pydantic", "fastapi", "aiomqtt", "amqtt", "yaml"}


def test_the_daemon_starts_without_what_it_needs_only_later_or_never():
    code = "import sys, adapters.cli.main, adapters.cli.daemon, adapters.files.plant_file; print(*sys.modules)"
    loaded = set(subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split())
    assert {
        "controller.core",
        "scipy.optimize",
    } <= loaded  # else the first request would wait for the matching's import
    assert not loaded & {"openpyxl", "rich", "amqtt", "defusedxml"}
    assert not loaded & {"adapters.report", "adapters.sim", "adapters.files.layouts.lif", "controller.sizing"}


def test_version(tmp_path):
    with Guidepath(tmp_path, "--version") as process:
        assert process.wait() == 0
    assert process.stdout == f"guidepath {version('guidepath')}\n"


def test_help_cuts_no_summary_short(tmp_path):
    with Guidepath(tmp_path, "--help") as process:
        assert process.wait() == 0
    assert "..." not in process.stdout.partition("Commands:")[2]


def test_a_name_that_the_terminal_cannot_show_is_escaped(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    plant = tmp_path / "plant.yaml"
    plant.write_text(example_path("minimal").read_text().replace("name: minimal", "name: Säge"), encoding="utf-8")
    with Guidepath(tmp_path, "check", plant) as process:
        assert process.wait() == 0
    assert r"S\xe4ge" in process.stdout


def test_a_users_text_stays_text_in_tables(capsys):
    print_result({"station": "[bold]a[/x] :smile:"}, as_json=False, title="[/t]")
    shown = capsys.readouterr().out
    assert "[bold]a[/x] :smile:" in shown
    assert "[/t]" in shown


def test_a_users_text_cannot_forge_a_log_line():
    record = logging.makeLogRecord({"msg": "refused", "levelname": "WARNING", "reason": "a\nb\x1b[2J"})
    assert Readable().format(record).endswith(r"WARNING refused  reason=a\nb\x1b[2J")
    (line,) = JsonLines().format(record).splitlines()
    assert json.loads(line) | {"time": 0} == {
        "time": 0,
        "level": "warning",
        "message": "refused",
        "reason": record.reason,
    }
