"""The HTTP client, options and output that the commands which call a running daemon share."""

import json
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, NoReturn
from urllib.parse import quote, urlencode, urlsplit

import typer

from adapters.cli.logs import printable
from adapters.cli.output import FELL_SHORT, console, table
from adapters.files.errors import InputError

Fields = dict[str, Any]

DEFAULT_URL = "http://127.0.0.1:8080"
TOKEN_VARIABLE = "GUIDEPATH_TOKEN"
OPEN_STATES = ("queued", "assigned", "loaded")
_PATIENCE = 30.0  # longer than the daemon waits for its core

UrlOption = Annotated[
    str, typer.Option("--url", envvar="GUIDEPATH_URL", metavar="URL", help="The controller's address.")
]
TokenOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help=f"A file with the token. Left out: ${TOKEN_VARIABLE}, if set.")
]


class NoAnswer(Exception):
    """The daemon gave no usable answer. The message says why, and how to fix it."""


class Remote:
    """A client of a daemon's HTTP API.

    It uses no proxy and follows no redirect, so the token goes to this address alone.
    """

    def __init__(self, url: str, token_file: Path | None) -> None:
        import http.client

        from adapters.web.tokens import read_token

        kinds = {"http": http.client.HTTPConnection, "https": http.client.HTTPSConnection}
        self._failures = (OSError, UnicodeError, http.client.HTTPException)
        try:
            parts = urlsplit(url if "://" in url else f"http://{url}")
            if parts.scheme not in kinds or not parts.hostname or parts.username or parts.query or parts.port == 0:
                raise ValueError
            self._connection = kinds[parts.scheme](parts.netloc, timeout=_PATIENCE)
        except (ValueError, http.client.InvalidURL):
            raise InputError(f"--url: this is no address of a controller; write it like {DEFAULT_URL}") from None
        self._url = parts.geturl()
        self._root = f"{parts.path.rstrip('/')}/api/v1"
        token = read_token(TOKEN_VARIABLE, token_file, "--token-file")
        self._headers = {"Content-Type": "application/json"} | ({"Authorization": f"Bearer {token}"} if token else {})

    def get(self, route: str, **query: object) -> Fields:
        """Returns the JSON at the route.

        Raises NoAnswer if there is no usable answer, or InputError if the daemon refuses.
        """
        code, fields = self._call("GET", f"{route}?{urlencode(query, doseq=True)}", None)
        if code != 200:
            kind = NoAnswer if code >= 500 else InputError
            raise kind(printable(f"{self._url}: {fields.get('error')}"))
        return fields

    def request(self, name: str) -> Fields:
        """Returns the status of the request with this id."""
        return self.get(f"/requests/{quote(name, safe='', errors='replace')}")

    def post(self, route: str, fields: Mapping[str, object]) -> tuple[int, Fields]:
        """Posts the fields, without those that are None, and returns the status code and the answer."""
        return self._call("POST", route, json.dumps({key: value for key, value in fields.items() if value is not None}))

    def _call(self, method: str, route: str, body: str | None) -> tuple[int, Fields]:
        try:
            self._connection.request(method, self._root + route, body, self._headers)
            answer = self._connection.getresponse()
            text = answer.read()
        except self._failures as error:
            cause = printable(getattr(error, "strerror", None) or str(error))
            fix = "Start `guidepath run` or `guidepath demo`, or give its address with --url."
            raise NoAnswer(f"no controller answers at {self._url} ({cause}). {fix}") from None
        finally:
            self._connection.close()
        try:
            fields = json.loads(text)
        except ValueError:
            fields = None
        if not isinstance(fields, dict) or "Content-Security-Policy" not in answer.headers:
            raise NoAnswer(f"what answers at {self._url} (HTTP {answer.status}) is no guidepath; check --url")
        if answer.status == 401:
            raise InputError(f"{self._url} needs a valid token; set {TOKEN_VARIABLE}, or give --token-file")
        if answer.status == 403:
            raise InputError(printable(f"{self._url}: {fields.get('error')}"))
        return answer.status, fields


def fall_short(error: object, as_json: bool) -> NoReturn:
    """Prints the error and exits with the status FELL_SHORT."""
    print(f"error: {printable(str(error))}", file=sys.stderr)
    if as_json:
        print(json.dumps({"error": str(error)}))
    raise typer.Exit(FELL_SHORT)


def print_rows(rows: Sequence[Fields], columns: Sequence[str], title: str | None = None) -> None:
    """Prints the rows as a table, leaving out any column with nothing in it."""
    filled = [column for column in columns if any(column in row for row in rows)]
    cells = ([printable(str(row.get(column, "-"))) for column in filled] for row in rows)
    listing = table(cells, header=filled, title=title)
    for column in listing.columns:
        column.overflow = "fold"  # half an id is of no use
    console().print(listing)
