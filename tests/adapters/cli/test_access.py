"""A Mosquitto that wants TLS, a client certificate and a password."""

import asyncio
import subprocess

import pytest

from adapters.files.errors import InputError
from adapters.files.plant_file import load_plant
from adapters.mqtt import link
from adapters.mqtt.access import PASSWORD_VARIABLE, secured
from tests.support.certificates import certificate
from tests.support.mosquitto import Mosquitto
from tests.support.site import Site
from tests.support.waiting import until, wait_until

SECRET = "hunter2-pässword"


@pytest.fixture(scope="module")
def vault(tmp_path_factory):
    folder = tmp_path_factory.mktemp("vault")
    for name, authority in (("ca", None), ("broker", "ca"), ("client", "ca"), ("other", None), ("stranger", "other")):
        certificate(folder, name, authority)
    (folder / "password").write_text(f"{SECRET}\r\n", encoding="utf-8-sig")
    (folder / "wrong").write_text(f"not {SECRET}", encoding="utf-8")
    locking = ["openssl", "pkey", "-in", "client.key", "-aes128", "-passout", f"pass:{SECRET}", "-out", "locked.key"]
    subprocess.run(locking, cwd=folder, check=True)
    settings = f"cafile {folder}/ca.crt\ncertfile {folder}/broker.crt\nkeyfile {folder}/broker.key\n"
    broker = Mosquitto(folder, f"{settings}require_certificate true\npassword_file {folder}/users")
    subprocess.run(["mosquitto_passwd", "-b", "-c", folder / "users", "plant", SECRET], check=True)
    with broker:
        yield folder, broker.port


def site_with(vault, **changes):
    folder, port = vault
    files = {"ca_file": "ca.crt", "cert_file": "client.crt", "key_file": "client.key", "password_file": "password"}
    mqtt = {"url": "mqtts://127.0.0.1:PORT", "username": "plant"} | files | changes
    mqtt["url"] = mqtt["url"].replace("PORT", str(port))
    site = Site(folder)
    site.edit(lambda plant: plant.update(mqtt={key: value for key, value in mqtt.items() if value}))
    return site


def address_of(site):
    config = load_plant(site.plant)
    return secured(config.broker, config.access, site.plant)


def test_run_and_fleet_meet_through_it_and_log_no_secret(vault, monkeypatch):
    with site_with(vault).ready() as daemon:
        http = next(line["http"] for line in daemon.logs() if "http" in line)
        monkeypatch.setenv(PASSWORD_VARIABLE, SECRET)
        with site_with(vault, password_file="wrong").start("fleet") as fleet:
            wait_until(lambda: "connected" in fleet.stderr)
            wait_until(lambda: Site(vault[0], http=http).metric("vehicles", activity="idle") == 1)
        assert "hunter2" not in daemon.stderr + fleet.stderr


@pytest.mark.anyio
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"password_file": "wrong"}, "refuses the login of 'plant'"),
        ({"password_file": None, "username": None}, "refuses a client without a login"),
        ({"ca_file": "other.crt"}, "certificate is not trusted"),
        ({"ca_file": None}, "certificate is not trusted"),
        ({"url": "mqtts://localhost:PORT"}, "Hostname mismatch"),
        ({"cert_file": None, "key_file": None}, "client certificate"),
        ({"cert_file": "stranger.crt", "key_file": "stranger.key"}, "client certificate"),
        ({"url": "mqtt://127.0.0.1:PORT", "ca_file": None, "cert_file": None, "key_file": None}, "may want TLS"),
    ],
)
async def test_a_refusal_names_its_cause(vault, changes, words, caplog, monkeypatch):
    monkeypatch.setattr(link, "_ANSWER_TIME", 0.5)
    address = address_of(site_with(vault, **changes))
    client = link.Link(address, "test")
    task = asyncio.create_task(client.run())
    try:
        await until(lambda: words in (client.complaint or ""))
    finally:
        task.cancel()
        await asyncio.wait([task])
    assert client.connections == 0
    assert "hunter2" not in repr([address, *map(vars, caplog.records)])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"password": SECRET}, "does not belong in the plant file"),
        ({"url": f"mqtts://plant:{SECRET}@127.0.0.1"}, "a login goes in username"),
        ({"password_file": SECRET}, "cannot read password_file"),
        ({"password_file": [SECRET]}, "keys with a text each"),
        ({"username": None}, "a password but no user"),
        ({"url": "mqtt://127.0.0.1"}, "certificates need TLS"),
        ({"ca_file": "password"}, "cannot use ca_file"),
        ({"key_file": "stranger.key"}, "key values mismatch"),
        ({"key_file": "locked.key"}, "has a passphrase"),
        ({"cert_file": None}, "add cert_file"),
    ],
)
def test_bad_settings_get_one_message_without_the_secret(vault, changes, words):
    with pytest.raises(InputError, match=words) as error:
        address_of(site_with(vault, **changes))
    assert "hunter2" not in str(error.value)
