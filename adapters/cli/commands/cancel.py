"""`guidepath cancel`: cancel a request on a running controller."""

from typing import Annotated

import typer

from adapters.cli.logs import printable
from adapters.cli.options import JsonOption
from adapters.cli.output import print_result
from adapters.cli.remote import DEFAULT_URL, NoAnswer, Remote, TokenOption, UrlOption, fall_short, print_rows
from adapters.files.errors import InputError


def cancel(
    request: Annotated[str, typer.Argument(metavar="ID", help="The request.", show_default=False)],
    if_loaded: Annotated[
        str | None,
        typer.Option(metavar="CHOICE", help="Once it is picked: finish, return or divert. Left out: refuse."),
    ] = None,
    to: Annotated[str | None, typer.Option(metavar="STATION", help="Where to divert the load.")] = None,
    url: UrlOption = DEFAULT_URL,
    token_file: TokenOption = None,
    as_json: JsonOption = False,
) -> None:
    """Cancel a request on a running controller."""
    remote = Remote(url, token_file)
    try:
        remote.request(request)  # an unknown id is bad input, unlike one that is too late to cancel
        code, answer = remote.post(
            "/commands", {"command": "cancel", "request": request, "if_loaded": if_loaded, "to": to}
        )
        if code == 422:
            raise InputError(printable(answer["error"]))
        if code != 200:
            fall_short(answer.get("error"), as_json)
        entry = remote.request(request)
    except NoAnswer as error:
        fall_short(error, as_json)
    if as_json:
        print_result(entry, as_json=True)
    else:
        print_rows([entry], ("id", "state", "vehicle", "reason"))
