"""The `--report` pages. Each function returns the whole page as text."""

import base64
import hashlib
from collections.abc import Sequence
from importlib.resources import files
from xml.etree.ElementTree import Element

from adapters.report import look
from adapters.report.assumptions import plant_assumptions
from adapters.report.congestion import add_congestion
from adapters.report.markup import add, add_table, as_html, new_page
from adapters.report.recording import Recording
from adapters.report.replay import add_replay
from adapters.report.size_chart import add_estimates, add_service
from adapters.report.sizing import Assumption, Sizing, SizingTable
from adapters.report.time_charts import add_fleet_timeline, add_key, add_shares, add_vehicle_timelines, fleet_seconds
from adapters.sim.figures import Figures
from controller.checking.findings import counted

_MOST_ROWS = 200  # of a table


def run_page(
    recording: Recording,
    *,
    assumptions: Sequence[Assumption] = (),
    sizing: Sizing | None = None,
    ranking: tuple[str, SizingTable] | None = None,
) -> str:
    """Returns the report of a simulated run. The plant's own assumptions are always listed.

    With `sizing`, the run is that of the recommended fleet. With `ranking`, the answer and the table of a comparison,
    it is one of the best policy's.
    """
    figures = recording.figures
    name = recording.plant.name
    outcome = _outcome(len(recording.tracks), figures)
    answer = sizing.answer if sizing else ranking[0] if ranking else outcome
    page = _Page(f"{name}: {'fleet size' if sizing else 'simulation'}", answer, sizing)
    if sizing or ranking:
        add(page.header, "p", f"In the run shown on this page, {outcome}")
    _headline_figures(page.header, figures)
    if sizing:
        page.add_sizing(sizing)
    for table in (*(ranking[1:] if ranking else ()), *_shortfalls(figures)):
        page.add_table(table)
    if fleet_seconds(recording):
        _add_run(page, recording)
    return page.finish([*assumptions, *(sizing.assumptions if sizing else ()), *plant_assumptions(recording.plant)])


def sizing_page(title: str, sizing: Sizing) -> str:
    """Returns the report of a sizing from tables alone, which has no run."""
    page = _Page(title, sizing.answer, sizing)
    page.add_sizing(sizing)
    return page.finish(sizing.assumptions)


class _Page:
    def __init__(self, title: str, answer: str, sizing: Sizing | None) -> None:
        self._root, head, self._body = new_page(title)
        self._tables = sizing.tables if sizing else ()
        self._script, style = (
            files(__package__).joinpath(name).read_text("utf-8") for name in ("replay.js", "page.css")
        )
        # The browser itself then refuses any other script, and every request.
        policy = f"default-src 'none'; img-src data:; script-src {_hash(self._script)}; style-src {_hash(style)}"
        add(head, "meta", http_equiv="Content-Security-Policy", content=policy)
        add(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
        add(head, "link", rel="icon", href="data:,")
        add(head, "style").text = style
        self._main = add(self._body, "main")
        self.header = add(self._main, "header")
        add(self.header, "p", title, class_="subject")
        add(self.header, "h1", answer)
        if sizing and sizing.service_level:
            add(self.header, "p", sizing.service_level)

    def section(self, heading: str, **attributes: str) -> Element:
        section = add(self._main, "section", **attributes)
        add(section, "h2", heading)
        return section

    def add_script(self) -> None:
        add(self._body, "script").text = self._script

    def add_sizing(self, sizing: Sizing) -> None:
        if sizing.candidates:
            section = self.section("Service against fleet size")
            if sizing.saturation is not None:
                add(section, "p", f"Beyond {counted(sizing.saturation, 'vehicle')}, more stop helping.")
            add_service(section, sizing)
        if sizing.estimates:
            add_estimates(self.section("Estimates"), sizing)

    def add_table(self, table: SizingTable) -> None:
        section = self.section(table.title)
        add_table(section, table.header, table.rows[:_MOST_ROWS])
        if len(table.rows) > _MOST_ROWS:
            add(section, "p", f"And {len(table.rows) - _MOST_ROWS:,} more.")

    def finish(self, assumptions: Sequence[Assumption]) -> str:
        for table in self._tables:
            self.add_table(table)
        if assumptions:
            add_table(self.section("Assumptions"), (), assumptions, "facts")
        return as_html(self._root)


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def _outcome(vehicles: int, figures: Figures) -> str:
    fleet = counted(vehicles, "vehicle")
    asked = counted(figures.requested, "request")
    if not figures.requested:
        return f"{fleet} had no request to serve."
    every = figures.delivered == figures.requested
    share = f"{'all ' * (figures.requested > 1)}{asked}" if every else f"only {figures.delivered:,} of {asked}"
    pace = f", in {look.duration(figures.mean_service_time)} on average" if figures.delivered else ""
    late = f", {figures.late:,} of them late" if figures.late else ""
    collisions = counted(figures.collisions, "collision") if figures.collisions else "no collision"
    return f"{fleet} delivered {share}{late}{pace}, with {collisions}."


def _headline_figures(parent: Element, figures: Figures) -> None:
    tiles = add(parent, "dl", class_="tiles")
    for name, value in (
        ("delivered", f"{figures.delivered:,}"),
        ("mean service time", look.duration(figures.mean_service_time)),
        ("95% within", look.duration(figures.p95_service_time)),
        ("longest", look.duration(figures.max_service_time)),
        ("mean wait for pickup", look.duration(figures.mean_wait)),
        ("utilisation", look.percent(figures.utilisation)),
    ):
        tile = add(tiles, "div")
        add(tile, "dt", name)
        add(tile, "dd", value)


def _shortfalls(figures: Figures) -> list[SizingTable]:
    left = [(each.request, each.state, each.reason) for each in figures.undelivered]
    clashes = [(look.clock(each.time), each.first, each.second) for each in figures.encounters]
    tables = (
        SizingTable("Not delivered", ("Request", "State", "Reason"), left),
        SizingTable("Collisions", ("Time", "Vehicle", "With"), clashes),
    )
    return [table for table in tables if table.rows]


def _add_run(page: _Page, recording: Recording) -> None:
    figures = recording.figures
    seconds = fleet_seconds(recording)
    section = page.section("Use of time")
    distances = f"{figures.loaded_distance:,.0f} m loaded and {figures.empty_distance:,.0f} m empty"
    add(section, "p", f"In {look.duration(figures.simulated_time)}, the fleet drove {distances}.")
    add_key(section, seconds, shares=True)
    add_shares(section, recording)

    add_congestion(page.section("Congestion"), recording)

    cut = recording.detail_until < figures.simulated_time
    extent = f"the first {look.duration(recording.detail_until)}" if cut else "the whole run"
    section = page.section("Timeline")
    add_key(section, seconds)
    add(section, "h3", "The fleet, over the whole run")
    add_fleet_timeline(section, recording)
    if recording.detail_until:
        add(section, "h3", f"Each vehicle, over {extent}")
        add_vehicle_timelines(section, recording)

        section = page.section("Replay", id="replay")
        add(section, "p", f"What the vehicles did over {extent}.")
        add_replay(section, recording)
        add_key(section, seconds)
        page.add_script()
