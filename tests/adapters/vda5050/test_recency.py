import pytest

from adapters.vda5050.messages import Stamp
from adapters.vda5050.recency import Recency

# Each message is (headerId, the sender's time); they arrive three seconds apart. "+" is admitted, "-" is dropped.
CASES = {
    "late": ([(1, 100), (3, 102), (2, 101), (4, 103)], "++-+"),
    "late within the clock's resolution": ([(2, 100), (1, 100)], "+-"),
    "copies of one late message": ([(9, 109), (2, 101), (2, 101), (2, 101), (2, 101)], "+----"),
    "reboot": ([(900, 100), (0, 160), (1, 161)], "+++"),
    "straggler from before a reboot": ([(900, 100), (0, 110), (901, 101), (1, 111)], "++-+"),
    "reboot that sets the clock back": ([(900, 5000), (0, 10), (1, 13), (2, 16), (3, 19)], "+--++"),
    "clock set back": ([(1, 5000), (2, 1400), (3, 1401)], "+++"),
    "straggler from before the clock was set back": ([(1, 5000), (3, 1400), (2, 5001), (4, 1401)], "++-+"),
    "clock set forward": ([(1, 100), (2, 3700), (3, 3701)], "+++"),
    "count wraps": ([(2**32 - 1, 100), (0, 101)], "++"),
    "count stands still": ([(0, 100), (0, 102), (0, 101)], "++-"),
    "no clock": ([(5, None), (4, None), (6, None)], "+-+"),
    "no header": ([(None, None), (None, None)], "++"),
}


@pytest.mark.parametrize(("stamps", "expected"), CASES.values(), ids=CASES)
def test_only_what_is_surely_older_is_dropped(stamps, expected):
    recency = Recency()
    assert "".join("-+"[recency.admits(Stamp(*stamp), 3.0 * n)] for n, stamp in enumerate(stamps)) == expected
