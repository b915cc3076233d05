"""A profile is a named set of deviations from the standard, held as data."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Profile:
    """A profile's defaults are the standard. Where several keys are listed, the value is sent under each."""

    instant_action_keys: tuple[str, ...] = ("actions",)
    deviation_keys: tuple[str, ...] = ("allowedDeviationXY",)
    repeat_stitch_actions: bool = True  # whether an update's first node carries its actions again


PROFILE_TABLE = {
    "standard": Profile(),
    "vda-5050-lib": Profile(
        instant_action_keys=("actions", "instantActions"),
        deviation_keys=("allowedDeviationXY", "allowedDeviationXy"),
        repeat_stitch_actions=False,
    ),
}
