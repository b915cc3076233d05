import asyncio
import socket
from contextlib import asynccontextmanager

import pytest

from adapters.files.config import Address
from adapters.mqtt.broker import embedded_broker
from adapters.mqtt.link import Link, Message
from tests.support.mosquitto import Mosquitto
from tests.support.waiting import until

pytestmark = pytest.mark.anyio


@pytest.fixture(params=["mosquitto", "embedded"])
async def broker(request, tmp_path):
    if request.param == "mosquitto":
        with Mosquitto(tmp_path) as mosquitto:
            yield Address(mosquitto.host, mosquitto.port)
    else:
        listener = socket.create_server(("127.0.0.1", 0))
        async with embedded_broker(listener):
            yield Address(*listener.getsockname())


@asynccontextmanager
async def running(link, wait=True):
    task = asyncio.create_task(link.run())
    try:
        await until(lambda: link.connected or not wait)
        yield link
    finally:
        task.cancel()
        await asyncio.wait([task])
    assert task.cancelled()


async def test_a_burst_arrives_whole_and_in_order_and_a_clean_end_sends_no_will(broker):
    heard = []
    async with running(Link(broker, "ear", subscriptions=[("t/#", 1)], on_message=heard.append)):
        last = Message("t/last", b"bye", 1)
        mouth = Link(broker, "mouth", will=Message("t/will", b"broken", 1), on_close=lambda: mouth.publish(last))
        burst = [Message("t/n", b"%d" % number, 1) for number in range(100)]
        for message in burst:
            mouth.publish(message)
        async with running(mouth):
            await until(lambda: len(heard) == len(burst))
        await until(lambda: last in heard)
        await asyncio.sleep(0.1)
    assert heard == [*burst, last]


async def test_only_the_retained_messages_of_its_own_subscriptions_reach_a_client(broker):
    first, second = [], []
    async with running(Link(broker, "first", subscriptions=[("t/#", 1)], on_message=first.append)) as link:
        link.publish(Message("t/other", b"1", 1, True))
        link.publish(Message("t/own", b"2", 1, True))
        await until(lambda: len(first) == 2)
        async with running(Link(broker, "second", subscriptions=[("t/own", 1)], on_message=second.append)):
            await until(lambda: second)
    assert {(message.topic, message.retain) for message in second} == {("t/own", True)}


async def test_a_failing_handler_or_a_bad_topic_does_not_end_the_connection(broker):
    heard = []
    link = Link(broker, "a", subscriptions=[("t", 1)], on_message=lambda message: heard.append(int(message.payload)))
    async with running(link):
        for message in (Message("t", b"x", 1), *[Message("t/#", b"0", 1)] * 30, Message("t", b"1", 1)):
            link.publish(message)
        assert await until(lambda: heard) == [1]
        assert link.connections == 1


async def test_it_waits_for_a_broker_that_is_down_and_subscribes_again_after_a_restart(tmp_path, caplog):
    mosquitto, heard = Mosquitto(tmp_path), []
    link = Link(Address(mosquitto.host, mosquitto.port), "a", subscriptions=[("t", 1)], on_message=heard.append)
    async with running(link, wait=False):
        await until(lambda: "cannot reach the broker" in caplog.text)
        for count in (1, 2):
            link.publish(Message("t", b"stale"))
            link.publish(Message("t", b"kept", 1))
            with mosquitto:
                await until(lambda count=count: len(heard) == count)
            await until(lambda: not link.connected)
    assert [message.payload for message in heard] == [b"kept", b"kept"]
