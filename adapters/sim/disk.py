"""What a simulated controller has stored. It is kept as the real store's text, so that no object outlives a restart."""

import json
from collections.abc import Iterable

from adapters.store.schema import decode_record, encode_record
from controller.model.commands import Save, Saved, SaveRequest
from controller.model.requests import RequestRecord


class Disk:
    """Stands in for the store in a simulation, and keeps all saves in memory."""

    def __init__(self) -> None:
        self._open: dict[str, str] = {}
        self._finished: dict[str, str] = {}
        self._documents: dict[str, str] = {}

    def commit(self, saves: Iterable[Save]) -> None:
        for save in saves:
            if isinstance(save, SaveRequest):
                record = save.record
                if record.finished:
                    self._open.pop(record.id, None)
                (self._finished if record.finished else self._open)[record.id] = encode_record(record)
            elif save.document is None:
                self._documents.pop(save.key, None)
            else:
                self._documents[save.key] = json.dumps(save.document)

    def load(self) -> Saved:
        documents = {key: json.loads(text) for key, text in self._documents.items()}
        return Saved([decode_record(text) for text in self._open.values()], documents)

    def finished(self, request: str) -> RequestRecord | None:
        return decode_record(self._finished[request]) if request in self._finished else None

    def prune(self, request: str) -> None:
        self._finished.pop(request, None)
