"""`run` and `fleet` over Mosquitto, with a vehicle of each version and one that nobody has configured."""

import json

from adapters.vda5050.codec import Codec
from adapters.vda5050.messages import State
from adapters.vda5050.settings import VERSIONS, Vda5050Settings
from controller.model.geometry import Pose
from tests.support.mosquitto import Mosquitto, free_port
from tests.support.processes import Guidepath, integrator
from tests.support.sim_plants import write_plant
from tests.support.vda5050 import validate
from tests.support.waiting import wait_until

KIND = {"length": 1, "width": 0.8, "clearance": 0.2, "speed": 12, "tolerance": 0.1}
DOOR = [{"type": "openDoor", "parameters": {"duration": 0.1}}]


def write_mixed_plant(folder, broker):
    """Each vehicle has a parking place beside the one lane from A to C."""
    spine = [{"id": name, "x": 3 * index, "y": 0} for index, name in enumerate("ABC")]
    spine[1]["actions"] = DOOR
    parks = [{"id": f"P{index}", "x": 3 * index, "y": 3, "parking": True} for index in range(3)]
    ends = ("AB", "BC", ("A", "P0"), ("B", "P1"), ("C", "P2"))
    return write_plant(
        folder,
        mqtt={"url": broker.url},
        http={"listen": f"127.0.0.1:{free_port()}"},
        layout={
            "nodes": spine + parks,
            "edges": [{"from": a, "to": b, "two_way": True, "speed_limit": 10} for a, b in ends],
            "stations": [{"id": "press", "node": "A"}, {"id": "paint", "node": "C"}],
        },
        vehicle_types={version: KIND | {"vda5050": {"version": version}} for version in VERSIONS},
        vehicles=[{"id": f"agv{index}", "type": kind, "start": f"P{index}"} for index, kind in enumerate(VERSIONS)],
    )


def test_three_versions_share_a_lane_and_every_message_passes_its_schema(tmp_path, testdata):
    heard = []
    with Mosquitto(tmp_path) as broker, integrator(broker.port, "trial") as caller:
        for pattern in ("uagv/v2/#", "vda5050/v3/#"):
            caller.client.message_callback_add(pattern, lambda _, __, each: heard.append((each.topic, each.payload)))
            caller.client.subscribe(pattern)
        plant = write_mixed_plant(tmp_path, broker)
        with Guidepath(tmp_path, "run", plant) as daemon, Guidepath(tmp_path, "fleet", plant) as fleet:
            caller.await_state("controller", "online")
            for index in range(3):
                caller.request(id=f"r{index}", vehicle=f"agv{index}")
            for index in range(3):
                caller.await_state(f"status/r{index}", "delivered")
            unknown_vehicle = Codec("x", Vda5050Settings("3.0.0", "acme"), lambda: 0.0)
            caller.client.publish(*unknown_vehicle.encode(State(pose=Pose(1.5, 0, 0, "floor"))))
            wait_until(lambda: "acme/x is not in the plant file" in daemon.stderr)
            assert fleet.stop() == 0
    for topic, payload in heard:
        validate(testdata, topic, payload)
    spoken = {(json.loads(payload)["version"], topic.rpartition("/")[2]) for topic, payload in heard}
    assert spoken >= {(each, name) for each in VERSIONS for name in ("order", "state", "factsheet", "connection")}
