"""Reads what `--faults` names. docs/simulation.md describes the file."""

from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from adapters.files.errors import InputError
from adapters.files.formats import mistakes
from adapters.files.formats.text import decode, read_bytes
from adapters.files.formats.yaml_text import locate, parse_yaml
from adapters.sim.faults.scenario import AMOUNTS, DURATIONS, SHARES, Fault, Kind, Scenario, everything
from controller.model.plant import Plant

ALL = "all"

_MEGABYTES = 1
_LONGEST = 1e8  # seconds
_MOST_TIMES = 1000

_Seconds = Annotated[float, Field(ge=0, le=_LONGEST)]


class _StrictEntry(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class _Entry(_StrictEntry):
    fault: str
    vehicle: str | None = None
    at: _Seconds = 0.0
    every: Annotated[float, Field(ge=1, le=_LONGEST)] | None = None
    lasts: _Seconds | None = Field(None, alias="for")
    amount: Annotated[float, Field(ge=-_LONGEST, le=_LONGEST)] | None = None
    to: str | None = None


class _File(_StrictEntry):
    faults: list[_Entry]
    operator: bool = True


def load_scenario(source: str | None, plant: Plant) -> Scenario | None:
    """Returns the scenario that a path or `all` names.

    Raises InputError, which names the file, the line and the fix.
    """
    if source is None or source == ALL:
        return everything() if source else None
    path = Path(source)
    text = decode(path, read_bytes(path, _MEGABYTES))
    parsed = parse_yaml(path, text)
    if not isinstance(parsed, dict):
        raise InputError.at(path, 1, "is not a scenario; write it like faults: [{fault: reboot, every: 600}]")
    try:
        file = mistakes.validate(_File, parsed)
        return Scenario(tuple(_fault(entry, number, plant) for number, entry in enumerate(file.faults)), file.operator)
    except mistakes.Mistake as mistake:
        raise InputError.at(path, locate(text, mistake.trail), str(mistake)) from None


def _fault(entry: _Entry, number: int, plant: Plant) -> Fault:
    def refuse(key: str, problem: str) -> mistakes.Mistake:
        return mistakes.Mistake(("faults", number, key), problem)

    mistakes.check_known(("faults", number, "fault"), "fault", entry.fault, [kind.value for kind in Kind])
    kind = Kind(entry.fault)
    for key, value, applies in (
        ("vehicle", entry.vehicle, kind is not Kind.RESTART),
        ("amount", entry.amount, kind in AMOUNTS),
        ("to", entry.to, kind in (Kind.MANUAL, Kind.LEAVE)),
        ("for", entry.lasts, DURATIONS.get(kind) != 0),
    ):
        if value is not None and not applies:
            raise refuse(key, f"has no meaning for {kind}; remove it")
    if entry.vehicle is not None:
        mistakes.check_known(("faults", number, "vehicle"), "vehicle", entry.vehicle, plant.vehicles)
    if entry.to is not None:
        mistakes.check_known(("faults", number, "to"), "node", entry.to, plant.layout.nodes)
    if (amount := entry.amount) is not None and kind is not Kind.WRONG_CLOCK:
        if kind in SHARES and not 0 <= amount <= 1:
            raise refuse("amount", "is a share of the messages; give a number from 0 to 1, such as 0.2")
        if not 0 <= amount <= _MOST_TIMES:
            raise refuse("amount", f"is out of range; give a number from 0 to {_MOST_TIMES}")
    return Fault(kind, entry.vehicle, entry.at, entry.every, entry.lasts, entry.amount, entry.to)
