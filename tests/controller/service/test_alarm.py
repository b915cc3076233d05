import asyncio
import math

import pytest

from controller.service.alarm import Alarm

pytestmark = pytest.mark.anyio


async def test_a_ring_ends_a_sleep_also_when_it_comes_first():
    alarm = Alarm()
    alarm.ring()
    await alarm.sleep(math.inf)
    alarm.forget_rings()
    sleeping = asyncio.create_task(alarm.sleep(math.inf))
    await asyncio.sleep(0.01)
    assert not sleeping.done()
    alarm.ring()
    await sleeping


async def test_a_short_sleep_does_not_wait_for_the_timer_of_a_long_one():
    alarm = Alarm()
    asyncio.get_running_loop().call_soon(alarm.ring)
    for seconds in (3600, 0.01, 0.01):
        await alarm.sleep(seconds)
        alarm.forget_rings()
