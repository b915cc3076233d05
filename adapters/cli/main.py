"""The `guidepath` command.

Each command is a function in the module of its name under `commands`. Those modules import heavy things only inside the
function, so that `--help` is quick. A command raises InputError for bad input, and `typer.Exit(FELL_SHORT)` when it
falls short.
"""

import io
import sys
from importlib import import_module
from typing import Annotated

import typer

from adapters.cli.output import BAD_INPUT
from adapters.files.errors import InputError

# In the order of the help page
COMMANDS = (
    "demo",
    "run",
    "submit",
    "status",
    "cancel",
    "fleet",
    "backup",
    "init",
    "check",
    "export",
    "simulate",
    "size",
    "wave",
    "schedule",
    "schema",
)

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for _name in COMMANDS:
    app.command(_name)(getattr(import_module(f"adapters.cli.commands.{_name}"), _name))


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"guidepath {version('guidepath')}")
        raise typer.Exit


@app.callback()
def _guidepath(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """A real-time controller for fleets of automated guided vehicles. Start with `guidepath demo`."""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names come from users, and a terminal may know only ASCII
    try:
        app(prog_name="guidepath")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
