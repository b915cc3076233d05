"""The arguments and options that several commands have."""

from pathlib import Path
from typing import Annotated

import typer

from adapters.files.errors import InputError


def _share(value: float) -> float:
    if not 0 <= value < 1:
        raise InputError(f"--delays is {value:g}; give the share of time to lose, from 0 to below 1, such as 0.2")
    return value


PlantArgument = Annotated[Path, typer.Argument(metavar="PLANT", help="The plant file.", show_default=False)]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")]
SeedOption = Annotated[int, typer.Option(metavar="N", help="Seeds all that is random.")]
DelaysOption = Annotated[
    float,
    typer.Option(
        metavar="X",
        callback=_share,
        help="Vehicles run slow and stop at random, losing about this share of their time.",
    ),
]
FaultsOption = Annotated[
    str | None,
    typer.Option(metavar="FILE|all", help="Rehearse the faults of a scenario file, or all of them at random."),
]
