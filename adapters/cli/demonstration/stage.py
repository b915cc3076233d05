"""Starts the demo's parts in one event loop, and ends them. They speak to each other only through the broker."""

import asyncio
import contextlib
import socket
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from adapters.cli.daemon import Daemon
from adapters.cli.demonstration.display import Display
from adapters.cli.demonstration.sender import Sender
from adapters.cli.demonstration.workload import Workload
from adapters.cli.demonstration.workshop import FleetWorkshop
from adapters.cli.output import console
from adapters.cli.sockets import ANY_PORT, PortInUse, address_text, bound_address, listen
from adapters.files.config import Address, PlantConfig
from adapters.mqtt.broker import embedded_broker
from adapters.sim.mqtt_fleet import MqttFleet
from adapters.store.sqlite import open_store
from adapters.web.server import DEFAULT_ADDRESS
from adapters.web.tokens import Tokens
from controller.model.requests import RequestState
from controller.model.views import Activity
from controller.service import loop

_START_POLL = 0.02
_FLEET_PATIENCE = 5.0
_NOT_READY = (Activity.UNHEARD, Activity.UNAVAILABLE)


async def perform(
    config: PlantConfig, tokens: Tokens, stop: asyncio.Event, duration: float | None, *, on_stderr: bool
) -> tuple[dict[str, object], bool]:
    """Runs the demo, and returns its figures and whether all went well.

    Raises StartError if the vehicles cannot be simulated.
    """
    display = Display(console(stderr=on_stderr))
    # The demo's vehicles start a moment after the controller, which is no news.
    loop.log.addFilter(lambda record: getattr(record, "alert", None) != "waiting-for-vehicles")
    async with contextlib.AsyncExitStack() as stack:
        listener = stack.enter_context(listen(ANY_PORT, "the demo's broker", "check this machine's loopback"))
        broker = bound_address(listener)
        fleet = MqttFleet(config.plant, config.vda5050, broker)
        http = stack.enter_context(_listen_for_http(config.http or DEFAULT_ADDRESS, tokens, display))
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="guidepath-demo-"))
        config = replace(config, state_dir=Path(folder))
        store = stack.enter_context(open_store(config.state_dir, config.plant.name))
        await stack.enter_async_context(embedded_broker(listener))
        demo = _Demo(config, Daemon(config, store, broker, http, tokens, FleetWorkshop(fleet)), fleet, broker, display)
        display.introduce(config.plant, broker, bound_address(http), next(iter(demo.workload.flows), None))
        if duration is not None:
            stack.callback(asyncio.get_running_loop().call_later(duration, stop.set).cancel)
        succeeded = await demo.run(stop)
        return demo.figures(), succeeded


def _listen_for_http(address: Address, tokens: Tokens, display: Display) -> socket.socket:
    fix = "give --http another address"
    try:
        return listen(address, "HTTP", fix, guarded=tokens.required)
    except PortInUse:
        display.say(f"{address_text(address)} is in use, so HTTP takes a free port.")
        return listen(Address(address.host, 0), "HTTP", fix, guarded=tokens.required)


class _Demo:
    def __init__(
        self, config: PlantConfig, daemon: Daemon, fleet: MqttFleet, broker: Address, display: Display
    ) -> None:
        self.workload = Workload(config.plant)
        self._daemon = daemon
        self._fleet = fleet
        self._display = display
        self._sender = Sender(broker, config.plant.name, self._note)
        self._began = time.monotonic()
        self._first_delivery: float | None = None

    async def run(self, stop: asyncio.Event) -> bool:
        core = self._daemon.core
        async with asyncio.TaskGroup() as tasks:
            parts = [
                tasks.create_task(self._fleet.run(), name="fleet"),
                tasks.create_task(self._sender.link.run(), name="sender's link"),
                tasks.create_task(self._send(), name="sender"),
                tasks.create_task(self._display.run(self.figures, core.vehicles, core.open_requests), name="display"),
            ]
            sound = await self._daemon.run(stop)
            for part in parts:
                part.cancel()
        return sound and not self._sender.shortfalls and not self._fleet.collisions()

    def figures(self) -> dict[str, object]:
        counts = self._sender.counts
        return {
            "seconds": self._elapsed(),
            "requested": counts.total(),
            "open": self._sender.open,
            **{
                end.value: counts[end]
                for end in (RequestState.DELIVERED, RequestState.CANCELLED, RequestState.FAILED, RequestState.REJECTED)
            },
            "collisions": len(self._fleet.collisions()),
            "first_delivery_at": self._first_delivery,
        }

    async def _send(self) -> None:
        while self._daemon.hindrance() or not self._sender.link.connected:  # noqa: ASYNC110
            await asyncio.sleep(_START_POLL)
        # A request that came sooner would be told that nothing moves, which looks like a fault.
        deadline = time.monotonic() + _FLEET_PATIENCE
        while not self._fleet_ready() and time.monotonic() < deadline:  # noqa: ASYNC110
            await asyncio.sleep(_START_POLL)
        await self._sender.run(self.workload)

    def _fleet_ready(self) -> bool:
        return {each.activity for each in self._daemon.core.vehicles()}.isdisjoint(_NOT_READY)

    def _note(self, status: dict[str, Any]) -> None:
        if self._first_delivery is None and status["state"] == RequestState.DELIVERED:
            self._first_delivery = self._elapsed()
        self._display.note(status)

    def _elapsed(self) -> float:
        return round(time.monotonic() - self._began, 1)
