"""The controller, wired to its adapters. `run` and `demo` both start this."""

import asyncio
import logging
import secrets
import socket
import time

from adapters.files.config import Address, PlantConfig
from adapters.metrics.prometheus import Metrics
from adapters.mqtt.callers import MqttCallers
from adapters.mqtt.vehicles import MqttVehicles
from adapters.store.sqlite import SqliteStore, unusable
from adapters.vda5050.gateway import Gateway
from adapters.web.app import create_app
from adapters.web.server import http_server
from adapters.worker.process import WorkerProcess
from controller.core import Core
from controller.service.clock import Clock
from controller.service.inbox import Inbox
from controller.service.loop import Service
from controller.service.ports import StoreError

log = logging.getLogger(__name__)


class Daemon:
    def __init__(self, config: PlantConfig, store: SqliteStore, broker: Address, http: socket.socket) -> None:
        plant, clock, inbox = config.plant, Clock(), Inbox()
        try:
            saved = store.load()
        except StoreError as error:
            raise unusable(config.state_dir, error) from None
        self.core = Core(plant, now=clock(), seed=0, run=secrets.token_hex(5), saved=saved, durable=True)
        metrics = Metrics(self.core, clock)
        gateway = Gateway(plant.vehicles, config.vda5050, time.time, plant.traffic.silence, plant.layout.nodes)
        fleet = MqttVehicles(broker, gateway, inbox, clock, metrics.refused)
        callers = MqttCallers(broker, plant.name, inbox, metrics.refused)
        worker = self._worker = WorkerProcess(lambda computed: inbox.hear([computed]))
        self._service = Service(
            self.core, inbox, clock, store=store, fleet=fleet, callers=callers, worker=worker, monitor=metrics
        )
        self._links = (fleet.link, callers.link)
        self._app = create_app(metrics=metrics.render, hindrance=self.hindrance)
        self._http = http
        metrics.watch(ready=lambda: self.hindrance() is None, connected=self._connected)

    def hindrance(self) -> str | None:
        """Why requests are not taken."""
        return self._service.hindrance or (None if self._connected() else "not connected to the broker")

    async def run(self, stop: asyncio.Event) -> bool:
        """Serve until `stop` is set. False if a bug has ended it: only a restart from disk gives a known state."""
        try:
            async with http_server(self._app, self._http), asyncio.TaskGroup() as tasks:
                links = [tasks.create_task(link.run(), name="broker link") for link in self._links]
                serving = tasks.create_task(self._service.run(), name="service")
                await stop.wait()
                self._service.stop()
                await asyncio.wait([serving])
                for link in links:  # only now, so that the last step is heard
                    link.cancel()
        except ExceptionGroup as errors:
            for error in errors.exceptions:
                log.critical("stopping on an internal error; all that was acknowledged is on disk", exc_info=error)
            return False
        finally:
            self._worker.close()
        return True

    def _connected(self) -> bool:
        return all(link.connected for link in self._links)
