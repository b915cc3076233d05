import socket

import pytest

from adapters.cli.sockets import listen
from adapters.files.config import Address, TokenFiles
from adapters.files.errors import InputError
from adapters.files.plant_file import load_plant
from adapters.web.tokens import Role, load_tokens
from tests.support.site import Site

SECRET = "a-token-of-good-length"


def test_the_environment_goes_before_the_file(tmp_path, monkeypatch):
    (tmp_path / "token").write_text("the-token-in-the-file")
    monkeypatch.setenv(Role.VIEWER.variable, SECRET)
    tokens = load_tokens(TokenFiles(viewer=tmp_path / "token"), tmp_path)
    assert [tokens.role_of(each) for each in (SECRET, "the-token-in-the-file", "", "é")] == ["viewer", None, None, None]


@pytest.mark.parametrize("text", ["", "\n", "short", f"{SECRET}\nsecond line", SECRET, None])
def test_an_unfit_token_stops_the_start_and_is_not_quoted(tmp_path, monkeypatch, text):
    monkeypatch.setenv(Role.VIEWER.variable, SECRET)
    if text is not None:
        (tmp_path / SECRET).write_text(text)
    with pytest.raises(InputError, match="token") as refusal:
        load_tokens(TokenFiles(operator=tmp_path / SECRET), tmp_path / "plant.yaml")
    assert SECRET not in str(refusal.value).replace(str(tmp_path), "")


def test_a_token_in_the_plant_file_is_refused_and_not_quoted(tmp_path):
    site = Site(tmp_path)
    site.edit(lambda plant: plant["http"].update(operator_token=SECRET))
    with pytest.raises(InputError, match="does not belong") as refusal:
        load_plant(site.plant)
    assert SECRET not in str(refusal.value)


def test_only_a_guarded_listener_goes_beyond_loopback(monkeypatch):
    monkeypatch.setattr(socket, "create_server", lambda place, **_: place)
    assert listen(Address("0.0.0.0", 80), "HTTP", "", guarded=True) == ("0.0.0.0", 80)
    with pytest.raises(InputError, match="GUIDEPATH_OPERATOR_TOKEN"):
        listen(Address("0.0.0.0", 80), "HTTP", "")
