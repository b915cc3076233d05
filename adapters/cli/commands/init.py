"""`guidepath init`: a working plant file for a LIF or openTCS layout."""

import json
import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.options import ForceOption, JsonOption
from adapters.cli.output import console, print_result


def init(
    layout: Annotated[Path, typer.Argument(metavar="LAYOUT", help="A LIF or openTCS file.", show_default=False)],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="PLANT", help="The file to write.")] = Path(
        "plant.yaml"
    ),
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write a plant file for a LIF or openTCS layout.

    It has vehicles and sample flows, and its comments say what was guessed.
    """
    from adapters.files.guessing.plant import guess_plant
    from adapters.files.guessing.plant_text import plant_text
    from adapters.files.layouts.reading import read_layout
    from adapters.files.saving import save_text

    imported = read_layout(layout)
    guess = guess_plant(imported)
    save_text(output, plant_text(imported, guess, _reference(layout, output)), overwrite=force, inputs=[layout])
    plant = guess.plant
    warnings = [*imported.warnings, *([] if plant.flows else guess.reasons["flows"])]
    for warning in warnings:
        console(stderr=True).print(f"warning: {warning}", soft_wrap=True)
    result = {"file": str(output), "format": imported.format, **imported.counts._asdict()}
    result |= {"vehicles": len(plant.vehicles), "flows": len(plant.flows)}
    if as_json:
        guesses = [f"{key}: {reason}" for key, reasons in guess.reasons.items() for reason in reasons]
        print(json.dumps(result | {"guesses": guesses, "warnings": warnings}))
        return
    print_result(result, as_json=False)
    if guess.changes.stations:
        console().print("The layout lacks two stations that can be served, so the plant file adds samples.")
    command = f"guidepath {'simulate' if plant.flows else 'check'} {shlex.quote(str(output))}"
    console().print(f"The file's comments say what was guessed. Next: {command}", soft_wrap=True)


def _reference(layout: Path, plant: Path) -> str:
    """Returns the path by which the plant file refers to the layout.

    It is relative where the two files are near, and so likely to be moved together.
    """
    target = layout.parent.resolve() / layout.name
    try:
        relative = Path(os.path.relpath(target, plant.parent.resolve()))
    except ValueError:  # on another drive
        return target.as_posix()
    if relative.parts.count("..") > 1:
        return target.as_posix()
    return f"./{relative.as_posix()}" if relative.parts[0].startswith("~") else relative.as_posix()
