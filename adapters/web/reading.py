"""These routes only look at the plant."""

from collections.abc import AsyncIterator
from functools import cache
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from fastapi.responses import JSONResponse, StreamingResponse

from adapters.files.errors import shown, unknown
from adapters.store.search import Filter, RequestSearch
from adapters.web.entries import COLUMNS, csv_lines, entry_of, timeline_fields
from adapters.web.picture import Fields, Picture, layout_fields
from adapters.web.shapes import content
from adapters.web.stream import MEDIA_TYPE, EventStream, Feed
from adapters.wire.replies import given, tenths
from controller.core import Core
from controller.core.views.congestion import LONGEST_SPAN
from controller.model.plant import Plant
from controller.model.requests import RequestRecord, RequestState
from controller.service.clock import Clock

_LARGEST_PAGE = 500
_MOST_PAST = 1000  # requests in a timeline

_Name = Annotated[str | None, Query(max_length=256)]
_Span = Annotated[float, Query(ge=0, le=LONGEST_SPAN, description="Seconds back from now.")]


def _gives(description: str, *names: str) -> dict[int | str, dict[str, Any]]:
    return {200: content(description, *names)}


def _gives_text(description: str, media_type: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"description": description, "content": {media_type: {"schema": {"type": "string"}}}}}


def plant_routes(plant: Plant, core: Core, clock: Clock, picture: Picture, feed: Feed) -> APIRouter:
    router = APIRouter(default_response_class=Response)
    layout = cache(lambda: JSONResponse(layout_fields(plant)).body)

    @router.get("/layout", responses=_gives("All that changes only with the plant file.", "Layout"))
    async def get_layout() -> Response:
        return Response(layout(), media_type="application/json")

    @router.get("/state", responses=_gives("The plant now.", "PlantState"))
    async def get_state() -> Response:
        return JSONResponse(picture.state())

    @router.get("/events", responses=_gives_text("Server-sent events.", MEDIA_TYPE))
    async def stream_events() -> Response:
        """A `snapshot` is a PlantState. An `update` has the keys that have changed, and of `vehicles` only the changed
        fields of the changed ones; what has gone is null. A client that falls behind gets another snapshot."""
        return EventStream(feed)

    @router.get("/vehicles", responses=_gives("The vehicles, and why each waits.", "Vehicles"))
    async def list_vehicles(id: _Name = None) -> Response:
        if id is not None and id not in plant.vehicles:
            raise HTTPException(404, unknown("vehicle", id, plant.vehicles))
        return JSONResponse({"vehicles": [picture.explained(name) for name in ([id] if id else plant.vehicles)]})

    @router.get("/congestion", responses=_gives("Seconds that vehicles stood blocked, by node.", "Congestion"))
    async def get_congestion(span: _Span = 900) -> Response:
        waits = core.show.congestion.by_node(span, clock())
        nodes = [{"id": node, "seconds": tenths(seconds)} for node, seconds in waits.items()]
        return JSONResponse({"span": span, "nodes": nodes, "total": tenths(sum(waits.values()))})

    return router


async def _filter(
    q: Annotated[str | None, Query(max_length=256, description="Part of the id, a station or the vehicle.")] = None,
    state: Annotated[list[RequestState] | None, Query()] = None,
    vehicle: _Name = None,
    station: _Name = None,
    id: _Name = None,
) -> Filter:
    return Filter(id, q, state or (), vehicle, station)


def request_routes(core: Core, clock: Clock, search: RequestSearch) -> APIRouter:
    router = APIRouter(default_response_class=Response)

    def entries(stored: list[RequestRecord]) -> list[Fields]:
        """Lists records. An open one is taken from the core, as forecasts and passing reasons are not stored."""
        return [entry_of(core.show.request(record.id) or record) for record in stored]

    @router.get("/requests", responses=_gives("A page of requests, the newest first.", "Entries"))
    async def list_requests(
        wanted: Annotated[Filter, Depends(_filter)],
        limit: Annotated[int, Query(ge=1, le=_LARGEST_PAGE)] = 50,
        cursor: Annotated[str | None, Query(pattern=r"^[0-9]{1,18}$", description="A page's `next`.")] = None,
    ) -> Response:
        page = await search.page(wanted, int(cursor) if cursor else None, limit)
        return JSONResponse(given(requests=entries(page.records), next=page.cursor and str(page.cursor)))

    @router.get("/requests.csv", responses=_gives_text("All that match, the newest first.", "text/csv"))
    async def export_requests(wanted: Annotated[Filter, Depends(_filter)]) -> Response:
        first = await search.page(wanted, None, 100)  # here, so that a failure still gets its status code

        async def pieces() -> AsyncIterator[str]:
            page = first
            yield "\ufeff" + csv_lines([{column: column for column in COLUMNS}, *entries(page.records)])
            while page.cursor is not None:
                page = await search.page(wanted, page.cursor, 100)
                yield csv_lines(entries(page.records))

        headers = {"Content-Disposition": 'attachment; filename="requests.csv"'}
        return StreamingResponse(pieces(), media_type="text/csv", headers=headers)

    @router.get("/requests/{id:path}", responses=_gives("Of a pruned one, only its status.", "Entry", "Status"))
    async def get_request(id: str) -> Response:
        if id and (stored := (await search.page(Filter(id=id), None, 1)).records):
            return JSONResponse(entries(stored)[0])
        if state := await search.pruned_state(id):
            return JSONResponse({"id": id, "state": state})
        raise HTTPException(404, f"there is no request {shown(id)}")

    @router.get("/timeline", responses=_gives("Each vehicle's recent, present and coming requests.", "Timeline"))
    async def get_timeline(past: _Span = 900) -> Response:
        ended = await search.finished_since(clock() + clock.skew - past, _MOST_PAST)
        return JSONResponse(timeline_fields(ended, core.show.agenda(), core.show.records, clock() + clock.skew))

    return router
