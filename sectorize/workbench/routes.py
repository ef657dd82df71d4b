"""The addresses that the page calls, and what each request must hold."""

from collections.abc import Callable
from typing import Any

from pydantic import BaseModel, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Route

from sectorize.model.errors import InputError
from sectorize.workbench.guard import refusal
from sectorize.workbench.page import page_response
from sectorize.workbench.request_schemas import (
    CallsRequest,
    CopyRequest,
    EditRequest,
    ImproveRequest,
    RenameRequest,
    StepRequest,
)
from sectorize.workbench.service import Service
from sectorize.workbench.store import NotFoundError

_SCENARIO = "/api/scenarios/{number:int}"

_FAULTS_TOLD = 3
"""A list of a thousand wrong entries has a thousand faults."""


def application(service: Service, tiles: str | None) -> Starlette:
    """The page and its requests, without the guard."""

    def report(folder: str) -> Response:
        return FileResponse(service.exported_report(folder))

    routes = [
        _route("GET", "/", lambda: page_response(service.workspace, tiles)),
        _route("GET", "/exports/{folder}/report.html", report),
        _route("GET", "/api/state", service.state),
        _route("POST", "/api/jobs/{kind}/stop", service.stop),
        _route("POST", "/api/scenarios", service.create, CopyRequest),
        _route("GET", _SCENARIO, service.view),
        _route("PATCH", _SCENARIO, service.rename, RenameRequest),
        _route("DELETE", _SCENARIO, service.delete),
        _route("POST", f"{_SCENARIO}/edit", service.edit, EditRequest),
        _route("POST", f"{_SCENARIO}/step", service.step, StepRequest),
        _route("POST", f"{_SCENARIO}/responses", service.responses, CallsRequest),
        _route("GET", f"{_SCENARIO}/front", service.front),
        _route("POST", f"{_SCENARIO}/front", service.find_front),
        _route("POST", f"{_SCENARIO}/improve", service.improve, ImproveRequest),
        _route("POST", f"{_SCENARIO}/export", service.export),
    ]
    app = Starlette(routes=routes, exception_handlers={HTTPException: _not_ours})
    app.router.redirect_slashes = False
    return app


def _route(
    method: str,
    path: str,
    handler: Callable[..., Any],
    body: type[BaseModel] | None = None,
) -> Route:
    """The handler gets the path's parts and then the body, in a thread of its own."""

    async def endpoint(request: Request) -> Response:
        arguments = list(request.path_params.values())
        try:
            if body:
                arguments.append(_parsed(await request.body(), body))
            answer = await run_in_threadpool(handler, *arguments)
        except InputError as fault:
            return refusal(404 if isinstance(fault, NotFoundError) else 400, str(fault))
        return answer if isinstance(answer, Response) else JSONResponse(answer)

    return Route(path, endpoint, methods=[method])


def _parsed(text: bytes, body: type[BaseModel]) -> BaseModel:
    try:
        return body.model_validate_json(text)
    except ValidationError as faults:
        problems = [
            f"{'.'.join(map(str, fault['loc'])) or 'The request'}: {fault['msg']}."
            for fault in faults.errors()[:_FAULTS_TOLD]
        ]
        raise InputError(*problems) from None


def _not_ours(request: Request, fault: Exception) -> Response:
    assert isinstance(fault, HTTPException)
    message = f"The workbench has no {request.method} at that address."
    return refusal(fault.status_code, message)
