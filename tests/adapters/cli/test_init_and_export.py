import json
import sys

import pytest

from adapters.cli.main import main
from tests.support.layout_files import edge, grid_opentcs, lif, node, saved


@pytest.fixture
def guidepath(monkeypatch, capsys, tmp_path):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["guidepath", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    saved(tmp_path, grid_opentcs(3), "hall.xml")
    return run


def test_from_a_layout_to_a_simulation_and_on_to_lif(guidepath, tmp_path):
    status, out, _ = guidepath("init", "hall.xml", "-o", "site/plant.yaml", "--json")
    assert (status, [json.loads(out)[key] for key in ("nodes", "edges", "stations")]) == (0, [9, 12, 2])
    text = (tmp_path / "site/plant.yaml").read_text()
    assert 'file: "../hall.xml"' in text
    assert "# Not in the file, so guessed: length, width" in text
    status, out, _ = guidepath("simulate", "site/plant.yaml", "--duration", 200, "--json")
    assert (status, json.loads(out)["delivered"] > 0) == (0, True)
    assert guidepath("export", "site/plant.yaml", "-o", "hall.json")[0] == 0
    again = json.loads(guidepath("init", "hall.json", "--json")[1])
    assert (again["edges"], again["flows"], again["warnings"]) == (24, 2, [])


def test_nothing_is_overwritten_unless_told_and_an_input_never(guidepath, tmp_path):
    plant = saved(tmp_path, "mine", "plant.yaml")
    status, _, error = guidepath("init", "hall.xml", "-o", plant)
    assert (status, "--force" in error, plant.read_text()) == (2, True, "mine")
    assert guidepath("init", "hall.xml", "-o", plant, "--force")[0] == 0
    for command in (("init", "hall.xml"), ("export", plant)):
        status, _, error = guidepath(*command, "-o", "hall.xml", "--force")
        assert (status, "is an input" in error) == (2, True)
    assert (tmp_path / "hall.xml").read_text() == grid_opentcs(3)


def test_a_layout_with_no_way_back_gets_a_plant_and_the_reason(guidepath, tmp_path):
    status, _, error = guidepath("init", saved(tmp_path, lif([node("A", 0, 0), node("B", 4, 0)], [edge("A", "B")])))
    assert (status, "Add lanes back" in error, "flows: []" in (tmp_path / "plant.yaml").read_text()) == (0, True, True)
