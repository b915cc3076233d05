"""All that a plant file says: the plant itself, and how the daemon reaches the world."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from adapters.files.imported_layout import Imported
from adapters.vda5050.settings import Vda5050Settings
from controller.model.plant import Plant
from controller.service.limits import History, RequestLimits


@dataclass(frozen=True, slots=True)
class Address:
    host: str
    port: int


@dataclass(frozen=True, slots=True)
class BrokerAccess:
    """The TLS settings and credential files for the broker. Only the commands that connect read the files."""

    tls: bool = False
    ca_file: Path | None = None  # None: the system's authorities
    cert_file: Path | None = None
    key_file: Path | None = None  # None: the key is in the certificate's file
    username: str | None = None
    password_file: Path | None = None


@dataclass(frozen=True, slots=True)
class TokenFiles:
    """The files with the HTTP tokens. Only the commands that serve HTTP read them."""

    operator: Path | None = None
    viewer: Path | None = None


@dataclass(frozen=True, slots=True)
class PlantConfig:
    """A loaded plant file: the plant, and the daemon's settings."""

    plant: Plant
    vda5050: Mapping[str, Vda5050Settings]  # for every vehicle type, by its name
    broker: Address | None  # None: an embedded broker on loopback
    http: Address | None  # None: the default address
    state_dir: Path
    access: BrokerAccess
    limits: RequestLimits
    history: History
    token_files: TokenFiles
    imported: Imported | None = None  # the layout file that the plant file refers to, as it was read
    listed_edges: int | None = None  # how many the plant file spells out, if it draws its own layout
