"""The floor: a bare aiomqtt client that only parses the states, and answers as many as the controller did."""

import asyncio
import json
import socket
import sys

import aiomqtt


async def main(port, answered_share):
    no_delay = [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)]
    async with aiomqtt.Client("127.0.0.1", port, socket_options=no_delay) as client:
        await client.subscribe("uagv/v2/+/+/state")
        print("ready", flush=True)
        owed = 0.0
        async for message in client.messages:
            state, owed = json.loads(message.payload), owed + answered_share
            if owed >= 1:
                owed -= 1
                answer = {"orderId": state["orderId"], "nodes": state["nodeStates"], "edges": state["edgeStates"]}
                await client.publish(message.topic.value.removesuffix("state") + "order", json.dumps(answer))


if __name__ == "__main__":
    asyncio.run(main(int(sys.argv[1]), float(sys.argv[2])))
