"""How a vehicle type speaks VDA 5050."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from adapters.vda5050.profiles import PROFILE_TABLE

VERSIONS = ("2.0.0", "2.1.0")
PROFILES = tuple(PROFILE_TABLE)


@dataclass(frozen=True, slots=True)
class Vda5050Settings:
    version: str = "2.0.0"
    manufacturer: str = "guidepath"
    interface: str = "uagv"
    profile: str = "standard"  # a named set of deviations from the standard
    pick: Mapping[str, object] = field(default_factory=dict)  # action parameters
    drop: Mapping[str, object] = field(default_factory=dict)
