import asyncio
import json
import socket
from itertools import count

from fastapi import FastAPI, Request

from adapters.web import server
from adapters.web.stream import EventStream, Feed
from tests.support.waiting import until


def parsed(frame):
    name, data = (line.partition(b": ")[2] for line in frame.splitlines()[:2])
    return name.decode(), json.loads(data)


def test_clients_share_one_encoding_of_what_changed_and_a_laggard_gets_a_snapshot():
    turns = count(1)

    def state():
        turn = next(turns)
        moving = {"pose": turn, "node": "A"} | ({"held": ["B"]} if turn == 1 else {})
        return {"time": turn, "policy": "mosa", "vehicles": {"moving": moving, "parked": {"pose": 0}}}

    async def follow():
        feed = Feed(state, interval=0.2)
        quick, also_quick, slow = (feed.frames() for _ in range(3))
        assert [parsed(await anext(each))[0] for each in (quick, also_quick, slow)] == ["snapshot"] * 3
        update, same = await asyncio.gather(anext(quick), anext(also_quick))
        assert update is same
        assert parsed(update) == ("update", {"time": 2, "vehicles": {"moving": {"pose": 2, "held": None}}})
        await anext(quick)
        name, whole = parsed(await anext(slow))
        assert (name, whole["vehicles"]["parked"]) == ("snapshot", {"pose": 0})

    asyncio.run(follow())


def test_clients_that_stall_are_dropped_while_one_that_reads_goes_on(monkeypatch):
    monkeypatch.setattr(server.HttpConnection, "patience", 0.3)
    turns, app = count(), FastAPI()
    feed = Feed(lambda: {"vehicles": {}, "bulk": f"{next(turns)}" + "x" * 200_000}, interval=0.01)

    @app.get("/")
    async def stream():
        return EventStream(feed)

    @app.post("/")
    async def take(call: Request):
        while (await call.receive())["type"] != "http.disconnect":
            pass

    async def read_on(reader):
        while await reader.read(1 << 20):
            pass

    async def stall():
        with socket.create_server(("127.0.0.1", 0)) as listener:
            async with server.http_server(app, listener, feed.close):
                get, post = (f"{verb} / HTTP/1.1\r\nHost: x\r\n".encode() for verb in ("GET", "POST"))
                texts = (get + b"\r\n", get + b"\r\n", b"", get, post + b"Content-Length: 9\r\n\r\n{")
                clients = [await asyncio.open_connection(*listener.getsockname()) for _ in texts]
                for (_, writer), text in zip(clients, texts, strict=True):
                    writer.write(text)
                reading = asyncio.create_task(read_on(clients[0][0]))
                await until(lambda: feed.listeners == 2)
                await until(lambda: feed.listeners == 1 and all(reader.at_eof() for reader, _ in clients[2:]))
                assert not reading.done()
                for _, writer in clients:
                    writer.close()
                await until(lambda: feed.listeners == 0)
                last = next(turns)
                await asyncio.sleep(0.05)
                assert next(turns) == last + 1  # with nobody listening, the state is not read

    asyncio.run(stall())
