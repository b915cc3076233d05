"""Listening sockets. They are bound before anything starts, so that a port in use is plain bad input."""

import errno
import ipaddress
import os
import socket

from adapters.files.config import Address
from adapters.files.errors import InputError

ANY_PORT = Address("127.0.0.1", 0)


class PortInUse(InputError):
    """Another program already listens on the port."""


def listen(address: Address, purpose: str, fix: str, *, guarded: bool = False) -> socket.socket:
    """Opens a listening socket, on loopback only unless it is `guarded` by a token.

    `fix` tells the user where another address can be set.
    """
    failure = f"cannot listen on {address_text(address)} for {purpose}"
    try:
        found = socket.getaddrinfo(address.host, address.port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise InputError(f"{failure}: the host is unknown. Use 127.0.0.1: {fix}.") from None
    family, *_, place = min(found)  # IPv4, if the name has both
    if not (guarded or ipaddress.ip_address(place[0]).is_loopback):
        raise InputError(
            f"{failure}: without a token it serves loopback only. Set GUIDEPATH_OPERATOR_TOKEN or "
            f"http.operator_token_file, or use 127.0.0.1: {fix}."
        )
    try:
        return socket.create_server(place, family=family, backlog=1024)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise PortInUse(f"{failure}: the port is in use. Stop the program that has it, or {fix}.") from None
        raise InputError(f"{failure}: {os.strerror(error.errno or 0)}. Choose another address: {fix}.") from None


def bound_address(listener: socket.socket) -> Address:
    return Address(*listener.getsockname()[:2])


def address_text(address: Address) -> str:
    return f"[{address.host}]:{address.port}" if ":" in address.host else f"{address.host}:{address.port}"
