"""`guidepath submit`: send requests to a running controller."""

import json
import math
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.logs import printable
from adapters.cli.options import JsonOption
from adapters.cli.output import BAD_INPUT, FELL_SHORT
from adapters.cli.remote import (
    DEFAULT_URL,
    OPEN_STATES,
    Fields,
    NoAnswer,
    Remote,
    TokenOption,
    UrlOption,
    fall_short,
    print_rows,
)
from adapters.files.errors import InputError

_INSIST_FOR = 30.0  # seconds, while a refusal is only for now
_PAUSE = 0.5
_TIME = "An ISO 8601 time with a zone."


def submit(
    source: Annotated[str | None, typer.Argument(metavar="[FROM]", help="The station to pick at.")] = None,
    target: Annotated[str | None, typer.Argument(metavar="[TO]", help="The station to drop at.")] = None,
    requests: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Send all of a request file (JSON Lines, CSV, xlsx) instead.")
    ] = None,
    name: Annotated[
        str | None, typer.Option("--id", metavar="ID", help="Left out: a new one. A known id makes no second job.")
    ] = None,
    release: Annotated[str | None, typer.Option(metavar="TIME", help=f"No pickup before this. {_TIME}")] = None,
    due: Annotated[str | None, typer.Option(metavar="TIME", help=f"When it should be delivered. {_TIME}")] = None,
    priority: Annotated[int | None, typer.Option(metavar="N", help="Higher goes first.")] = None,
    vehicle: Annotated[str | None, typer.Option(metavar="ID", help="Only this vehicle may carry it.")] = None,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for delivery.")] = False,
    timeout: Annotated[float | None, typer.Option(metavar="S", help="Wait for delivery, at most this long.")] = None,
    url: UrlOption = DEFAULT_URL,
    token_file: TokenOption = None,
    as_json: JsonOption = False,
) -> None:
    """Send a request, or a file of them, to a running controller."""
    import secrets

    single: Fields = {"id": name, "from": source, "to": target}
    single |= {"release": release, "due": due, "priority": priority, "vehicle": vehicle}
    if requests is None and target is None:
        raise InputError("name two stations, as in `guidepath submit press paint`, or give --requests FILE")
    if requests is not None and any(value is not None for value in single.values()):
        raise InputError("--requests takes all from the file; leave out the stations and the options of one request")
    if timeout is not None and not timeout > 0:
        raise InputError(f"--timeout is {timeout:g}; give a number of seconds above 0")
    remote = Remote(url, token_file)
    wait = wait or timeout is not None
    single["id"] = f"cli-{secrets.token_hex(6)}" if name is None else name
    try:
        batch = [single] if requests is None else _read(requests, remote)
        statuses = [_send(remote, fields) for fields in batch]
    except NoAnswer as error:
        fall_short(error, as_json)
    refused = [status for status in statuses if status["state"] == "rejected" or "error" in status]
    if wait:
        if sys.stderr.isatty() and not refused:
            print("Accepted. Waiting for delivery, which Ctrl-C does not cancel.", file=sys.stderr)
        _await_ends(remote, [s for s in statuses if "error" not in s], time.monotonic() + (timeout or math.inf))
    if as_json:
        counts = dict.fromkeys(("delivered", "rejected"), 0) | Counter(status["state"] for status in statuses)
        print(
            json.dumps(statuses[0] if requests is None else {"requested": len(batch), **counts, "requests": statuses})
        )
    else:
        print_rows(statuses, ("id", "state", "vehicle", "eta", "reason", "error"))
    if refused:
        first = refused[0]
        more = f" (and {len(refused) - 1} more)" if refused[1:] else ""
        print(printable(f"error: {first['id']}: {first.get('error') or first['reason']}{more}"), file=sys.stderr)
        raise typer.Exit(FELL_SHORT if all(status.get("retry") for status in refused) else BAD_INPUT)
    if wait and any(status["state"] != "delivered" for status in statuses):
        raise typer.Exit(FELL_SHORT)


def _read(path: Path, remote: Remote) -> list[Fields]:
    """Reads a request file into the bodies to post. Dates stand as they are, and seconds count from now."""
    from datetime import UTC, datetime, timedelta

    from adapters.files.demand.request_file import KnownNames, read_request_file

    layout = remote.get("/layout")
    start = datetime.now(UTC)
    stations, vehicles = ({each["id"] for each in layout[key]} for key in ("stations", "vehicles"))
    names = KnownNames(stations, vehicles, {kind["name"] for kind in layout["vehicle_types"]})
    batch = []
    for timed in read_request_file(path, names, start):
        request = timed.request
        times = {"release": request.earliest_pickup or None, "due": request.due}  # a release at the start is on receipt
        fields: Fields = {"id": request.id, "from": request.source, "to": request.target}
        fields |= {key: getattr(request, key) or None for key in ("priority", "vehicle", "type", "early", "after")}
        batch.append(
            fields | {key: (start + timedelta(seconds=at)).isoformat() for key, at in times.items() if at is not None}
        )
    return batch


def _send(remote: Remote, fields: Fields) -> Fields:
    """Posts a request and returns its status, trying again for a while if the refusal is only temporary."""
    deadline = time.monotonic() + _INSIST_FOR
    while True:
        code, status = remote.post("/requests", fields)
        if code < 500 or time.monotonic() >= deadline:
            break
        time.sleep(_PAUSE)
    if "state" in status:
        return status
    if code < 500:
        raise InputError(printable(str(status.get("error"))))
    raise NoAnswer(f"{fields['id']}: {status.get('error')}")


def _await_ends(remote: Remote, statuses: list[Fields], deadline: float) -> None:
    """Polls until each request has ended or the deadline passes, updating the statuses in place.

    It outlasts a restart of the daemon, as the requests do.
    """
    warned = False
    for status in statuses:
        while status["state"] in OPEN_STATES:
            try:
                latest = remote.request(status["id"])
                status.clear()
                status |= latest
            except NoAnswer as error:
                if not warned:
                    print(f"still waiting, though {error}", file=sys.stderr)
                warned = True
            if time.monotonic() >= deadline:
                break
            if status["state"] in OPEN_STATES:
                time.sleep(_PAUSE)
