"""A new core, from what an earlier one has saved in a real database."""

import tempfile
from pathlib import Path

from adapters.store.sqlite import open_store
from controller.core import Core
from controller.model.commands import Save


def core_after(commands, plant, now):
    with tempfile.TemporaryDirectory() as folder, open_store(Path(folder), plant.name) as store:
        store.commit([command for command in commands if isinstance(command, Save)])
        return Core(plant, now=now, run="again", saved=store.load(), durable=True)
