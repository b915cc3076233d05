"""The commands of the step under way."""

from controller.model.commands import Alert, Command, Document, Save, SaveDocument, SaveRequest
from controller.model.requests import RequestRecord


class Outbox:
    def __init__(self, durable: bool) -> None:
        self.durable = durable
        self.commands: list[Command] = []
        self.alerts: dict[tuple[str, str], Alert] = {}  # those in force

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

    def alert(self, kind: str, subject: str, message: str | None) -> None:
        """Raises the alert or changes its words; with no message, ends it. Saying the same again does nothing."""
        standing = self.alerts.get((kind, subject))
        if message is None:
            if standing:
                del self.alerts[kind, subject]
                self.commands.append(Alert(kind, subject, standing.message, active=False))
        elif standing is None or standing.message != message:
            self.alerts[kind, subject] = Alert(kind, subject, message)
            self.commands.append(self.alerts[kind, subject])

    def take(self) -> list[Command]:
        commands, self.commands = self.commands, []
        return commands
