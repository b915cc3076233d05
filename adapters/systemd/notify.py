"""This module tells systemd, by sd_notify(3), that the controller is ready, why it is not, and that it is alive."""

import asyncio
import logging
import os
import socket
from collections.abc import Callable

log = logging.getLogger(__name__)

_PAUSE = 0.25  # seconds between two looks
_WORKING = "taking requests"


class Notifier:
    """The notifier does nothing unless systemd has started this process with Type=notify."""

    def __init__(self, *, turns: Callable[[], int], hindrance: Callable[[], str | None]) -> None:
        self._turns = turns
        self._hindrance = hindrance
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        own = str(os.getpid())
        self._watched = "WATCHDOG_USEC" in os.environ and os.environ.get("WATCHDOG_PID", own) == own
        self._failing = False

    async def run(self) -> None:
        """Notifies until cancelled. The watchdog is fed only as `turns` grows, since the service can hang alone."""
        seen = self._turns()
        ready = False
        told = None
        while self._address:
            await asyncio.sleep(_PAUSE)
            status = " ".join((self._hindrance() or _WORKING).split())
            if status != told:
                becomes_ready = not ready and status == _WORKING
                if self._send(f"STATUS={status}" + ("\nREADY=1" if becomes_ready else "")):
                    told = status
                    ready = ready or becomes_ready
            if self._watched and seen != (seen := self._turns()):
                self._send("WATCHDOG=1")

    def stopping(self) -> None:
        if self._address:
            self._send("STOPPING=1")

    def _send(self, text: str) -> bool:
        try:
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.setblocking(False)
                channel.sendto(text.encode(errors="replace"), self._address)
        except OSError as error:
            if not self._failing:
                log.warning("cannot notify systemd", extra={"error": str(error)})
            self._failing = True
            return False
        self._failing = False
        return True
