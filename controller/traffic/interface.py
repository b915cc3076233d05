"""All that the core may use of the traffic layer. Import-linter keeps it from importing anything else.

`Traffic` plans and releases. Its `occupancy` allocates and frees space, and its `view` answers questions. The core
holds each vehicle's `Plan` as a handle: it reads the plan's properties, and changes it only through these three.
"""

from controller.traffic.control import Traffic
from controller.traffic.floor.areas import Area
from controller.traffic.floor.distances import Places
from controller.traffic.floor.roadmap import Roadmap
from controller.traffic.occupancy import Occupancy
from controller.traffic.planning.insertion import Pushing
from controller.traffic.planning.repair import Backoff
from controller.traffic.reservations.invariants import BrokenInvariant
from controller.traffic.reservations.plans import Plan, Stop
from controller.traffic.stored import area_document, stored_area
from controller.traffic.view import TrafficView
from controller.traffic.waits import Wait

__all__ = [
    "Area",
    "Backoff",
    "BrokenInvariant",
    "Occupancy",
    "Places",
    "Plan",
    "Pushing",
    "Roadmap",
    "Stop",
    "Traffic",
    "TrafficView",
    "Wait",
    "area_document",
    "stored_area",
]
