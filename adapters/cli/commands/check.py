"""`guidepath check`: validates a plant or layout file, and explains what it means for traffic."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from adapters.cli.options import JsonOption
from adapters.cli.output import BAD_INPUT, console, print_result
from adapters.files.errors import InputError
from adapters.files.saving import Destination, is_svg

if TYPE_CHECKING:
    from controller.checking.examination import Examination
    from controller.checking.findings import Finding
    from controller.model.plant import Plant


class _Subject(NamedTuple):
    """A plant to be checked, with what is known of the files that it came from."""

    plant: "Plant"
    nodes: int
    edges: int
    stations: int
    files: Sequence[Path]
    oddities: Sequence[str] = ()  # the warnings from reading a layout file
    notes: Sequence[str] = ()

    @property
    def counts(self) -> Mapping[str, int]:
        return {"nodes": self.nodes, "edges": self.edges, "stations": self.stations}


def check(
    file: Annotated[
        Path,
        typer.Argument(metavar="PLANT_OR_LAYOUT", help="A plant file, LIF, or an openTCS model.", show_default=False),
    ],
    draw: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the layout with the findings, as .svg or .html.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Find what is unreachable, too tight or short of parking."""
    try:
        as_svg = draw is not None and is_svg(draw, "--draw", "drawing")
        subject = _read(file)
        examination = _examine(subject)
        if draw is not None:
            _draw(draw, as_svg, subject, examination)
    except InputError as error:
        if as_json:
            unknown = dict.fromkeys(("nodes", "edges", "stations"))
            print_result({**unknown, "errors": [str(error)], "warnings": []}, as_json=True)
        raise
    if as_json:
        print_result(_fields(subject, examination), as_json=True)
    else:
        _show(subject, examination)
    if errors := [finding for finding in examination.findings if finding.error]:
        console(stderr=True).print(f"error: {file}: {errors[0]}", soft_wrap=True)
        raise typer.Exit(BAD_INPUT)


def _read(path: Path) -> _Subject:
    from adapters.files.guessing.plant import guess_plant
    from adapters.files.layouts.reading import is_layout_file, read_layout
    from adapters.files.plant_file import load_plant

    if is_layout_file(path):
        imported = read_layout(path)
        guess = guess_plant(imported)
        counts = imported.counts
        kinds = {vehicle.type: None for vehicle in guess.plant.vehicles.values()}
        sizes = "; ".join(f"{kind.name}, {kind.body.length:g} by {kind.body.width:g} m" for kind in kinds)
        notes = [
            f"Read as {imported.format}, and checked with the vehicles that `guidepath init` guesses ({sizes}). "
            "For your own, enter them in the plant file that it writes, and check that.",
            *guess.reasons["layout"],
        ]
        return _Subject(guess.plant, counts.nodes, counts.edges, counts.stations, [path], imported.warnings, notes)
    config = load_plant(path)
    layout = config.plant.layout
    referred = config.imported
    nodes = len(layout.nodes)
    stations = len(layout.stations)
    if referred:
        files = [path, referred.path]
        return _Subject(config.plant, referred.counts.nodes, referred.counts.edges, stations, files, referred.warnings)
    edges = len(layout.lanes) if config.listed_edges is None else config.listed_edges
    return _Subject(config.plant, nodes, edges, stations, [path])


def _examine(subject: _Subject) -> "Examination":
    from controller.checking.examination import examine
    from controller.checking.findings import Finding

    examination = examine(subject.plant)
    findings = [_judged(subject.plant, finding) for finding in examination.findings]
    findings.sort(key=lambda finding: not finding.error)
    findings += [Finding("file", f"In the layout file: {oddity}.", "") for oddity in subject.oddities]
    return replace(examination, findings=findings, notes=[*subject.notes, *examination.notes])


def _judged(plant: "Plant", finding: "Finding") -> "Finding":
    """Returns the finding, made an error if it is about starts at which the bodies themselves collide.

    `simulate` refuses such starts.
    """
    from adapters.sim.floor import Floor, StartError

    if finding.kind != "starts-conflict":
        return finding
    started = {name: vehicle for name, vehicle in plant.vehicles.items() if vehicle.start in finding.nodes}
    try:
        Floor(replace(plant, vehicles=started), interval=1.0)
    except StartError:
        return replace(finding, error=True)
    return finding


def _title(subject: _Subject) -> str:
    from controller.checking.findings import counted

    counts = (counted(count, name[:-1]) for name, count in subject.counts.items())
    return f"{subject.plant.name}: {', '.join(counts)}, {counted(len(subject.plant.vehicles), 'vehicle')}"


def _draw(path: Path, as_svg: bool, subject: _Subject, examination: "Examination") -> None:
    from adapters.report.findings_drawing import findings_page, findings_svg

    draw = findings_svg if as_svg else findings_page
    Destination(path, "--draw", subject.files).write(draw(_title(subject), subject.plant.layout, examination))


def _fields(subject: _Subject, examination: "Examination") -> dict[str, object]:
    findings = examination.findings
    return {
        **subject.counts,
        "vehicles": len(subject.plant.vehicles),
        "errors": [str(finding) for finding in findings if finding.error],
        "warnings": [str(finding) for finding in findings if not finding.error],
        "delivery": _with_public_keys(examination.delivery._asdict()),
        "findings": [_with_public_keys(asdict(finding)) for finding in findings],
        "notes": examination.notes,
    }


def _with_public_keys(fields: Mapping[str, object]) -> dict[str, object]:
    """Returns the fields with `fix` under its stable JSON key, `mend`."""
    return {"mend" if key == "fix" else key: value for key, value in fields.items()}


def _show(subject: _Subject, examination: "Examination") -> None:
    from rich.table import Table
    from rich.text import Text

    from adapters.report.markup import printable
    from controller.checking.findings import counted

    out = console()
    delivery = examination.delivery
    findings = examination.findings
    out.print(printable(_title(subject)), style="bold", end="\n\n")
    rows = Table.grid("", "", "", padding=(1, 2))
    rows.columns[0].justify = "right"
    rows.columns[2].overflow = "fold"
    for number, finding in enumerate(findings, 1):
        level = Text("error", "red") if finding.error else Text("warning", "yellow")
        fix = f"\nFix: {printable(finding.fix)}" if finding.fix else ""
        rows.add_row(str(number), level, Text(printable(finding.problem) + fix))
    if findings:
        out.print(rows, "")
    for note in examination.notes:
        out.print(printable(note))
    out.print(printable(f"{delivery.reason} {delivery.fix}"), style="green" if delivery.guaranteed else "yellow")
    errors = sum(finding.error for finding in findings)
    out.print(f"{counted(errors, 'error')}, {counted(len(findings) - errors, 'warning')}.")
