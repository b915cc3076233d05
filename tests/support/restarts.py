"""A scene whose controller can be killed, and started again from what it had stored."""

import json
from dataclasses import replace

from adapters.store.schema import decode_record, encode_record
from adapters.vda5050.link import VehicleLink
from adapters.vda5050.settings import Vda5050Settings
from controller.core import Core
from controller.model.commands import Saved, SaveDocument, SaveRequest
from tests.support.drawings import Scene


class DurableScene(Scene):
    def __init__(self, plant, **options):
        super().__init__(plant, **options)
        self._starts = 0
        self.restart()

    def restart(self):
        """The vehicles go on as they are."""
        requests = {save.record.id: encode_record(save.record) for save in self.sent(SaveRequest)}
        documents = {save.key: json.dumps(save.document) for save in self.sent(SaveDocument)}
        saved = Saved(
            [record for record in map(decode_record, requests.values()) if not record.finished],
            {key: json.loads(text) for key, text in documents.items() if text != "null"},
        )
        self._starts += 1
        plant = replace(self.plant, traffic=replace(self.plant.traffic, link_delay=0.0))
        self.core = Core(plant, now=self.now, run=f"start{self._starts}", saved=saved, durable=True)
        self._batch.clear()
        self._computed.clear()
        for name, pair in self._pairs.items():
            pair.link = VehicleLink(plant.vehicles[name], Vda5050Settings(), plant.traffic.silence)
            pair.vehicle.introduce(self.now)
