import json

import pytest
import yaml
from jsonschema import Draft202012Validator
from typer.testing import CliRunner

from adapters.cli.main import app
from adapters.files.examples import example_path
from adapters.wire.schemas import SCHEMAS, published

EXAMPLES = sorted(example_path("hall").parent.glob("*.yaml"))


@pytest.mark.parametrize("name", SCHEMAS)
def test_the_command_prints_a_valid_schema(name):
    Draft202012Validator.check_schema(json.loads(CliRunner().invoke(app, ["schema", name]).stdout))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_the_example_plants_fit_and_mistakes_do_not(path):
    validator, plant = Draft202012Validator(published("plant")), yaml.safe_load(path.read_text())
    validator.validate(plant)
    assert not validator.is_valid(plant | {"vehicels": []})
    assert not validator.is_valid(plant | {"dispatch": {"battery_reserve": 99}})
