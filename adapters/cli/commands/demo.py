"""`guidepath demo`: broker, controller, simulated fleet and requests in one command."""

import math
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.options import JsonOption
from adapters.cli.output import FELL_SHORT, print_result
from adapters.files.errors import InputError


def demo(
    plant: Annotated[
        Path | None, typer.Argument(metavar="[PLANT]", help="The plant file. Left out: an example factory hall.")
    ] = None,
    duration: Annotated[
        float | None, typer.Option(metavar="S", help="Stop after this many seconds. Left out: at Ctrl-C.")
    ] = None,
    http: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Serve HTTP here, or on a free port if it is in use.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Watch a simulated plant at work.

    Broker, controller, fleet and requests run over real MQTT. The broker and the state are the demo's own,
    never those that the plant file names.
    """
    import logging
    from dataclasses import replace

    from adapters.cli.demonstration.stage import perform
    from adapters.cli.logs import start_logging
    from adapters.cli.signals import run_until_signal
    from adapters.files.examples import example_path
    from adapters.files.plant.schema import listen_address
    from adapters.files.plant_file import load_plant
    from adapters.sim.floor import StartError
    from adapters.web.tokens import load_tokens

    if duration is not None and not 0 < duration < math.inf:
        raise InputError(f"--duration is {duration:g}; give a number of seconds above 0")
    path = plant or example_path("hall")
    config = load_plant(path)
    if http is not None:
        try:
            config = replace(config, http=listen_address(http))
        except ValueError as error:
            raise InputError(f"--http: {error}") from None
    tokens = load_tokens(config.token_files, path)
    start_logging(logging.WARNING)
    try:
        result, succeeded = run_until_signal(lambda stop: perform(config, tokens, stop, duration, on_stderr=as_json))
    except StartError as error:
        raise InputError.at(path, "vehicles", str(error)) from None
    print_result(result, as_json=as_json, title=config.plant.name)
    if not succeeded:
        raise typer.Exit(FELL_SHORT)
