"""The systemd unit, the lock and Compose, as far as they can be checked without being started."""

import re
import stat
import subprocess
import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from adapters.files.plant_file import load_plant
from tests.support.deployment import DEPLOY, ROOT, compose, output_of, prepared, replaced


def test_systemd_accepts_the_unit_and_finds_it_well_confined(tmp_path):
    unit, installed = tmp_path / "guidepath.service", {"/opt/guidepath/bin": Path(sys.executable).parent}
    unit.write_text(replaced((DEPLOY / "systemd/guidepath.service").read_text(), installed))
    # An unknown key is only a warning, and other units of this machine may cause some too.
    assert "guidepath" not in output_of("systemd-analyze", "verify", unit)
    assert "OK" in output_of("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)


def test_the_lock_pins_a_fitting_release_of_each_dependency():
    lines = [line for line in (DEPLOY / "requirements.txt").read_text().splitlines() if not line.startswith("#")]
    pins = [re.fullmatch(r"([\w.-]+)==([\w.]+)", line) for line in lines]
    assert all(pins), "only name==version belongs there"
    locked = {canonicalize_name(pin[1]): pin[2] for pin in pins}
    for need in map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]):
        version = locked.get(canonicalize_name(need.name))
        assert version is not None, f"{need} is not locked: run deploy/lock.sh"
        assert version in need.specifier, f"{need} is locked at {version}: run deploy/lock.sh"


def test_the_image_is_built_from_files_that_reach_the_builder_and_does_not_run_as_root():
    dockerfile = (DEPLOY / "Dockerfile").read_text()
    sources = {name for line in re.findall(r"^COPY (?!--from)(.*)", dockerfile, re.M) for name in line.split()[:-1]}
    assert sources == set(re.findall(r"^!(.*)", (DEPLOY / "Dockerfile.dockerignore").read_text(), re.M))
    assert all((ROOT / name).exists() for name in sources)
    assert int(re.findall(r"^USER (.*)", dockerfile.rpartition("\nFROM ")[2], re.M)[-1]) > 0


def test_compose_finds_all_that_it_mounts_and_publishes_on_loopback_only(tmp_path):
    deploy, stack = prepared(tmp_path), compose()
    assert all((deploy / secret["file"]).read_text() for secret in stack["secrets"].values())
    for service in stack["services"].values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        for source in (volume.partition(":")[0] for volume in service["volumes"]):
            assert (deploy / source).exists() if source.startswith("./") else source in stack["volumes"]


def test_secrets_are_new_private_and_never_overwritten(tmp_path):
    first, second = (prepared(tmp_path / name) / "local" for name in ("first", "second"))

    def secrets():
        return [path.read_text() for local in (first, second) for path in sorted(local.glob("*-*"))]

    made = secrets()
    assert len(set(made)) == len(made) == 12
    assert stat.S_IMODE(first.stat().st_mode) == 0o700
    users = [line.partition(":")[0] for line in (first / "logins").read_text().split()]
    assert users == ["guidepath", "sender", *load_plant(first / "plant.yaml").plant.vehicles]
    assert subprocess.run([first.parent / "prepare.sh"], capture_output=True).returncode == 2
    assert secrets() == made
    assert "deploy/local/" in (ROOT / ".gitignore").read_text().split()
