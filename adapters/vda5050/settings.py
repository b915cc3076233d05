"""These settings say how a vehicle type speaks VDA 5050."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from adapters.vda5050.profiles import PROFILE_TABLE

VERSIONS = ("2.0.0", "2.1.0", "3.0.0")
PROFILES = tuple(PROFILE_TABLE)


@dataclass(frozen=True, slots=True)
class Vda5050Settings:
    version: str = "2.0.0"
    manufacturer: str = "guidepath"
    interface: str = ""  # left out: the one that the standard of this version suggests
    profile: str = "standard"  # a named set of deviations from the standard
    pick: Mapping[str, object] = field(default_factory=dict)  # action parameters
    drop: Mapping[str, object] = field(default_factory=dict)
    factsheet: bool = True  # whether to go by it

    def __post_init__(self) -> None:
        if not self.interface:
            object.__setattr__(self, "interface", "uagv" if self.major == 2 else "vda5050")

    @property
    def major(self) -> int:
        return int(self.version.partition(".")[0])
