import asyncio
import json
from contextlib import AsyncExitStack

import pytest

from adapters.files.config import Address
from adapters.mqtt import claim as claims
from adapters.mqtt.claim import Claim, Displaced
from adapters.mqtt.link import Link, Message
from tests.support.mosquitto import Mosquitto
from tests.support.waiting import until

pytestmark = pytest.mark.anyio


class Site:
    def __init__(self, broker, stack):
        self.broker, self._stack, self.address = broker, stack, Address(broker.host, broker.port)
        self.tasks, self.refused = {}, []

    def run(self, link):
        task = self.tasks[link] = asyncio.create_task(link.run())
        self._stack.push_async_callback(asyncio.wait, [task])
        self._stack.callback(task.cancel)

    def start(self, home, plant="hall"):
        claim = Claim(self.address, plant, home, self.refused.append)
        self.run(claim.link)
        return claim

    async def retain(self, home, payload):
        """As a controller leaves it when the power fails."""
        heard = []
        link = Link(self.address, "test", subscriptions=[(f"guidepath/hall/claims/{home}", 1)], on_message=heard.append)
        link.publish(Message(f"guidepath/hall/claims/{home}", payload, 1, True))
        self.run(link)
        await until(lambda: any(not message.retain for message in heard))


@pytest.fixture
async def site(tmp_path):
    with Mosquitto(tmp_path) as broker:
        async with AsyncExitStack() as stack:
            yield Site(broker, stack)


async def wins(claim):
    try:
        async with asyncio.timeout(10):
            await claim.until(held=True)
    except Displaced:
        return False
    return True


DEAD = json.dumps({"instance": "dead", "host": "h", "holds": True}).encode()


async def test_of_those_that_start_together_exactly_one_ever_holds(site):
    rivals = [site.start(f"home{number}", plant) for plant in ("hall", "yard") for number in range(5)]
    results = await asyncio.gather(*map(wins, rivals))
    assert (sum(results[:5]), sum(results[5:])) == (1, 1)


@pytest.mark.parametrize("home", ["other", "own"], ids=["another state", "a cloned machine"])
async def test_a_newcomer_does_not_disturb_the_holder(site, home):
    holder = site.start("own")
    assert await wins(holder)
    assert not await wins(site.start(home))
    assert (holder.held, holder.link.connections) == (True, 1)


async def test_after_a_power_cut_its_own_claim_is_no_hindrance_nor_is_its_late_will(site):
    await site.retain("own", DEAD)
    claim = site.start("own")
    assert await wins(claim)
    await site.retain("own", b"")
    await site.retain("junk", b"\xff")
    await until(lambda: site.refused)
    assert (claim.held, await wins(site.start("other"))) == (True, False)


async def test_a_silent_claim_of_another_home_is_waited_for_and_then_cleared(site, monkeypatch, caplog):
    monkeypatch.setattr(claims, "_SILENCE", 0.5)
    await site.retain("gone", DEAD)
    assert sorted(await asyncio.gather(wins(site.start("a")), wins(site.start("b")))) == [False, True]
    assert "waiting to see whether it is alive" in caplog.text


async def test_after_a_restart_of_the_broker_the_holder_goes_before_a_newcomer(site):
    holder = site.start("own")
    assert await wins(holder)
    site.broker.stop()
    await holder.until(held=False)
    newcomer = site.start("other")
    site.broker.start()
    assert await asyncio.gather(wins(holder), wins(newcomer)) == [True, False]


async def test_one_that_was_cut_off_gives_way_to_its_successor(site):
    first = site.start("own")
    assert await wins(first)
    site.tasks[first.link].cancel()
    await first.until(held=False)
    successor = site.start("other")
    assert await wins(successor)
    site.run(first.link)
    assert (await wins(first), successor.held) == (False, True)
