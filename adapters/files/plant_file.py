"""Reads a plant file. docs/plant-file.md describes every key."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from adapters.files.config import Address, BrokerAccess, PlantConfig, TokenFiles
from adapters.files.errors import InputError, closest, shown
from adapters.files.formats.mistakes import Mistake, check_known, check_new, validate
from adapters.files.formats.text import decode, read_bytes
from adapters.files.formats.yaml_text import Trail, locate, parse_yaml
from adapters.files.layouts.amending import amended, check_types
from adapters.files.layouts.reading import is_layout, read_layout
from adapters.files.plant.drawn_layout import build_layout
from adapters.files.plant.schema import (
    DrawnPlantFile,
    FlowEntry,
    HttpEntry,
    ImportedPlantFile,
    MqttEntry,
    TwoLanePlantFile,
    VehicleEntry,
    VehicleTypeEntry,
    broker_address,
    listen_address,
    uses_tls,
)
from adapters.files.plant.two_lane import build_two_lane, check_waves, one_vehicle_a_park
from adapters.vda5050.settings import Vda5050Settings
from controller.model.layout import Handling, Layout
from controller.model.plant import DispatchSettings, Flow, Plant, Routing, Timeouts, TrafficSettings
from controller.model.vehicles import Battery, Body, Vehicle, VehicleType
from controller.service.limits import History, RequestLimits

MAX_MEGABYTES = 32

_File = DrawnPlantFile | ImportedPlantFile | TwoLanePlantFile


def load_plant(path: Path) -> PlantConfig:
    """Reads and checks a plant file. Raises InputError, which names the file, the line and the fix."""
    data = read_bytes(path, MAX_MEGABYTES)
    if is_layout(data):
        raise InputError.at(path, None, "is a layout, not a plant file; make one with `guidepath init LAYOUT -o PLANT`")
    text = decode(path, data)
    document = parse_yaml(path, text)
    if not isinstance(document, dict):
        raise InputError.at(path, 1, "is not a plant file; it needs the keys name, layout, vehicle_types and vehicles")
    try:
        return _config(_validated(document), path.absolute().parent)
    except Mistake as mistake:
        raise InputError.at(path, locate(text, mistake.trail), str(mistake)) from None


def _validated(document: Mapping[str, object]) -> _File:
    layout = document.get("layout")
    if isinstance(layout, str):
        return validate(ImportedPlantFile, {**document, "layout": {"file": layout}})
    if isinstance(layout, dict) and closest("file", map(str, layout), cutoff=0.7):
        return validate(ImportedPlantFile, document)
    # A misspelt `two_lane` counts, so that the message can suggest the right word.
    if isinstance(layout, dict) and closest("two_lane", map(str, layout), cutoff=0.7):
        return validate(TwoLanePlantFile, document)
    return validate(DrawnPlantFile, document)


def _config(file: _File, folder: Path) -> PlantConfig:
    types = {name: _vehicle_type(name, entry) for name, entry in file.vehicle_types.items()}
    imported = None
    if isinstance(file, TwoLanePlantFile):
        two_lane, layout = build_two_lane(file.layout, types.values())
        vehicles = file.vehicles or one_vehicle_a_park(two_lane, types)
    elif isinstance(file, ImportedPlantFile):
        imported = read_layout(_path(folder, file.layout.file))
        check_types(imported, types)
        two_lane, layout, vehicles = None, amended(imported.layout, file.layout, types), file.vehicles
    else:
        two_lane, layout, vehicles = None, build_layout(file.layout, types), file.vehicles
    plant = Plant(
        name=file.name,
        layout=layout,
        vehicle_types=types,
        vehicles=_vehicles(vehicles, types, layout),
        flows=tuple(_flow(("flows", index), entry, layout) for index, entry in enumerate(file.flows)),
        dispatch=DispatchSettings(**dict(file.dispatch)),
        traffic=TrafficSettings(**dict(file.traffic)),
        timeouts=Timeouts(**dict(file.timeouts)),
        two_lane=two_lane,
    )
    if plant.traffic.routing is Routing.WAVES:
        check_waves(plant)
        plant = plant.in_waves()
    http = file.http or HttpEntry()
    token_files = (_path(folder, text) if text else None for text in (http.operator_token_file, http.viewer_token_file))
    return PlantConfig(
        plant=plant,
        vda5050={name: Vda5050Settings(**dict(entry.vda5050)) for name, entry in file.vehicle_types.items()},
        broker=_address(("mqtt", "url"), broker_address, file.mqtt.url) if file.mqtt else None,
        http=_address(("http", "listen"), listen_address, http.listen) if http.listen is not None else None,
        state_dir=_path(folder, file.state_dir),
        access=_access(file.mqtt, folder) if file.mqtt else BrokerAccess(),
        limits=RequestLimits(**dict(file.limits)),
        history=History(**dict(file.history)),
        token_files=TokenFiles(*token_files),
        imported=imported,
        listed_edges=len(file.layout.edges) if isinstance(file, DrawnPlantFile) else None,
    )


def _path(folder: Path, text: str) -> Path:
    return folder / os.path.expanduser(text)  # noqa: PTH111 - Path's raises for an unknown user


def _access(entry: MqttEntry, folder: Path) -> BrokerAccess:
    files = {key: _path(folder, text) for key, text in entry if key.endswith("_file") and text}
    return BrokerAccess(tls=uses_tls(entry.url), username=entry.username, **files)


def _address(trail: Trail, read: Callable[[str], Address], text: str) -> Address:
    try:
        return read(text)
    except ValueError as error:
        raise Mistake(trail, str(error)) from None


def _vehicle_type(name: str, entry: VehicleTypeEntry) -> VehicleType:
    body = Body(entry.length, entry.width, entry.offset)
    return VehicleType(
        name=name,
        body=body,
        loaded_body=replace(body, **entry.loaded.model_dump(exclude_none=True)),
        clearance=entry.clearance,
        speed=entry.speed,
        pick_time=entry.pick_time,
        drop_time=entry.drop_time,
        tolerance=entry.tolerance,
        acceleration=entry.acceleration,
        turn_speed=entry.turn_speed,
        battery=Battery(**dict(entry.battery)) if entry.battery else None,
        added_nodes=entry.added_nodes,
    )


def _vehicles(entries: list[VehicleEntry], types: Mapping[str, VehicleType], layout: Layout) -> dict[str, Vehicle]:
    vehicles: dict[str, Vehicle] = {}
    standing: dict[str, str] = {}
    for index, entry in enumerate(entries):
        trail = ("vehicles", index)
        check_new((*trail, "id"), "vehicle", entry.id, vehicles)
        check_known((*trail, "type"), "vehicle type", entry.type, types)
        if entry.start is not None:
            check_known((*trail, "start"), "node", entry.start, layout.nodes)
            if (first := standing.setdefault(entry.start, entry.id)) != entry.id:
                raise Mistake((*trail, "start"), f"{first} already starts at {shown(entry.start)}; choose another node")
        vehicles[entry.id] = Vehicle(entry.id, types[entry.type], entry.start)
    return vehicles


def _flow(trail: Trail, entry: FlowEntry, layout: Layout) -> Flow:
    for key, name, barred in (("from", entry.source, Handling.DROP), ("to", entry.target, Handling.PICK)):
        check_known((*trail, key), "station", name, layout.stations)
        if layout.stations[name].handling is barred:
            raise Mistake((*trail, key), f"{shown(name)} is {barred}-only; change the flow or the station's handling")
    if entry.source == entry.target:
        raise Mistake(trail, f"leads from {shown(entry.source)} to itself; name two different stations")
    return Flow(**dict(entry))
