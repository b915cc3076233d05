"""The files of deploy/, and the programs that read them."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"


def program(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def output_of(name, *arguments, **options):
    """It must succeed."""
    done = subprocess.run([program(name), *map(str, arguments)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def replaced(text, replacements):
    """A shipped file with this machine's paths and ports. Each must be there to be replaced."""
    for old, new in replacements.items():
        assert old in text
        text = text.replace(old, str(new))
    return text


def prepared(folder):
    """Runs prepare.sh in a copy of the project's folders, and returns the copy of deploy/."""
    shutil.copytree(ROOT / "config", folder / "config", ignore=shutil.ignore_patterns("state"))
    shutil.copytree(DEPLOY, folder / "deploy", ignore=shutil.ignore_patterns("local"))
    output_of(folder / "deploy/prepare.sh")
    return folder / "deploy"


def dashboard():
    return json.loads((DEPLOY / "grafana/guidepath.json").read_text())


def alert_rules():
    groups = yaml.safe_load((DEPLOY / "prometheus/alerts.yml").read_text())["groups"]
    return [rule for group in groups for rule in group["rules"]]


def compose():
    return yaml.safe_load((DEPLOY / "compose.yaml").read_text())
