"""What the demo shows: a live summary on a terminal, and a plain line for each change anywhere else."""

import asyncio
import json
import shlex
import sys
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from adapters.cli.logs import printable
from adapters.cli.sockets import address_text
from adapters.files.config import Address
from adapters.mqtt.payloads import Topics
from controller.checking.findings import counted
from controller.model.plant import Flow, Plant
from controller.model.requests import RequestRecord
from controller.model.views import Activity, VehicleView

_REFRESH = 0.25
_RECENT = 4
_FRAME = _RECENT + 6  # lines of the summary that are not vehicles
_STYLES = {
    Activity.FETCHING: "cyan",
    Activity.CARRYING: "green",
    Activity.CHARGING: "yellow",
    Activity.UNAVAILABLE: "red",
    Activity.IDLE: "dim",
}


class Display:
    """Prints the demo's introduction and its progress."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._live = console.is_terminal and not console.is_dumb_terminal
        self._began = time.monotonic()
        self._recent: deque[str] = deque(maxlen=_RECENT)

    def say(self, line: str) -> None:
        self._console.print(line, soft_wrap=True)

    def introduce(self, plant: Plant, broker: Address, http: Address, example: Flow | None) -> None:
        topics = Topics(plant.name)
        reach = ["-h", broker.host, "-p", str(broker.port)]
        stations = counted(len(plant.layout.stations), "station")
        fleet = counted(len(plant.vehicles), "vehicle")
        self.say(f"Plant {plant.name}, simulated: {stations}, {fleet}")
        self.say(f"  console  http://{address_text(http)}/")
        self.say(f"  broker   mqtt://{address_text(broker)}")
        self.say(f"  metrics  http://{address_text(http)}/metrics")
        if example is None:
            self.say("No vehicle can carry from one station to another, so the demo sends no requests.")
            return
        request = json.dumps({"id": "r1", "from": example.source, "to": example.target}, ensure_ascii=False)
        program = sys.argv[0] if sys.argv[0].endswith("guidepath") else "guidepath"  # it may not be on the path
        submit = [program, "submit", example.source, example.target, "--wait", "--url", f"http://{address_text(http)}"]
        self.say("Send a request of your own, from a second terminal:")
        self.say("  " + shlex.join(submit))
        self.say("Or over MQTT, with Mosquitto's clients:")
        self.say("  " + shlex.join(["mosquitto_pub", *reach, "-t", topics.requests, "-m", request]))
        self.say("  " + shlex.join(["mosquitto_sub", *reach, "-t", topics.status("#")]))
        self.say("Ctrl-C stops the demo.\n")

    def note(self, status: Mapping[str, Any]) -> None:
        details = (status.get(key) for key in ("vehicle", "reason"))
        line = "  ".join(filter(None, [self._elapsed(), f"{status['id']:<8}", f"{status['state']:<9}", *details]))
        self._recent.append(printable(line.rstrip()))
        if not self._live:
            self.say(self._recent[-1])

    async def run(
        self,
        figures: Callable[[], Mapping[str, object]],
        vehicles: Callable[[], Sequence[VehicleView]],
        requests: Callable[[], Sequence[RequestRecord]],
    ) -> None:
        """Redraws the live summary until cancelled, if the output is a terminal.

        It draws on the event loop, as the core may be read only between its steps.
        """
        if not self._live:
            return
        with Live(console=self._console, auto_refresh=False, transient=True, redirect_stdout=False) as live:
            while True:
                live.update(self._summary(figures(), vehicles(), requests()), refresh=True)
                await asyncio.sleep(_REFRESH)

    def _summary(
        self, figures: Mapping[str, object], vehicles: Sequence[VehicleView], requests: Sequence[RequestRecord]
    ) -> RenderableType:
        totals = "   ".join(f"{name} {figures[name]}" for name in ("requested", "open", "delivered", "collisions"))
        jobs = {record.id: f"{record.request.source} → {record.request.target}" for record in requests}
        fleet = Table(box=None, pad_edge=False, header_style="bold")
        for heading, width in (("vehicle", 7), ("activity", 11), ("at", 11), ("battery", 7)):
            fleet.add_column(heading, min_width=width, no_wrap=True)
        fleet.add_column("job, and what it waits for", no_wrap=True, max_width=max(self._console.width - 45, 10))
        shown = vehicles[: max(self._console.height - _FRAME, 1)]
        for vehicle in shown:
            fleet.add_row(
                Text(vehicle.id),
                Text(vehicle.activity, style=_STYLES.get(vehicle.activity, "")),
                Text(vehicle.node or ""),
                "" if vehicle.battery is None else f"{vehicle.battery:.0f}%",
                Text(printable("; ".join(filter(None, [jobs.get(vehicle.request or ""), vehicle.waiting])))),
            )
        more = [f"and {len(vehicles) - len(shown)} more"] if len(shown) < len(vehicles) else []
        recent = (Text(line, style="dim", no_wrap=True, overflow="ellipsis") for line in self._recent)
        return Group(Text(f"{self._elapsed()}   {totals}", style="bold"), "", fleet, *more, "", *recent)

    def _elapsed(self) -> str:
        minutes, seconds = divmod(int(time.monotonic() - self._began), 60)
        return f"{minutes}:{seconds:02}"
