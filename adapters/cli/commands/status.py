"""`guidepath status`: ask a running controller about the plant, or about one request."""

import json
from typing import Annotated

import typer

from adapters.cli.logs import printable
from adapters.cli.options import JsonOption
from adapters.cli.output import FELL_SHORT, console, print_result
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


def status(
    request: Annotated[str | None, typer.Argument(metavar="[ID]", help="A request. Left out: the whole plant.")] = None,
    url: UrlOption = DEFAULT_URL,
    token_file: TokenOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show a running plant, or one request, and why anything waits."""
    remote = Remote(url, token_file)
    try:
        found = _plant(remote) if request is None else remote.request(request)
    except NoAnswer as error:
        fall_short(error, as_json)
    if as_json:
        print(json.dumps(found))
    elif request is None:
        _print_plant(found)
    else:
        print_result({key: printable(str(value)) for key, value in found.items()}, as_json=False)
    if found.get("state") in ("cancelled", "failed"):
        raise typer.Exit(FELL_SHORT)


def _plant(remote: Remote) -> Fields:
    state = remote.get("/state")
    page = remote.get("/requests", state=OPEN_STATES)
    return {"plant": remote.get("/session")["plant"], **state, **remote.get("/vehicles"), "requests": page["requests"]}


def _print_plant(plant: Fields) -> None:
    figures = plant["figures"]
    counts = ", ".join(f"{figures[key]} {key}" for key in (*OPEN_STATES, "late", "delivered", "failed"))
    lines = [f"Plant {plant['plant']}, policy {plant['policy']}: {counts}"]
    lines += [f"Requests are not taken: {plant['hindrance']}"] if "hindrance" in plant else []
    lines += ["All vehicles are paused."] if plant["paused"] else []
    lines += [f"The lane between {start} and {end} is closed." for start, end in plant["closed_lanes"]]
    lines += [f"Alert: {alert['message']}" for alert in plant["alerts"]]
    console().print("\n".join(map(printable, lines)))
    print_rows(plant["vehicles"], ("id", "activity", "node", "battery", "request", "why"))
    if requests := plant["requests"]:
        title = (
            "Open requests" if len(requests) >= sum(figures[key] for key in OPEN_STATES) else "The newest open requests"
        )
        print_rows(requests, ("id", "from", "to", "state", "vehicle", "reason"), title)
