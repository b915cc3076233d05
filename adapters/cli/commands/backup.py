"""`guidepath backup`: a copy of a plant's state."""

from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.options import JsonOption, PlantArgument
from adapters.cli.output import print_result


def backup(
    plant: PlantArgument,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to create.", show_default=False)],
    as_json: JsonOption = False,
) -> None:
    """Copy the state to one file, also while the controller runs.

    A controller that is started from the copy has all vehicles paused, as the plant has moved on since.
    """
    from adapters.files.plant_file import load_plant
    from adapters.store.backup import back_up
    from controller.core.work.instructions import SAVED_AS
    from controller.model.commands import SaveDocument

    config = load_plant(plant)
    with back_up(config.state_dir, config.plant.name, file) as copy:
        saved = copy.load()
        copy.commit([SaveDocument(SAVED_AS, {"closed": [], **saved.documents.get(SAVED_AS, {}), "paused": True})])
    result = {"file": str(file), "bytes": file.stat().st_size, "open_requests": len(saved.open_requests)}
    print_result(result, as_json=as_json, title=config.plant.name)
