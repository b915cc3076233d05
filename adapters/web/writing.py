"""These routes act on the plant. Their bodies are the MQTT payloads, and are read by the same code."""

from collections.abc import Callable, Collection
from typing import Any, Protocol

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.responses import JSONResponse
from starlette.requests import ClientDisconnect

from adapters.files.demand.requests import MAX_PAYLOAD_BYTES, RequestError, parse_request, read_json_object
from adapters.files.errors import unknown
from adapters.web.access import as_operator, log_action
from adapters.web.callers import HttpCallers, NotNow
from adapters.web.shapes import content
from adapters.wire.commands import read_command_id, read_instruction
from adapters.wire.replies import given, result_fields, status_fields
from controller.model import requests
from controller.model.commands import Announce, Reject
from controller.model.events import Question
from controller.service.inbox import Malformed

_SUBMITTED: dict[int | str, dict[str, Any]] = {
    201: content("It is new, and on disk.", "Status"),
    200: content("It was sent before.", "Status"),
    409: content("Its id was first sent with other content, which stands.", "Status"),
    422: content("It is rejected, and nothing is stored.", "Status", "Error"),
    503: content("Send it again later.", "Status", "Error"),
}
_ANSWERED: dict[int | str, dict[str, Any]] = {
    200: content("It is carried out.", "Answer"),
    409: content("It does not fit the plant, or the plant's state.", "Answer"),
    422: content("It is no valid command.", "Answer"),
    503: content("Send it again later.", "Answer"),
}


class Workshop(Protocol):
    """The workshop breaks and repairs the demo's simulated vehicles."""

    @property
    def broken(self) -> Collection[str]: ...

    def set_broken(self, vehicle: str, broken: bool) -> None: ...


def _takes(name: str) -> dict[str, Any]:
    return {"requestBody": {**content(f"At most {MAX_PAYLOAD_BYTES} bytes.", name), "required": True}}


async def _body(call: Request) -> dict[str, object]:
    # A form on another page cannot send this type.
    if call.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise HTTPException(415, "send the body with the header 'Content-Type: application/json'")
    payload = bytearray()
    try:
        async for piece in call.stream():
            payload += piece
            if len(payload) > MAX_PAYLOAD_BYTES:
                raise HTTPException(413, f"the body is too large; send at most {MAX_PAYLOAD_BYTES} bytes")
        return read_json_object(bytes(payload))
    except RequestError as error:
        raise HTTPException(400, error.reason) from None
    except ClientDisconnect:
        raise HTTPException(400, "the body is incomplete") from None


def acting_routes(callers: HttpCallers, hindrance: Callable[[], str | None]) -> APIRouter:
    router = APIRouter(default_response_class=Response)

    @router.post(
        "/requests",
        status_code=201,
        responses=_SUBMITTED,
        openapi_extra=_takes("Request"),
        dependencies=[Depends(as_operator)],
    )
    async def submit_request(call: Request) -> Response:
        """Submits a request. Repeat it until the status is below 500; a known id never makes a second job."""
        fields = await _body(call)
        inbound = _inbound_request(fields)
        if reason := hindrance():
            raise NotNow(f"requests are not taken now: {reason}")
        try:
            reply = await callers.submit(inbound)
        except NotNow as error:
            log_action(call, "submit", {"id": inbound.id}, str(error))
            raise
        fault = reply.reason if isinstance(reply, Reject) else reply.error
        log_action(call, "submit", {"id": inbound.id} if fault else fields, fault)
        return JSONResponse(status_fields(reply), _status_code(reply))

    @router.post("/commands", responses=_ANSWERED, openapi_extra=_takes("Command"))
    async def send_command(call: Request) -> Response:
        """Carries out a command or answers a question. A viewer may send `quote` and `travel-times`."""
        fields = await _body(call)
        name = None
        try:
            name = read_command_id(fields)
            instruction = read_instruction(fields)
        except ValueError as fault:
            return JSONResponse(given(id=name, ok=False, error=str(fault)), 422)
        if not isinstance(instruction, Question):
            await as_operator(call)
        try:
            answer = await callers.instruct(instruction)
            error = answer.error
            retry = answer.retry
            result = answer.result
        except NotNow as refusal:
            error = str(refusal)
            retry = True
            result = None
        if not isinstance(instruction, Question):
            log_action(call, str(fields["command"]), fields, error)
        found = None if result is None else result_fields(result)
        body = given(id=name, ok=error is None, error=error, retry=retry or None, result=found)
        return JSONResponse(body, 200 if error is None else 503 if retry else 409)

    return router


def _inbound_request(fields: dict[str, object]) -> requests.Request | Malformed:
    try:
        return parse_request(fields)
    except RequestError as error:
        if error.request_id is None:
            raise HTTPException(422, error.reason) from None
        return Malformed(error.request_id, error.reason)


def _status_code(reply: Announce | Reject) -> int:
    if isinstance(reply, Reject):
        return 503 if reply.retry else 422
    return 409 if reply.error else 200 if reply.repeat else 201


def demo_routes(workshop: Workshop, vehicles: Collection[str]) -> APIRouter:
    router = APIRouter(default_response_class=Response, dependencies=[Depends(as_operator)])
    described: dict[str, Any] = {"responses": {200: _ANSWERED[200]}, "openapi_extra": _takes("DemoVehicle")}

    async def set_broken(call: Request, action: str, broken: bool) -> Response:
        vehicle = (await _body(call)).get("vehicle")
        if not isinstance(vehicle, str) or vehicle not in vehicles:
            raise HTTPException(422, unknown("vehicle", str(vehicle), vehicles))
        workshop.set_broken(vehicle, broken)
        log_action(call, action, {"vehicle": vehicle}, None)
        return JSONResponse({"ok": True})

    @router.post("/demo/break-down", **described)
    async def break_down_vehicle(call: Request) -> Response:
        return await set_broken(call, "break-down", True)

    @router.post("/demo/repair", **described)
    async def repair_vehicle(call: Request) -> Response:
        return await set_broken(call, "repair", False)

    return router
