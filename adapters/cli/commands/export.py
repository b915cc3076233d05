"""`guidepath export`: a plant's layout as LIF."""

import json
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.options import ForceOption, JsonOption, PlantArgument
from adapters.cli.output import print_result


def export(
    plant: PlantArgument,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="The file to write.")],
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write the plant's layout as LIF 1.0."""
    from adapters.files.layouts.lif_writing import lif_document
    from adapters.files.plant_file import load_plant
    from adapters.files.saving import save_text

    config = load_plant(plant)
    text = json.dumps(lif_document(config.plant, datetime.now(UTC)), indent=1, ensure_ascii=False) + "\n"
    save_text(output, text, overwrite=force, inputs=[plant, *([config.imported.path] if config.imported else [])])
    layout = config.plant.layout
    counts = {"nodes": len(layout.nodes), "edges": len(layout.lanes), "stations": len(layout.stations)}
    print_result({"file": str(output), **counts}, as_json=as_json)
