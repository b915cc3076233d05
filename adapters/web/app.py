"""The HTTP routes. Each is a coroutine, so that it runs on the event loop and sees the core only between steps."""

from collections.abc import Callable

from fastapi import FastAPI, Response
from fastapi.responses import PlainTextResponse

from adapters.metrics.prometheus import CONTENT_TYPE


def create_app(*, metrics: Callable[[], bytes], hindrance: Callable[[], str | None]) -> FastAPI:
    """`hindrance` says why requests are not taken, or None if they are."""
    app = FastAPI(openapi_url=None)

    @app.get("/metrics")
    async def show_metrics() -> Response:
        return Response(metrics(), media_type=CONTENT_TYPE)

    @app.get("/healthz")
    async def show_health() -> Response:
        return PlainTextResponse("ok\n")

    @app.get("/readyz")
    async def show_readiness() -> Response:
        reason = hindrance()
        return PlainTextResponse(f"{reason}\n", 503) if reason else PlainTextResponse("ready\n")

    return app
