"""The application: the API, the pages, and the routes at the root."""

import contextlib
from functools import partial
from importlib.metadata import version

from fastapi import Depends, FastAPI, HTTPException, Response
from fastapi.security import HTTPBearer
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from monitoring.metrics import Health, new_registry
from scheduler_daemon.service.daemon import Daemon
from scheduler_daemon.service.runs.disks import has_room, tightest
from scheduler_daemon.store.database import AWAY, check_writable
from scheduler_daemon.web.access.gate import Gate
from scheduler_daemon.web.api import data_routes, event_routes, routes, version_routes
from scheduler_daemon.web.api.problems import DESCRIPTION, answer_with_problems
from scheduler_daemon.web.pages.site import serve_pages

TOKEN = Depends(HTTPBearer(auto_error=False, description="Once the daemon has tokens."))  # only describes the gate


def _health(daemon: Daemon) -> Health:
    troubles = daemon.health.troubles
    shop_counts = None
    with contextlib.suppress(*AWAY):
        # The history is the database's. If every daemon gave it, sums would count it several times.
        shop_counts = [] if daemon.queue.leadership.is_anothers() else daemon.store.statistics.shop_counts()
    return Health(shop_counts, troubles, tightest(daemon.settings)[0], daemon.queue.leadership.held)


def new_app(daemon: Daemon) -> FastAPI:
    # FastAPI's own documentation pages load scripts from outside, and OTEL_* variables would make it call out.
    app = FastAPI(
        title="shoprace",
        version=version("shoprace"),
        docs_url=None,
        redoc_url=None,
        redirect_slashes=not daemon.settings.public_url,  # it would lead past the proxy
        servers=[{"url": daemon.settings.public_url}] if daemon.settings.public_url else None,
        telemetry={"auto_configure": False},
    )
    app.state.daemon = daemon
    for part in (routes, event_routes, version_routes, data_routes):
        app.include_router(
            part.router, prefix="/api/v1", responses={"4XX": DESCRIPTION, 503: DESCRIPTION}, dependencies=[TOKEN]
        )
    answer_with_problems(app)
    serve_pages(app)
    app.add_middleware(Gate, daemon=daemon)
    registry = new_registry(partial(_health, daemon), daemon.settings.solvers)

    @app.get("/healthz")
    async def is_alive() -> dict[str, str]:
        return {"status": "ok"}

    @app.get("/readyz")
    def is_ready() -> dict[str, str]:
        """The store takes writes, there is room, and runs are being worked off."""
        daemon.shops.all()
        check_writable(daemon.store.engine)
        if daemon.queue.runner.unstored or not has_room(daemon.settings):
            raise HTTPException(503, "Results cannot be stored. Check the disk and the database.")
        if not all(thread.is_alive() for thread in (daemon.queue, daemon.repairer, *daemon.delivery_workers)):
            raise HTTPException(503, "Runs are not being worked off. Restart the daemon.")
        return {"status": "ok"}

    @app.get("/metrics", response_class=Response)
    def metrics() -> Response:
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    return app
