"""The controller, wired to its adapters. `run` and `demo` both start this."""

import asyncio
import contextlib
import logging
import secrets
import socket
import time

from adapters.files.config import Address, PlantConfig
from adapters.metrics.prometheus import Metrics
from adapters.mqtt.callers import MqttCallers
from adapters.mqtt.claim import Claim, Displaced, home_of
from adapters.mqtt.vehicles import MqttVehicles
from adapters.store.search import RequestSearch
from adapters.store.sqlite import SqliteStore, unusable
from adapters.systemd.notify import Notifier
from adapters.vda5050.gateway import Gateway
from adapters.web.app import Api
from adapters.web.server import http_server
from adapters.web.tokens import Tokens
from adapters.web.writing import Workshop
from adapters.worker.process import WorkerProcess
from controller.model.events import Computed
from controller.service.clock import Clock, caught_up
from controller.service.containment import Containment
from controller.service.inbox import Inbox
from controller.service.loop import Service
from controller.service.ports import StoreError

log = logging.getLogger(__name__)


class Daemon:
    def __init__(
        self,
        config: PlantConfig,
        store: SqliteStore,
        broker: Address,
        http: socket.socket,
        tokens: Tokens,
        workshop: Workshop | None = None,
    ) -> None:
        plant, clock, inbox = config.plant, Clock(), Inbox()
        try:
            saved = caught_up(store.load(), clock(), plant.dispatch.retry_pause)
        except StoreError as error:
            raise unusable(config.state_dir, error) from None
        contained = Containment(plant, saved, now=clock(), run=secrets.token_hex(5))
        self.core = contained.core
        metrics = self._metrics = Metrics(self.core, clock)
        gateway = Gateway(plant.vehicles, config.vda5050, time.time, plant.traffic.silence, plant.layout.nodes)
        fleet = MqttVehicles(broker, gateway, inbox, clock, metrics.refused, metrics.disconnected)
        callers = MqttCallers(broker, plant.name, inbox, metrics.refused)

        def replanned(computed: Computed) -> None:
            metrics.replanned(computed.seconds)
            inbox.hear([computed])

        worker = self._worker = WorkerProcess(replanned)
        self._search = RequestSearch(config.state_dir)
        self._api = Api(
            config,
            self.core,
            inbox,
            clock,
            tokens=tokens,
            other_callers=callers,
            search=self._search,
            metrics=metrics.render,
            hindrance=self.hindrance,
            workshop=workshop,
        )
        self._service = Service(
            contained,
            inbox,
            clock,
            store=store,
            fleet=fleet,
            callers=self._api.callers,
            worker=worker,
            monitor=metrics,
            limits=config.limits,
            history=config.history,
        )
        self._claim = Claim(broker, plant.name, home_of(config.state_dir), metrics.refused)
        self._links = (fleet.link, callers.link)
        self._http = http
        metrics.watch(ready=lambda: self.hindrance() is None, connected=self._connected)

    def hindrance(self) -> str | None:
        """Returns why requests are not taken, or None if they are."""
        if self._service.hindrance or self._connected():
            return self._service.hindrance
        if self._claim.link.connected and not self._claim.held:
            return "making sure that no other controller has this plant"
        complaint = next((link.complaint for link in (self._claim.link, *self._links) if link.complaint), None)
        return "not connected to the broker" + (f": {complaint}" if complaint else "")

    async def run(self, stop: asyncio.Event) -> bool:
        """Serves until `stop` is set. Returns False if an error that could not be contained has ended it.

        Raises Displaced.
        """
        try:
            async with http_server(self._api.app, self._http, self._api.feed.close), asyncio.TaskGroup() as tasks:
                claiming = tasks.create_task(self._claim.link.run(), name="claim")
                speaking = tasks.create_task(self._speak_while_in_control(), name="broker links")
                serving = tasks.create_task(self._service.run(), name="service")
                systemd = Notifier(turns=lambda: self._service.turns, hindrance=self.hindrance)
                notifying = tasks.create_task(systemd.run(), name="systemd")
                measuring = tasks.create_task(self._metrics.measure_lag(), name="loop lag")
                await stop.wait()
                notifying.cancel()
                measuring.cancel()
                systemd.stopping()
                self._service.stop()
                await asyncio.wait([serving])
                speaking.cancel()  # only now, so that the last step is heard
                await asyncio.wait([speaking])
                claiming.cancel()
        except ExceptionGroup as errors:
            for error in errors.exceptions:
                if isinstance(error, Displaced):
                    raise error from None
                log.critical("stopping on an internal error; all that was acknowledged is on disk", exc_info=error)
            return False
        finally:
            self._worker.close()
            self._search.close()
        return True

    async def _speak_while_in_control(self) -> None:
        """Keeps up the links to vehicles and senders only while in control, so that else nothing can reach them."""
        while True:
            await self._claim.until(held=True)
            async with asyncio.TaskGroup() as tasks:
                links = [tasks.create_task(link.run(), name="broker link") for link in self._links]
                with contextlib.suppress(Displaced):  # the next turn raises it, once the links are closed
                    await self._claim.until(held=False)
                for link in links:
                    link.cancel()

    def _connected(self) -> bool:
        return self._claim.held and all(link.connected for link in self._links)
