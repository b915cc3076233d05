"""Knows which requests wait for which. Each follows only earlier ones, so there is no cycle."""

from collections.abc import Iterable


class Precedence:
    """Keeps, for each request that follows others, those that are not yet delivered."""

    def __init__(self) -> None:
        self.awaited: dict[str, dict[str, None]] = {}  # by each request that waits, in the order received
        self._followers: dict[str, list[str]] = {}

    def add(self, request: str, earlier: Iterable[str]) -> None:
        for name in earlier:
            self.awaited.setdefault(request, {})[name] = None
            self._followers.setdefault(name, []).append(request)

    def delivered(self, request: str) -> list[str]:
        """Notes a delivery, and returns the requests that have nothing more to wait for."""
        freed = []
        for follower in self._followers.pop(request, ()):
            if awaited := self.awaited.get(follower):
                del awaited[request]
                if not awaited:
                    del self.awaited[follower]
                    freed.append(follower)
        return freed

    def abandoned(self, request: str) -> list[str]:
        """Notes that a request has ended undelivered, and returns all that can now never be served."""
        self.awaited.pop(request, None)
        lost = [request]
        for name in lost:  # the list grows during the loop
            lost += [follower for follower in self._followers.pop(name, ()) if self.awaited.pop(follower, None)]
        return lost[1:]
