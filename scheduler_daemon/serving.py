"""`shoprace serve`: the daemon behind Uvicorn, logging JSON lines to standard error."""

import gc
import logging
import signal
import socket
import sys
from collections.abc import Callable

import structlog
import uvicorn

from portfolio.faults import refuse
from scheduler_daemon.daemon import Daemon, running_daemon
from scheduler_daemon.http.app import new_app
from scheduler_daemon.settings import Settings


def _log_as_json() -> None:
    stamps: list[structlog.typing.Processor] = [
        structlog.stdlib.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
    ]
    render: list[structlog.typing.Processor] = [
        structlog.processors.format_exc_info,
        structlog.processors.JSONRenderer(),
    ]
    structlog.configure(processors=[*stamps, *render], logger_factory=structlog.WriteLoggerFactory(sys.stderr))
    handler = logging.StreamHandler(sys.stderr)
    plain = structlog.stdlib.ProcessorFormatter.remove_processors_meta
    handler.setFormatter(structlog.stdlib.ProcessorFormatter(processors=[plain, *render], foreign_pre_chain=stamps))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise refuse(f"{host}:{port}", f"cannot listen there ({error.strerror}). Choose another --port.") from None


def serve(settings: Settings, prepare: Callable[[Daemon], None] | None = None) -> None:
    _log_as_json()
    gc.set_threshold(200_000)  # by default, collecting takes a third of a large shop's repair
    log = structlog.get_logger()
    with _listen(settings.host, settings.port) as listener, running_daemon(settings, prepare) as daemon:
        server = uvicorn.Server(
            uvicorn.Config(new_app(daemon), log_config=None, access_log=False, timeout_graceful_shutdown=5)
        )
        # Uvicorn raises the signal again after it stops, which by default would skip the daemon's own stop.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, server.handle_exit)
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        log.info(
            "serving", url=f"http://{host}:{settings.port}", data=str(settings.data), daily=f"{settings.daily:%H:%M}"
        )
        server.run([listener])
    log.info("stopped")
