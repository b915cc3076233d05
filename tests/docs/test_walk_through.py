"""The commands of the README and of "Your own plant", as they are written, but briefly and on free ports."""

import pytest
import yaml
from typer.testing import CliRunner

from adapters.cli.main import app
from tests.support.manual import README, ROOT, blocks, command_lines
from tests.support.mosquitto import free_port
from tests.support.processes import Guidepath
from tests.support.waiting import wait_until

GUIDE = ROOT / "docs/your-plant.md"
BRIEFLY = {"simulate": ["--duration", "300"], "size": ["--duration", "120", "--processes", "1"]}


@pytest.fixture
def plant(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "plant.yaml"
    path.write_text(blocks(GUIDE, "yaml")[0])
    return path


def lines(page):
    return {words[0]: words for words in command_lines(page)}


def guidepath(*words):
    result = CliRunner().invoke(app, [*words, *BRIEFLY.get(words[0], [])], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return " ".join(result.stdout.split())


@pytest.mark.parametrize("page", [README, GUIDE], ids=lambda page: page.name)
def test_from_a_layout_file_to_a_fleet_size(plant, page):
    guidepath("export", "plant.yaml", "-o", "hall.json")
    plant.unlink()
    said = {name: guidepath(*lines(page)[name]) for name in ("init", "check", "simulate", "size")}
    assert "0 errors" in said["check"]
    assert "<svg" in plant.with_suffix(".html").read_text(encoding="utf-8")
    assert "The smallest fleet that meets the service level" in said["size"]


def test_the_plant_drawn_by_hand_is_sound_and_delivers(plant, tmp_path):
    steps = lines(GUIDE)
    assert "Delivery is guaranteed" in guidepath(*steps["check"])

    http, broker, quick = free_port(), free_port(), yaml.safe_load(plant.read_text())
    quick["vehicle_types"]["carrier"] |= {"speed": 20, "pick_time": 0.1, "drop_time": 0.1}
    plant.write_text(yaml.safe_dump(quick | {"http": {"listen": f"127.0.0.1:{http}"}}))
    before = f"from adapters.mqtt import broker\nbroker.DEFAULT_ADDRESS = broker.Address('127.0.0.1', {broker})"
    with (
        Guidepath(tmp_path, *steps["run"], before=before),
        Guidepath(tmp_path, *steps["fleet"], before=before),
    ):
        url = ["--url", f"http://127.0.0.1:{http}"]
        wait_until(lambda: CliRunner().invoke(app, ["status", *url]).exit_code == 0)
        assert "delivered" in guidepath(*steps["submit"], *url, "--timeout", "30")


def test_the_first_request_of_the_readme_is_between_stations_of_the_demo():
    _, source, target, *_ = lines(README)["submit"]
    hall = yaml.safe_load((ROOT / "config/hall.yaml").read_text(encoding="utf-8"))
    handling = {station["id"]: station.get("handling", "both") for station in hall["layout"]["stations"]}
    assert (handling[source], handling[target]) == ("both", "both")
