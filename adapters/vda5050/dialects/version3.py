"""This dialect holds what VDA 5050 3.0 writes differently from version 2."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from adapters.vda5050.dialects.fields import Json, flag, number, part, parts
from adapters.vda5050.dialects.version2 import Dialect
from adapters.vda5050.messages import ActionState, Blocking, Error


class Dialect3(Dialect):
    second_digits = 3
    key_names: ClassVar[Mapping[str, str]] = {
        # Order
        "maxSpeed": "maximumSpeed",
        "rotationAllowed": "reachOrientationBeforeEntering",
        # State
        "agvPosition": "mobileRobotPosition",
        "positionInitialized": "localized",
        "batteryState": "powerSupply",
        "batteryCharge": "stateOfCharge",
        "eStop": "activeEmergencyStop",
        "resultDescription": "actionResult",
        # Factsheet
        "agvKinematic": "mobileRobotKinematics",
        "agvClass": "mobileRobotClass",
        "maxLoadMass": "maximumLoadMass",
        "speedMin": "minimumSpeed",
        "speedMax": "maximumSpeed",
        "accelerationMax": "maximumAcceleration",
        "decelerationMax": "maximumDeceleration",
        "heightMin": "minimumHeight",
        "heightMax": "maximumHeight",
        "maxStringLens": "maximumStringLengths",
        "msgLen": "maximumMessageLength",
        "idLen": "maximumIdLength",
        "maxArrayLens": "maximumArrayLengths",
        "minOrderInterval": "minimumOrderInterval",
        "minStateInterval": "minimumStateInterval",
        "agvActions": "mobileRobotActions",
        "agvGeometry": "mobileRobotGeometry",
        "polygonPoints": "vertices",
    }
    value_names: ClassVar[Mapping[str, str]] = {
        "CONNECTIONBROKEN": "CONNECTION_BROKEN",
        "TEACHIN": "TEACH_IN",
        "DIFF": "DIFFERENTIAL",
    }
    edges_name_their_ends = False

    def word(self, meaning: str) -> str:
        return "MANUAL" if meaning == "AUTOACK" else super().word(meaning)  # no stop clears itself any more

    def instant_blocking(self, blocking: Blocking) -> Blocking:
        return Blocking.NONE

    def deviation(self, deviation: float, ellipse: tuple[float, float] | None) -> Json:
        across, tilt = ellipse or (deviation, 0.0)
        return {"allowedDeviationXY": {"a": deviation, "b": across, "theta": tilt}}

    def read_deviation(self, position: Json) -> tuple[float | None, tuple[float, float] | None]:
        ellipse = part(position, "allowedDeviationXY")
        along = number(ellipse, "a")
        across = number(ellipse, "b")
        return along, None if across is None or across == along else (across, number(ellipse, "theta") or 0.0)

    def rotation(self, allowed: bool) -> Json:
        return {"reachOrientationBeforeEntering": not allowed}

    def read_rotation(self, edge: Json) -> bool | None:
        before = flag(edge, "reachOrientationBeforeEntering")
        return None if before is None else not before

    def level(self, error: Error) -> str:
        return "CRITICAL" if error.critical and not error.fatal else super().level(error)

    def action_lists(self, actions: Sequence[ActionState]) -> Mapping[str, Sequence[ActionState]]:
        return {
            "actionStates": [action for action in actions if not action.instant],
            "instantActionStates": [action for action in actions if action.instant],
        }

    def read_action_lists(self, state: Json) -> list[tuple[Json, bool]]:
        return super().read_action_lists(state) + [(action, True) for action in parts(state, "instantActionStates")]

    def action_traits(self) -> Json:
        return {"pauseAllowed": False, "cancelAllowed": False}

    def visualization_header(self, state_header: int) -> Json:
        return {"referenceStateHeaderId": state_header}
