"""The keys of a plant file and the values that each may have. What refers to what is checked later."""

import math
import re
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from adapters.files.config import Address
from adapters.files.errors import shown, unknown
from adapters.files.formats.yaml_text import Bare
from adapters.files.names import check_name, check_topic_level, check_vda_id
from adapters.vda5050.settings import PROFILES, VERSIONS, Vda5050Settings
from controller.dispatch.policies.registry import check_policy
from controller.model.layout import BlockingType, Handling, LoadRule
from controller.model.plant import DispatchSettings, Routing, Timeouts, TrafficSettings
from controller.service.limits import History, RequestLimits

_JSON_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?")
_TRUTHS = {"true": True, "True": True, "TRUE": True, "false": False, "False": False, "FALSE": False}
_VDA = Vda5050Settings()


def typed_parameter(value: object) -> object:
    """Returns an action parameter as JSON would read it.

    Only the vehicle knows its meaning, so its spelling decides.
    """
    if isinstance(value, dict):
        return {key: typed_parameter(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [typed_parameter(inner) for inner in value]
    if value is None:
        raise ValueError("a parameter has no value; give it one or remove it")
    number = _JSON_NUMBER.fullmatch(value) if isinstance(value, Bare) else None
    if (number and math.isinf(float(number[0]))) or isinstance(value, float):  # a float is JSON's NaN or Infinity
        raise ValueError(f"{shown(value)} is not a finite number; put it in quotes if it is text")
    if number:
        return float(number[0]) if number.lastindex else int(number[0])
    return _TRUTHS.get(value, str(value)) if isinstance(value, Bare) else value


def _one_of(kind: str, choices: tuple[str, ...]) -> AfterValidator:
    def check(word: str) -> str:
        if word not in choices:
            raise ValueError(unknown(kind, word, choices))
        return word

    return AfterValidator(check)


def _policy(name: str) -> str:
    check_policy(name)
    return name


def _no_truth_value(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number; write one")
    return value


def _address(url: str, scheme: str, default_port: int | None, lowest_port: int, example: str) -> Address:
    # The value is never quoted, as it may hold a password.
    try:
        parts = urlsplit(url)
        port = default_port if parts.port is None else parts.port
    except ValueError:
        raise ValueError(f"the host or port is not valid; write it like {example}") from None
    extras = parts.path.strip("/") or parts.query or parts.fragment or "@" in parts.netloc
    if parts.scheme != scheme or extras or not re.fullmatch(r"[\w.:%-]+", parts.hostname or ""):
        raise ValueError(f"needs a host and a port and nothing more; write it like {example}")
    if port is None or port < lowest_port:
        raise ValueError(f"needs a port; write it like {example}")
    return Address(str(parts.hostname), port)


def uses_tls(url: str) -> bool:
    return url.strip().lower().startswith("mqtts:")


def broker_address(url: str) -> Address:
    if "@" in url:
        raise ValueError("needs a host and a port and nothing more; a login goes in username and password_file")
    if uses_tls(url):
        return _address(url, "mqtts", 8883, 1, "mqtts://broker.example:8883")
    return _address(url, "mqtt", 1883, 1, "mqtt://127.0.0.1:1883")


def listen_address(text: str) -> Address:
    """Parses HOST:PORT, or raises a ValueError that gives the fix."""
    return _address(f"//{text}", "", None, 0, "127.0.0.1:8080")


# The bounds are far beyond any plant. They keep squares and quotients finite.
_NUMBER = BeforeValidator(_no_truth_value)
Coordinate = Annotated[float, Field(ge=-1e8, le=1e8), _NUMBER]
Positive = Annotated[float, Field(ge=0.001, le=1e8), _NUMBER]
NotNegative = Annotated[float, Field(ge=0, le=1e8), _NUMBER]
Size = Annotated[float, Field(ge=0.001, le=100), _NUMBER]
Margin = Annotated[float, Field(ge=0, le=100), _NUMBER]
Offset = Annotated[float, Field(ge=-100, le=100), _NUMBER]
Name = Annotated[str, AfterValidator(check_name)]
Names = Annotated[list[str], Field(min_length=1)]
TopicLevel = Annotated[str, AfterValidator(check_topic_level)]
VdaId = Annotated[str, AfterValidator(check_vda_id)]
FilePath = Annotated[str, Field(pattern=r"^[^\x00]+$")]
Parameters = dict[Name, Annotated[object, AfterValidator(typed_parameter)]]


class Section(BaseModel):
    """A part of a plant file. It refuses unknown keys and numbers that are not finite."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class ActionEntry(Section):
    """An action that vehicles must do at a node or on an edge."""

    type: Name
    blocking: BlockingType = BlockingType.HARD
    parameters: Parameters = Field(default_factory=dict)
    types: Names | None = None
    time: NotNegative | None = None


class NodeEntry(Section):
    """A node of a drawn layout."""

    id: Name
    x: Coordinate
    y: Coordinate
    map_id: Name | None = None
    parking: bool = False
    charger: bool = False
    types: Names | None = None
    stopping: bool = True
    actions: list[ActionEntry] = []


class EdgeEntry(Section):
    """An edge of a drawn layout, which makes one lane, or two if it is two-way."""

    start: str = Field(alias="from")
    end: str = Field(alias="to")
    two_way: bool = False
    id: VdaId | None = None
    speed_limit: Positive | None = None
    types: Names | None = None
    load: LoadRule = LoadRule.ANY
    facing: str | None = None
    curve: Annotated[list[tuple[Coordinate, Coordinate]], Field(min_length=1, max_length=8)] | None = None
    actions: list[ActionEntry] = []


class BlockEntry(Section):
    """Nodes and edges that only one vehicle at a time may be on."""

    id: Name
    nodes: list[str] = []
    edges: list[str] = []


class StationEntry(Section):
    """A station of a drawn layout."""

    id: Name
    node: str | None = None
    nodes: Names | None = None
    types: Names | None = None
    handling: Handling = Handling.BOTH
    parameters: Parameters = Field(default_factory=dict)
    pick_time: NotNegative | None = None
    drop_time: NotNegative | None = None

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        if (self.node is None) == (self.nodes is None):
            raise ValueError("needs either 'node' or 'nodes'; give exactly one of them")
        return self


class LayoutSection(Section):
    """The keys that drawn and two-lane layouts share."""

    map_id: Name = "floor"


class DrawnLayout(LayoutSection):
    """A layout written out in the plant file."""

    nodes: list[NodeEntry] = Field(min_length=1, fail_fast=True)
    edges: list[EdgeEntry] = Field(fail_fast=True)
    stations: list[StationEntry] = Field(default=[], fail_fast=True)
    blocks: list[BlockEntry] = Field(default=[], fail_fast=True)


class NodeChange(Section):
    """The keys that differ for one node of an imported layout."""

    id: str
    parking: bool | None = None
    charger: bool | None = None
    stopping: bool | None = None


class StationChange(Section):
    """A new station, or the keys that differ for one station of an imported layout."""

    id: Name
    node: str | None = None
    nodes: Names | None = None
    types: Names | None = None
    handling: Handling | None = None
    parameters: Parameters | None = None
    pick_time: NotNegative | None = None
    drop_time: NotNegative | None = None


class ImportedLayout(Section):
    """A LIF or openTCS file, and what is to differ from it."""

    file: FilePath
    scale: Annotated[float, Field(ge=1e-6, le=1e6), _NUMBER] = 1.0
    curves: bool = True
    maps: dict[str, Name] = {}
    nodes: list[NodeChange] = []
    stations: list[StationChange] = []


class TwoLaneEntry(Section):
    """The measures that a two-lane layout is made from."""

    stations: Annotated[int, Field(ge=2, le=500), _NUMBER]
    spacing: Positive
    bridge: Positive
    junction: Positive
    slowdown: Annotated[float, Field(ge=1, le=100), _NUMBER]


class TwoLaneLayout(LayoutSection):
    """A layout that is generated from two-lane measures."""

    two_lane: TwoLaneEntry


class LoadedEntry(Section):
    """The measures of a vehicle's body that differ when it is loaded."""

    length: Size | None = None
    width: Size | None = None
    offset: Offset | None = None


class BatteryEntry(Section):
    """The times that a vehicle type's battery takes to run flat and to charge."""

    drive_time: Positive
    charge_time: Positive
    idle_time: Positive | None = None


class Vda5050Entry(Section):
    """The settings by which a vehicle type speaks VDA 5050."""

    version: Annotated[str, _one_of("version", VERSIONS)] = _VDA.version
    manufacturer: TopicLevel = _VDA.manufacturer
    interface: TopicLevel = ""  # if empty, it follows from the version
    profile: Annotated[str, _one_of("profile", PROFILES)] = _VDA.profile
    pick: Parameters = Field(default_factory=dict)
    drop: Parameters = Field(default_factory=dict)
    factsheet: bool = _VDA.factsheet


class VehicleTypeEntry(Section):
    """One entry of `vehicle_types`."""

    length: Size
    width: Size
    offset: Offset = 0.0
    loaded: LoadedEntry = LoadedEntry()
    clearance: Margin
    tolerance: Margin = 0.0
    speed: Positive
    acceleration: Positive | None = None
    turn_speed: Positive | None = None
    pick_time: NotNegative = 0.0
    drop_time: NotNegative = 0.0
    battery: BatteryEntry | None = None
    added_nodes: bool = False
    vda5050: Vda5050Entry = Vda5050Entry()


class VehicleEntry(Section):
    """One entry of `vehicles`."""

    id: VdaId
    type: str
    start: str | None = None


class FlowEntry(Section):
    """One entry of `flows`: the expected demand between two stations."""

    source: str = Field(alias="from")
    target: str = Field(alias="to")
    per_hour: NotNegative
    notice: NotNegative = 0.0
    window: Positive | None = None


class DispatchEntry(Section):
    """The `dispatch` section: how jobs are given out, and when vehicles park, charge and retry."""

    policy: Annotated[str, AfterValidator(_policy)] = DispatchSettings().policy
    park_after: NotNegative = DispatchSettings().park_after
    battery_reserve: Annotated[float, Field(ge=0, le=60), _NUMBER] = DispatchSettings().battery_reserve
    top_up_below: Annotated[float, Field(ge=0, le=100), _NUMBER] = DispatchSettings().top_up_below
    retries: Annotated[int, Field(ge=0, le=1000), _NUMBER] = DispatchSettings().retries
    retry_pause: NotNegative = DispatchSettings().retry_pause
    replan_interval: Annotated[float, Field(ge=1, le=1e8), _NUMBER] = DispatchSettings().replan_interval


class TrafficEntry(Section):
    """The `traffic` section: how vehicles are routed, and how their reports are judged."""

    link_delay: NotNegative = TrafficSettings().link_delay
    silence: Positive = TrafficSettings().silence
    routing: Routing = TrafficSettings().routing
    off_track: Annotated[float, Field(ge=0.01, le=10), _NUMBER] = TrafficSettings().off_track
    rejoin_distance: Annotated[float, Field(ge=0.05, le=10), _NUMBER] = TrafficSettings().rejoin_distance


class TimeoutsEntry(Section):
    """The `timeouts` section: how many seconds vehicles and chargers may take."""

    stall: Positive = Timeouts().stall
    handling: Positive = Timeouts().handling
    action: Positive = Timeouts().action
    detour: Positive = Timeouts().detour
    pick_recall: Positive = Timeouts().pick_recall
    load_report: Positive = Timeouts().load_report
    refusal_pause: Positive = Timeouts().refusal_pause
    charge_switch: Positive = Timeouts().charge_switch
    charge_gain: Positive = Timeouts().charge_gain
    charger_search: Positive = Timeouts().charger_search


class MqttEntry(Section):
    """The `mqtt` section: where the broker is, and how to log in to it."""

    url: str
    ca_file: FilePath | None = None
    cert_file: FilePath | None = None
    key_file: FilePath | None = None
    username: Name | None = None
    password_file: FilePath | None = None

    @model_validator(mode="before")
    @classmethod
    def _quotes_no_secret(cls, given: object) -> object:
        """Refuses a password or a malformed section early, as the usual messages would quote the value."""
        if not isinstance(given, dict) or any(isinstance(value, dict | list) for value in given.values()):
            raise ValueError("needs keys with a text each, like {url: 'mqtt://127.0.0.1:1883'}")
        if "password" in given:
            raise ValueError("a password does not belong in the plant file; name a file with it as password_file")
        return given

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if (self.ca_file or self.cert_file or self.key_file) and not uses_tls(self.url):
            raise ValueError("certificates need TLS; begin the url with mqtts://")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs its certificate; add cert_file")
        return self


class HistoryEntry(Section):
    """The `history` section: how long finished requests and their ids are kept."""

    keep_days: NotNegative = History().keep_days
    keep_ids_days: Annotated[float, Field(ge=1, le=1e8), _NUMBER] = History().keep_ids_days


class LimitsEntry(Section):
    """The `limits` section: how many requests may be open, and how fast they may come."""

    open_requests: Annotated[int, Field(ge=1, le=1e8), _NUMBER] = RequestLimits().open_requests
    requests_per_second: Positive = RequestLimits().requests_per_second


class HttpEntry(Section):
    """The `http` section: where to listen, and which files hold the tokens."""

    listen: str | None = None
    operator_token_file: FilePath | None = None
    viewer_token_file: FilePath | None = None

    @model_validator(mode="before")
    @classmethod
    def _quotes_no_secret(cls, given: object) -> object:
        if isinstance(given, dict) and given.keys() & {"token", "operator_token", "viewer_token"}:
            raise ValueError("a token does not belong in the plant file; name a file with it as operator_token_file")
        return given


class PlantFile(Section):
    """The keys that do not depend on the kind of layout."""

    name: TopicLevel
    mqtt: MqttEntry | None = None
    http: HttpEntry | None = None
    state_dir: FilePath = "state"
    history: HistoryEntry = HistoryEntry()
    limits: LimitsEntry = LimitsEntry()
    vehicle_types: dict[Name, VehicleTypeEntry] = Field(min_length=1)
    flows: list[FlowEntry] = []
    dispatch: DispatchEntry = DispatchEntry()
    traffic: TrafficEntry = TrafficEntry()
    timeouts: TimeoutsEntry = TimeoutsEntry()


class DrawnPlantFile(PlantFile):
    """A plant file with its layout written out in it."""

    layout: DrawnLayout
    vehicles: list[VehicleEntry] = Field(min_length=1)


class ImportedPlantFile(PlantFile):
    """A plant file that takes its layout from another file."""

    layout: ImportedLayout
    vehicles: list[VehicleEntry] = Field(min_length=1)


class TwoLanePlantFile(PlantFile):
    """A plant file with a two-lane layout, which need not list its vehicles."""

    layout: TwoLaneLayout
    vehicles: list[VehicleEntry] = Field(default=[], min_length=1)
