"""Finished requests are pruned to their id, outcome and fingerprint, and those are forgotten later."""

import asyncio
import hashlib
import json
from dataclasses import fields
from functools import partial

from controller.model.requests import STORED_KEYS, Request
from controller.service.clock import Clock
from controller.service.limits import History, throttled_log
from controller.service.ports import Store, StoreError
from controller.service.store_thread import StoreThread

_DAY = 86_400.0
_BATCH = 100  # few, as the vehicles wait meanwhile
_BATCH_PAUSE = 0.1
_LONGEST_PAUSE = 60.0


def fingerprint(request: Request) -> bytes:
    """Returns a request's digest, a stored format. Defaults are left out, so that a new field changes nothing."""
    values = ((field, getattr(request, field.name)) for field in fields(request))
    given = {STORED_KEYS[field.name]: value for field, value in values if value != field.default}
    return hashlib.sha256(json.dumps(given, sort_keys=True).encode()).digest()[:16]


class Pruner:
    def __init__(self, store: Store, thread: StoreThread, history: History, clock: Clock) -> None:
        self._store = store
        self._thread = thread
        self._clock = clock
        self._keep = history.keep_days * _DAY
        self._keep_ids = history.keep_ids_days * _DAY
        self.next_wake = clock()

    async def run(self) -> None:
        now = self._clock()
        wall = now + self._clock.skew
        earlier = min(now, wall)  # a jump ahead may be the mistake, and nothing brings an id back
        prune = partial(self._store.prune, earlier - self._keep, earlier - self._keep_ids, max(now, wall), _BATCH)
        await self._thread.call(prune, self._conclude)

    def _conclude(self, outcome: asyncio.Future[bool]) -> None:
        try:
            more = outcome.result()
        except StoreError as error:
            throttled_log.warning("cannot prune finished requests", extra={"error": str(error)})
            more = False
        self.next_wake = self._clock() + (_BATCH_PAUSE if more else min(max(self._keep, 1), _LONGEST_PAUSE))
