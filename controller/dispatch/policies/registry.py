"""The dispatch policies by name."""

from controller.dispatch.policies.mosa import MosaPolicy
from controller.dispatch.policies.rules import VEHICLE_RULES, WORKCENTER_RULES, RulePair
from controller.dispatch.policies.waves import Waves
from controller.dispatch.travel import Travel
from controller.dispatch.work import Policy
from controller.model.plant import Plant, Routing

MOSA = "mosa"
RULE_PAIRS = tuple(f"{workcenter}/{vehicle}" for workcenter in WORKCENTER_RULES for vehicle in VEHICLE_RULES)
_FALLBACK = "nearest/earliest-due"  # while its replanning fails


def check_policy(name: str) -> None:
    """Raises ValueError, with a message that lists the valid names, unless a policy has this name."""
    if name != MOSA and name not in RULE_PAIRS:
        raise ValueError(
            f"there is no policy {name!r}; use {MOSA} or WORKCENTER/VEHICLE, where the first is one of "
            f"{', '.join(WORKCENTER_RULES)} and the second one of {', '.join(VEHICLE_RULES)}"
        )


def make_policy(plant: Plant, name: str, travel: Travel, seed: int) -> Policy:
    """Returns the named policy. A two-lane plant that is routed in waves gets `Waves`, whatever the name."""
    if plant.two_lane and plant.traffic.routing is Routing.WAVES:
        return Waves(plant.two_lane, travel)
    check_policy(name)
    if name == MOSA:
        return MosaPolicy(travel, make_policy(plant, _FALLBACK, travel, seed), plant.dispatch.replan_interval, seed)
    workcenter, _, vehicle = name.partition("/")
    return RulePair(WORKCENTER_RULES[workcenter], VEHICLE_RULES[vehicle], travel, seed)
