"""A dialect holds what differs between the major versions of VDA 5050. This one serves 2.0 and 2.1 alike."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from adapters.vda5050.dialects.fields import Json, flag, number, parts
from adapters.vda5050.messages import ActionState, Blocking, Error, Option
from adapters.vda5050.profiles import Profile


class Dialect:
    second_digits = 2  # in a timestamp
    key_names: ClassVar[Mapping[str, str]] = {}  # by the name in version 2
    value_names: ClassVar[Mapping[str, str]] = {}
    edges_name_their_ends = True

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self._meanings = {word: meaning for meaning, word in self.value_names.items()}

    def key(self, name: str) -> str:
        return self.key_names.get(name, name)

    def fields(self, **fields: object) -> Json:
        """Returns the values under this version's keys. What is absent is left out, and is never null."""
        return {self.key(name): value for name, value in fields.items() if value is not None}

    def word(self, meaning: str) -> str:
        return self.value_names.get(meaning, meaning)

    def meaning(self, word: str) -> str:
        return self._meanings.get(word, word)

    def option(self, option: Option) -> str:
        path, _, name = option.rpartition(".")
        return f"{path}.{self.key(name)}"

    def instant_blocking(self, blocking: Blocking) -> Blocking:
        return blocking

    def deviation(self, deviation: float, ellipse: tuple[float, float] | None) -> Json:
        return dict.fromkeys(self.profile.deviation_keys, deviation)

    def read_deviation(self, position: Json) -> tuple[float | None, tuple[float, float] | None]:
        return number(position, "allowedDeviationXY"), None

    def rotation(self, allowed: bool) -> Json:
        return {"rotationAllowed": allowed}

    def read_rotation(self, edge: Json) -> bool | None:
        return flag(edge, "rotationAllowed")

    def level(self, error: Error) -> str:
        return "FATAL" if error.fatal else "WARNING"

    def action_lists(self, actions: Sequence[ActionState]) -> Mapping[str, Sequence[ActionState]]:
        return {"actionStates": actions}

    def read_action_lists(self, state: Json) -> list[tuple[Json, bool]]:
        """Reads each action's state, and whether it is listed as an instant one."""
        return [(action, False) for action in parts(state, "actionStates")]

    def action_traits(self) -> Json:
        """Returns what a factsheet must say of each action besides its type and scopes."""
        return {}

    def visualization_header(self, state_header: int) -> Json:
        return {}
