"""The application: the API, the pages, and the routes at the root."""

from importlib.metadata import version

from fastapi import FastAPI, HTTPException, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from sqlalchemy.exc import SQLAlchemyError

from monitoring.metrics import new_registry
from scheduler_daemon.daemon import Daemon
from scheduler_daemon.http import data_routes, event_routes, routes, version_routes
from scheduler_daemon.http.problems import DESCRIPTION, answer_with_problems
from scheduler_daemon.pages.site import serve_pages


def new_app(daemon: Daemon) -> FastAPI:
    # FastAPI's own documentation pages load scripts from outside, and OTEL_* variables would make it call out.
    app = FastAPI(
        title="shoprace",
        version=version("shoprace"),
        docs_url=None,
        redoc_url=None,
        telemetry={"auto_configure": False},
    )
    app.state.daemon = daemon
    for part in (routes, event_routes, version_routes, data_routes):
        app.include_router(part.router, prefix="/api/v1", responses={"4XX": DESCRIPTION})
    answer_with_problems(app)
    serve_pages(app)
    registry = new_registry(daemon.store.statistics.tallies, daemon.settings.solvers)

    @app.get("/healthz")
    async def is_alive() -> dict[str, str]:
        return {"status": "ok"}

    @app.get("/readyz")
    def is_ready() -> dict[str, str]:
        """The store answers and runs are being worked off."""
        try:
            daemon.shops.all()
        except SQLAlchemyError as error:
            raise HTTPException(503, f"The store does not answer ({type(error).__name__}). Check its disk.") from error
        if not (daemon.runner.is_alive() and daemon.repairer.is_alive()):
            raise HTTPException(503, "Runs are not being worked off. Restart the daemon.")
        return {"status": "ok"}

    @app.get("/metrics", response_class=Response)
    def metrics() -> Response:
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    return app
