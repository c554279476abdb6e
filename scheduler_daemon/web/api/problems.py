"""Errors as RFC 9457 problem documents, or as a page where a browser asked for one."""

from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse, Response
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from monitoring.pages.rendering import render
from portfolio.faults import BadInput, Fault, quote
from scheduler_daemon.service.daemon import Busy
from scheduler_daemon.service.publishing.publisher import Conflict
from scheduler_daemon.service.runs.health import store_trouble
from scheduler_daemon.store.database import AWAY, cause_of
from scheduler_daemon.web.readers import about_reader, language_of

MOST_FAULTS = 1000
MEDIA_TYPE = "application/problem+json"


class Problem(BaseModel):
    """An error, as the RFC 9457 problem document that the API answers with."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    faults: list[dict[str, str]] = []
    """Each with its `place` and `message`."""


DESCRIPTION = {"description": "A problem document", "content": {MEDIA_TYPE: {"schema": Problem.model_json_schema()}}}


def problem(
    request: Request, status: int, detail: str, faults: Iterable[Fault] = (), headers: Mapping[str, str] | None = None
) -> Response:
    body = Problem(
        title=HTTPStatus(status).phrase, status=status, detail=detail, faults=[fault._asdict() for fault in faults]
    )
    if "text/html" in request.headers.get("Accept", "") and not request.scope["path"].startswith("/api/"):
        frame: dict[str, Any] = {"shop": None, "shops": [], "path": ""} | about_reader(request)
        return HTMLResponse(render("sign_in" if status == 401 else "problem", problem=body, **frame), status, headers)
    if "Shoprace-Page" in request.headers:  # a page's script shows the detail as it is
        body.detail = language_of(request).message(detail)
    return JSONResponse(body.model_dump(), status, headers, MEDIA_TYPE)


def refused(request: Request, error: HTTPException) -> Response:
    return problem(request, error.status_code, error.detail, headers=error.headers)


def store_is_away(request: Request, error: Exception) -> Response:
    detail = f"{store_trouble(cause_of(error)).message} Then try again."
    known = getattr(request.state, "caller", None)  # the cause names hosts and accounts
    return problem(request, 503, detail if known else "The database is away. Try again.", headers={"Retry-After": "5"})


def answer_with_problems(app: FastAPI) -> None:
    app.exception_handler(HTTPException)(refused)
    for kind in AWAY:
        app.exception_handler(kind)(store_is_away)

    @app.exception_handler(BadInput)
    def bad_input(request: Request, error: BadInput) -> Response:
        shown = error.faults[:MOST_FAULTS]
        more = len(error.faults) - MOST_FAULTS
        return problem(request, 422, str(BadInput(shown)) + (f"\nand {more:,} more" if more > 0 else ""), shown)

    @app.exception_handler(RequestValidationError)
    def bad_request(request: Request, error: RequestValidationError) -> Response:
        faults = (
            Fault(
                " ".join(quote(step).strip('"') for step in each["loc"]),
                f"{quote(each.get('input'))} cannot be used. {each['msg']}.",
            )
            for each in error.errors()
        )
        return bad_input(request, BadInput(faults))

    @app.exception_handler(Conflict)
    def overtaken(request: Request, error: Conflict) -> Response:
        return problem(request, 409, str(error))

    @app.exception_handler(Busy)
    def busy(request: Request, error: Busy) -> Response:
        return problem(request, 429, str(error), headers={"Retry-After": "60"})

    @app.exception_handler(Exception)
    def broken(request: Request, error: Exception) -> Response:
        return problem(request, 500, f"The daemon failed with {type(error).__name__}. Its log has the details.")
