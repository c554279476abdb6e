"""The pages as a whole: their routes and their files."""

from fastapi import FastAPI, Request, Response
from fastapi.staticfiles import StaticFiles

from monitoring.translating.choice import languages
from scheduler_daemon.web.pages import data, events, gantt, orders, races, signing_in, today, work
from scheduler_daemon.web.pages.context import NothingYet


def serve_pages(app: FastAPI) -> None:
    """Raises BadInput if one of the user's catalogues cannot be read."""
    languages(app.state.daemon.settings.translations)
    for part in (today, orders, work, races, gantt, events, data, signing_in):
        app.include_router(part.router, include_in_schema=False)
    app.mount("/static", StaticFiles(packages=[("monitoring.pages", "static")]))

    @app.exception_handler(NothingYet)
    def nothing_yet(_: Request, lack: NothingYet) -> Response:
        return lack.context.page("empty")
