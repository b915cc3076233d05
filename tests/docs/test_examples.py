import json
import re
from pathlib import Path

import jsonschema
import pytest
import typer
import yaml

from adapters.cli.main import COMMANDS, app
from adapters.files.demand.requests import parse_request
from adapters.files.examples import example_path
from adapters.files.plant_file import load_plant
from adapters.files.problem_file import read_problem
from adapters.sim.faults.scenario_file import load_scenario
from adapters.wire.commands import read_instruction
from adapters.wire.schemas import published
from tests.support.manual import PAGES, ROOT, blocks, command_lines, prose, shell_lines

CLI = typer.main.get_command(app)

# The layout file that the example of amendments refers to
HALL_XML = """<model version="6.0.0" name="hall">
<point name="Point-3" positionX="0" positionY="0" type="HALT_POSITION"/>
<point name="Point-7" positionX="5000" positionY="0" type="HALT_POSITION"/>
<point name="Point-12" positionX="9000" positionY="0" type="HALT_POSITION"/>
<path name="a" sourcePoint="Point-3" destinationPoint="Point-7" maxVelocity="1000" maxReverseVelocity="1000"/>
<path name="b" sourcePoint="Point-7" destinationPoint="Point-12" maxVelocity="1000" maxReverseVelocity="1000"/>
<location name="Goods in" type="dock"><link point="Point-7"/></location>
</model>"""


def examples(find):
    return [pytest.param(each, id=f"{page.stem}-{n}") for page in PAGES for n, each in enumerate(find(page), 1)]


def json_objects(page):
    texts = [text for block in blocks(page, "json") for text in re.split(r"\n+(?=\{)", block)]
    return texts + [word for words in shell_lines(page) for word in words if word.startswith("{")]


@pytest.mark.parametrize("text", examples(lambda page: blocks(page, "yaml")))
def test_yaml_loads(text, tmp_path):
    path, given = tmp_path / "example.yaml", yaml.safe_load(text)
    if "faults" in given:
        path.write_text(text)
        assert load_scenario(str(path), load_plant(example_path("hall")).plant).faults
        return
    if "name" not in given:  # a part, which takes its place in the smallest plant
        rest = yaml.safe_load(example_path("minimal").read_text())
        rest |= {"flows": [], "vehicles": [{"id": "agv1", "type": "carrier"}]}
        text += yaml.safe_dump({key: value for key, value in rest.items() if key not in given})
    path.write_text(text)
    (tmp_path / "hall.xml").write_text(HALL_XML)
    assert load_plant(path).plant.vehicles


@pytest.mark.parametrize("text", examples(json_objects))
def test_json_is_read_or_fits_its_schema(text, tmp_path):
    fields = json.loads(text)
    if "jobs" in fields:
        (tmp_path / "problem.json").write_text(text)
        assert read_problem(tmp_path / "problem.json", early=False)
    elif "t" in fields:
        assert set(fields) - {"t", "vehicle"} in ({"x", "y", "theta"}, {"event", "request"})
    elif "command" in fields:
        assert read_instruction(fields)
    elif "ok" in fields or "state" in fields:
        jsonschema.validate(fields, published("answer" if "ok" in fields else "status"))
    else:
        assert parse_request(fields).id == fields["id"]


@pytest.mark.parametrize("words", examples(command_lines))
def test_command_lines_parse(words):
    name, *arguments = words
    CLI.commands[name].make_context(name, arguments)
    assert [word for word in words if Path(word).parts[0] == "config" and not (ROOT / word).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_in_the_prose_have_the_flags_that_it_gives_them(page):
    for name, rest in re.findall(rf"`(?:guidepath )?({'|'.join(COMMANDS)}) ([^`]*)`", prose(page)):
        flags = {flag for parameter in CLI.commands[name].params for flag in parameter.opts}
        assert set(re.findall(r"(?<!\S)--?[a-z][\w-]*", rest)) <= flags | {"--help"}, f"{name} {rest}"


def test_the_page_of_commands_lists_them_all():
    assert re.findall(r"^\| `([a-z]+) ", prose(ROOT / "docs/commands.md"), re.MULTILINE) == list(COMMANDS)
