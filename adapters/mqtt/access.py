"""This module reads a broker's credentials, and explains a failed connection. No secret is ever put into a message."""

import os
import ssl
from dataclasses import dataclass, field, replace
from pathlib import Path

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from adapters.files.config import Address, BrokerAccess
from adapters.files.errors import InputError

USERNAME_VARIABLE = "GUIDEPATH_MQTT_USERNAME"
PASSWORD_VARIABLE = "GUIDEPATH_MQTT_PASSWORD"
_LONGEST_LOGIN = 65_535  # bytes, by MQTT
_LOGIN_REFUSALS = ("Bad user name or password", "Not authorized")
_CLIENT_CERTIFICATE = "it may want a client certificate from an authority that it trusts (mqtt.cert_file)"


@dataclass(frozen=True, slots=True)
class SecuredAddress(Address):
    tls: ssl.SSLContext | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)


def secured(broker: Address, access: BrokerAccess, plant: Path) -> SecuredAddress:
    """Adds credentials to an address. The environment goes before the plant file's files. Raises InputError."""
    try:
        username = os.environ.get(USERNAME_VARIABLE) or access.username
        password = os.environ.get(PASSWORD_VARIABLE) or None
        if password is None and access.password_file:
            password = _password(access.password_file)
        if password and not username:
            raise ValueError(f"there is a password but no user; set mqtt.username or {USERNAME_VARIABLE}")
        for what, text in (("user name", username), ("password", password)):
            if text and not (text.isprintable() and len(text.encode()) <= _LONGEST_LOGIN):
                raise ValueError(f"the {what} is not one line of printable UTF-8 text; correct it")
        return SecuredAddress(broker.host, broker.port, _tls(access) if access.tls else None, username, password)
    except ValueError as error:
        raise InputError.at(plant, "mqtt", str(error)) from None


def for_vehicle(broker: Address, vehicle: str) -> Address:
    """Puts a simulated vehicle's id for `{vehicle}` in the user name, as a broker's ACL may demand its own login."""
    if isinstance(broker, SecuredAddress) and broker.username:
        return replace(broker, username=broker.username.replace("{vehicle}", vehicle))
    return broker


def _password(path: Path) -> str:
    # The path is not quoted, as someone may have put the password in its place.
    try:
        password = path.read_bytes().decode("utf-8-sig", "surrogateescape").rstrip("\r\n")
    except OSError as error:
        raise ValueError(f"cannot read password_file ({error.strerror}); name a file that holds the password") from None
    if not password:
        raise ValueError("password_file is empty; write the password into it")
    return password


def _tls(access: BrokerAccess) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=access.ca_file)
    except OSError as error:
        raise ValueError(f"cannot use ca_file {access.ca_file} ({_cause(error)}); name a certificate in PEM") from None
    if access.cert_file:
        try:
            context.load_cert_chain(access.cert_file, access.key_file, _no_passphrase)
        except OSError as error:
            raise ValueError(
                f"cannot use cert_file and key_file ({_cause(error)}); name a certificate and its own key, in PEM"
            ) from None
    return context


def _no_passphrase() -> str:
    """Refuses a key with a passphrase, for which OpenSSL would otherwise ask at the terminal."""
    raise ValueError("the key has a passphrase; store it without one, in a file that only this user can read")


def _cause(error: OSError) -> str:
    if isinstance(error, ssl.SSLError):
        return (getattr(error, "reason", None) or "unreadable").replace("_", " ").lower()
    return error.strerror or str(error)


def diagnosis(error: aiomqtt.MqttError, broker: SecuredAddress) -> str:
    """Says why an attempt to connect has failed, and what to check."""
    cause = error.__context__
    if isinstance(error, MqttConnectError) and error.rc in _LOGIN_REFUSALS:
        who = f"the login of {broker.username!r}" if broker.username else "a client without a login"
        return f"the broker refuses {who}; check mqtt.username, and mqtt.password_file or {PASSWORD_VARIABLE}"
    if isinstance(cause, ssl.SSLCertVerificationError):
        return (
            f"the broker's certificate is not trusted ({cause.verify_message.rstrip('.')}); "
            "check mqtt.ca_file, the host in mqtt.url and this machine's clock"
        )
    if broker.tls and isinstance(cause, ssl.SSLError | ConnectionResetError):
        return f"TLS fails ({_cause(cause)}); check that this port speaks TLS; {_CLIENT_CERTIFICATE}"
    if str(error) == "Operation timed out":  # all that aiomqtt shows of a broker that hangs up on a new client
        fix = _CLIENT_CERTIFICATE if broker.tls else "it may want TLS (mqtts:// in mqtt.url)"
        return f"the broker hangs up or does not answer; {fix}"
    return str(error)
