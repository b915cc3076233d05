"""The plant that `init` writes for a layout."""

from dataclasses import dataclass

from adapters.files.layouts.imported import Imported
from controller.model.plant import Plant


@dataclass(frozen=True, slots=True)
class Guess:
    plant: Plant  # has at least one vehicle; has no flows if no two stations can be reached from each other
    reasons: dict[str, list[str]]  # sentences, by the key of the plant file that they explain


def guess_plant(imported: Imported) -> Guess:
    raise NotImplementedError
