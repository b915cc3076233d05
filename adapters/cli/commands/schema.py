"""`guidepath schema`: the JSON Schemas of the plant file and the MQTT messages."""

import json
from typing import Annotated

import typer

from adapters.files.errors import InputError, unknown


def schema(
    name: Annotated[str, typer.Argument(metavar="NAME", help="plant, request, status, command, answer or controller.")],
) -> None:
    """Print the JSON Schema of the plant file or of an MQTT message."""
    from adapters.wire.schemas import SCHEMAS, published

    if name not in SCHEMAS:
        raise InputError(unknown("schema", name, SCHEMAS))
    print(json.dumps(published(name), indent=2))
