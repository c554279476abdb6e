"""The pages as a whole: their files, their policy and their error page."""

from collections.abc import Awaitable, Callable

from fastapi import FastAPI, Request, Response
from fastapi.staticfiles import StaticFiles

from scheduler_daemon.http.problems import problem
from scheduler_daemon.pages import data, events, gantt, plans, races
from scheduler_daemon.pages.visit import NothingYet

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def serve_pages(app: FastAPI) -> None:
    for part in (plans, races, gantt, events, data):
        app.include_router(part.router, include_in_schema=False)
    app.mount("/static", StaticFiles(packages=[("monitoring.pages", "static")]))

    @app.exception_handler(NothingYet)
    def nothing_yet(_: Request, lack: NothingYet) -> Response:
        return lack.visit.page("empty")

    @app.middleware("http")
    async def with_policy(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        # Any site that an operator visits could otherwise post events to a daemon on loopback.
        if (
            request.method not in ("GET", "HEAD")
            and request.headers.get("Sec-Fetch-Site", "same-origin") != "same-origin"
        ):
            return problem(request, 403, "A page of another site sent this. Use the daemon's own pages.")
        response = await answer(request)
        response.headers.update(HEADERS)
        return response
