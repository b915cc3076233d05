"""What a report is told about a sizing. Each text is a whole sentence, unless it is a name."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

Assumption = tuple[str, str]  # a heading of a word or two, and what was assumed


class FleetEstimate(NamedTuple):
    method: str
    vehicles: float | None  # None: the method has no answer
    remark: str = ""


class FleetCandidate(NamedTuple):
    """The service that a fleet of one size gives.

    Times are in seconds, shares run from 0 to 1, and None means unknown.
    """

    vehicles: int
    mean: float | None
    percentile: float | None = None
    share_met: float | None = None  # of the requests, within the service level's time
    utilisation: float | None = None
    meets: bool | None = None  # the service level
    remark: str = ""


class SizingTable(NamedTuple):
    """A further table for a report, such as each vehicle's tour."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True, slots=True)
class Sizing:
    """The answer of a sizing, with all that a report shows of it."""

    answer: str
    vehicles: int | None  # the recommended fleet; None if no size will do
    service_level: str = ""
    estimates: Sequence[FleetEstimate] = ()
    candidates: Sequence[FleetCandidate] = ()
    measure: str = "Service time"  # the name of what the candidates' `mean` and `percentile` are of
    percentile: float = 95.0  # which one the candidates give
    limit: float | None = None  # the service level's time, drawn as a line
    saturation: int | None = None  # the fleet beyond which more vehicles stop helping
    assumptions: Sequence[Assumption] = ()
    tables: Sequence[SizingTable] = ()
