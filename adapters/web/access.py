"""This module decides who may do what over HTTP.

With tokens, a call shows one in its Authorization header. A browser adds that to no call by itself, so another page
gains nothing. Without tokens the listener is on loopback and whoever reaches it is an operator; so there, calls that a
browser makes for another page are turned away.
"""

import ipaddress
import logging
from urllib.parse import urlsplit

from fastapi import HTTPException, Request
from fastapi.responses import JSONResponse
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from adapters.web.tokens import Role, Tokens
from controller.service.limits import throttled_log

log = logging.getLogger(__name__)

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    """This middleware finds each call's role, and sets the headers that every answer has."""

    def __init__(self, app: ASGIApp, tokens: Tokens, host: str) -> None:
        self._app = app
        self._tokens = tokens
        self._names = {"localhost", host.lower()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        headers = Headers(scope=scope)
        app = self._app
        scheme, _, token = headers.get("authorization", "").partition(" ")
        scope.setdefault("state", {})["role"] = self._tokens.role_of(
            token.strip() if scheme.lower() == "bearer" else ""
        )
        if not self._tokens.required and (objection := self._objection(headers)):
            _log_refusal(Request(scope), objection)
            app = JSONResponse({"error": objection}, 403)
        await app(scope, receive, send_with_headers)

    def _objection(self, headers: Headers) -> str | None:
        host = headers.get("host", "").lower()
        if not self._is_local(host):  # a page may have pointed its own name at this machine
            return "without a token, only a loopback name is served; use 127.0.0.1 or localhost, or set a token"
        foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        by_link = headers.get("sec-fetch-dest") == "document"  # the linking page cannot read it
        if headers.get("origin", f"http://{host}").lower() != f"http://{host}" or (foreign and not by_link):
            return "calls from other web pages are refused"
        return None

    def _is_local(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._names or ipaddress.ip_address(name).is_loopback
        except ValueError:
            return False


async def as_viewer(request: Request) -> None:
    if request.state.role is None:
        _log_refusal(request, "no valid token")
        fix = "this needs a valid token; send it as the header 'Authorization: Bearer TOKEN'"
        raise HTTPException(401, fix, {"WWW-Authenticate": "Bearer"})


async def as_operator(request: Request) -> None:
    if request.state.role is not Role.OPERATOR:
        _log_refusal(request, "not an operator")
        raise HTTPException(403, "a viewer may only look and ask; this needs the operator's token")


def log_action(request: Request, action: str, given: object, error: object) -> None:
    """Logs an operator's action. Unlike refused calls, actions are never left out of the log."""
    outcome = {"ok": error is None, "error": error}
    log.info("operator action", extra={"action": action, "given": given, **_caller(request), **outcome})


def _log_refusal(request: Request, reason: str) -> None:
    throttled_log.warning("call refused", extra={"reason": reason, **_caller(request)})


def _caller(request: Request) -> dict[str, object]:
    return {"role": request.state.role, "peer": request.client and request.client.host}
