"""The console's light colours, which also print well, and how figures are written."""

from collections.abc import Iterator
from math import ceil, floor, log10

INK = "#18212c"
MUTED = "#596575"
LINE = "#dde1e6"
EDGE = "#b9c1cb"
ACCENT = "#1760c4"
WASH = "#e7f0fc"
GOOD = "#177248"
WARN = "#96570a"
BAD = "#c0271f"
FLOOR = "#f5f7f9"
LANE = "#cdd4dd"
MARKING = "#8793a3"
HEAT = ("#efc65a", "#e5822c", "#b3221f")
FONT = "Inter, system-ui, 'Segoe UI', Roboto, sans-serif"
WIDTH = 880  # of a drawing, in pixels
LETTER = 6.6  # the mean width of a letter, in pixels


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    if seconds < 600:
        return f"{seconds:.{int(seconds < 100)}f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.1f} h"


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def percent(share: float | None) -> str:
    """Formats a share as a percentage. Only all is shown as 100%, and only none as 0%."""
    if share is None:
        return "-"
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def shortened(name: str, letters: int) -> str:
    return name if len(name) <= letters else f"…{name[1 - letters :]}"  # names tend to differ at the end


def round_step(least: float) -> float:
    """Returns the smallest step of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** floor(log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


def multiples(step: float, first: float, last: float) -> Iterator[float]:
    return (number * step for number in range(ceil(first / step), floor(last / step) + 1))
