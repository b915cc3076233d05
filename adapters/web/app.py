"""This module joins the HTTP routes. Each is a coroutine on the event loop, and so sees the core only between steps."""

import mimetypes
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fastapi import APIRouter, Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, PlainTextResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from adapters.files.config import PlantConfig
from adapters.files.errors import unknown
from adapters.metrics.prometheus import CONTENT_TYPE
from adapters.store.search import RequestSearch
from adapters.web.access import Guard, as_viewer
from adapters.web.callers import HttpCallers, NotNow
from adapters.web.picture import Picture
from adapters.web.reading import plant_routes, request_routes
from adapters.web.shapes import SHAPES, content
from adapters.web.stream import Feed
from adapters.web.tokens import Tokens
from adapters.web.writing import Workshop, acting_routes, demo_routes
from adapters.wire.schemas import SCHEMAS, published
from controller.core import Core
from controller.dispatch.policies.registry import MOSA, RULE_PAIRS
from controller.service.clock import Clock
from controller.service.inbox import Inbox
from controller.service.ports import Callers, StoreError

_ROOT = "/api/v1"
_CONSOLE = Path(__file__).parent / "console"


class Api:
    """This is the HTTP API. `hindrance` says why requests are not taken, if so. The service replies to `callers`."""

    def __init__(
        self,
        config: PlantConfig,
        core: Core,
        inbox: Inbox,
        clock: Clock,
        *,
        tokens: Tokens,
        other_callers: Callers,
        search: RequestSearch,
        metrics: Callable[[], bytes],
        hindrance: Callable[[], str | None],
        workshop: Workshop | None,
    ) -> None:
        plant = config.plant
        picture = Picture(plant, core, clock, hindrance, workshop.broken if workshop else None)
        self.callers = HttpCallers(inbox, clock, other_callers, picture.figures.note)
        self.feed = Feed(picture.state)
        routers = [
            _session_route(plant.name, tokens, demo=workshop is not None),
            plant_routes(plant, core, clock, picture, self.feed),
            request_routes(core, clock, search),
            acting_routes(self.callers, hindrance),
            *([demo_routes(workshop, plant.vehicles)] if workshop else []),
        ]
        app = self.app = FastAPI(
            title="Guidepath",
            version=version("guidepath"),
            openapi_url=None,
            redirect_slashes=False,
            generate_unique_id_function=lambda route: route.name,
        )
        app.add_middleware(Guard, tokens=tokens, host=config.http.host if config.http else "localhost")
        for kind in (HTTPException, RequestValidationError, NotNow, StoreError):
            app.add_exception_handler(kind, _explain)
        refused: dict[int | str, dict[str, Any]] = {"default": content("It is refused, and says why.", "Error")}
        for router in routers:
            app.include_router(router, prefix=_ROOT, dependencies=[Depends(as_viewer)], responses=refused)
        app.include_router(_schema_routes(app), prefix=_ROOT, responses=refused)
        app.include_router(_monitoring_routes(metrics, hindrance), include_in_schema=False)
        mimetypes.add_type("text/javascript", ".js")  # a system's table may say otherwise, and then no module loads
        app.mount("/", StaticFiles(directory=_CONSOLE, html=True, check_dir=False))


async def _explain(_call: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return JSONResponse({"error": error.detail}, error.status_code, error.headers)
    if isinstance(error, RequestValidationError):
        fault = error.errors()[0]
        return JSONResponse({"error": f"{fault['loc'][1]}: {fault['msg']}"}, 422)
    reason = f"cannot read the store: {error}" if isinstance(error, StoreError) else str(error)
    return JSONResponse({"error": reason, "retry": True}, 503)


def _session_route(plant: str, tokens: Tokens, demo: bool) -> APIRouter:
    router = APIRouter(default_response_class=Response)
    facts = {"plant": plant, "version": version("guidepath"), "tokens": tokens.required, "demo": demo}

    @router.get("/session", responses={200: content("What this is, and the caller's role.", "Session")})
    async def get_session(call: Request) -> Response:
        return JSONResponse({**facts, "role": call.state.role, "policies": [MOSA, *RULE_PAIRS]})

    return router


def _schema_routes(app: FastAPI) -> APIRouter:
    """Makes the routes of the schemas, which say nothing of the plant and so need no token."""
    router = APIRouter()
    schema = cache(published)

    @cache
    def document() -> dict[str, Any]:
        whole = app.openapi()
        components = whole.setdefault("components", {})
        components["schemas"] = components.get("schemas", {}) | SHAPES
        components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        return {**whole, "security": [{"token": []}, {}]}

    @router.get("/openapi.json", openapi_extra={"security": []})
    async def get_openapi() -> Response:
        return JSONResponse(document())

    @router.get("/schemas/{name}.json", openapi_extra={"security": []}, description=f"One of {', '.join(SCHEMAS)}.")
    async def get_schema(name: str) -> Response:
        if name not in SCHEMAS:
            raise HTTPException(404, unknown("schema", name, SCHEMAS))
        return JSONResponse(schema(name))

    return router


def _monitoring_routes(metrics: Callable[[], bytes], hindrance: Callable[[], str | None]) -> APIRouter:
    router = APIRouter()

    @router.get("/metrics", dependencies=[Depends(as_viewer)])
    async def show_metrics() -> Response:
        return Response(metrics(), media_type=CONTENT_TYPE)

    @router.get("/healthz")
    async def show_health() -> Response:
        return PlainTextResponse("ok\n")

    @router.get("/readyz")
    async def show_readiness(call: Request) -> Response:
        reason = hindrance()
        if reason is None:
            return PlainTextResponse("ready\n")
        return PlainTextResponse(f"{reason}\n" if call.state.role else "not ready\n", 503)  # it may name a login

    return router
