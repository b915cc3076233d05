"""Where a vehicle stands for an action, and how long that takes."""

from enum import StrEnum
from typing import NamedTuple


class SiteKind(StrEnum):
    """What a vehicle stands for. The values are stored."""

    NODE = "node"  # all the blocking actions that a node requires
    LANE = "lane"  # all those that a lane requires, which are done at its start
    PICK = "pick"
    DROP = "drop"


class ActionSite(NamedTuple):
    """Something that vehicles of one type stand for, and that has a time of its own."""

    vehicle_type: str
    kind: SiteKind
    name: str  # of the node, lane or station

    @property
    def is_handling(self) -> bool:
        return self.kind in (SiteKind.PICK, SiteKind.DROP)


class ActionTime(NamedTuple):
    """The time that plans allow at a site, beside the one that the plant file states."""

    site: ActionSite
    seconds: float
    stated: float
    measured: bool
