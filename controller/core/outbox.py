"""Gathers the commands of the step under way, and knows which alerts are in force."""

from controller.model.commands import Alert, Command, Document, Save, SaveDocument, SaveRequest
from controller.model.requests import RequestRecord


class Outbox:
    def __init__(self, durable: bool) -> None:
        self.durable = durable
        self.commands: list[Command] = []
        self.alerts: dict[tuple[str, str], Alert] = {}  # those in force
        self._announced: dict[tuple[str, str], Alert] = {}  # those in force when the commands were last taken
        self._expiries: dict[tuple[str, str], float] = {}

    @property
    def saving(self) -> bool:
        return any(isinstance(command, Save) for command in self.commands)

    def send(self, command: Command) -> None:
        self.commands.append(command)

    def save_request(self, record: RequestRecord) -> None:
        if self.durable:
            self.commands.append(SaveRequest(record))

    def save_document(self, key: str, document: Document | None) -> None:
        if self.durable:
            self.commands.append(SaveDocument(key, document))

    def alert(self, kind: str, subject: str, message: str | None, until: float | None = None) -> None:
        """Raises the alert or changes its words; with no message, ends it. Saying the same again does nothing."""
        key = kind, subject
        standing = self.alerts.get(key)
        if until is not None:
            self._expiries[key] = until
        if message == (standing.message if standing else None):
            return
        if self.alerts is self._announced:
            self._announced = dict(self.alerts)
        if message is not None:
            self.alerts[key] = Alert(kind, subject, message)
            self.commands.append(self.alerts[key])
        elif standing:
            del self.alerts[key]
            self._expiries.pop(key, None)
            self.commands.append(Alert(kind, subject, standing.message, active=False))

    def end_expired_alerts(self, now: float) -> None:
        for key in [key for key, until in self._expiries.items() if until <= now]:
            self.alert(*key, None)

    def take(self) -> list[Command]:
        commands = self.commands
        self.commands = []
        self._announced = self.alerts
        return commands

    def start_over(self) -> None:
        """Drops the commands of a step that has failed, and ends the alerts from before it, unless they are timed."""
        self.commands = []
        self.alerts = dict(self._announced)
        self._expiries = {key: until for key, until in self._expiries.items() if key in self.alerts}
        for key in [key for key in self.alerts if key not in self._expiries]:
            self.alert(*key, None)
