"""`shoprace serve`: the daemon behind Uvicorn, logging JSON lines to standard error."""

import gc
import logging
import signal
import socket
import ssl
import sys
from collections.abc import Callable

import structlog
import uvicorn

from portfolio.faults import refuse
from portfolio.race.host.unix import require_unix
from scheduler_daemon.service.daemon import Daemon
from scheduler_daemon.service.lifetime import running_daemon
from scheduler_daemon.service.outgoing import trusting
from scheduler_daemon.settings import Settings
from scheduler_daemon.web.application import new_app

OBJECTS_BETWEEN_COLLECTIONS = 200_000
"""At Python's default, collecting garbage takes a third of a large shop's repair. More holds on to more memory."""
THREAD_SWITCH_SECONDS = 0.001
"""At Python's default, a repair holds each request up for 5 ms at every read and write. Less slows the repair."""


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
    logging.getLogger("urllib3").setLevel(logging.CRITICAL)  # its warnings quote whole addresses
    logging.getLogger("apscheduler").setLevel(logging.ERROR)  # it warns of each turn that a slow job skips


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise refuse(
            f"{host}:{port}", f"cannot listen there ({error.strerror}). Choose another --port or --host."
        ) from None
    # Connections inherit this. Without it, an answer's body waits until the client acknowledges its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def check_certificates(settings: Settings) -> None:
    """Raises BadInput."""
    if settings.private_ca:
        trusting(settings.private_ca)
    if settings.tls_certificate:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(settings.tls_certificate, settings.tls_key, "")
        except OSError as error:
            remedy = "Name two PEM files that belong together, the key without a password."
            raise refuse("tls_certificate and tls_key", f"they cannot be used: {error.strerror}. {remedy}") from None


def serve(settings: Settings, prepare: Callable[[Daemon], None] | None = None) -> None:
    require_unix()
    _log_as_json()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    sys.setswitchinterval(THREAD_SWITCH_SECONDS)
    log = structlog.get_logger()
    check_certificates(settings)
    with _listen(settings.host, settings.port) as listener, running_daemon(settings, prepare) as daemon:
        server = uvicorn.Server(
            uvicorn.Config(
                new_app(daemon),
                log_config=None,
                access_log=False,
                timeout_graceful_shutdown=5,
                server_header=False,
                ssl_certfile=settings.tls_certificate,
                ssl_keyfile=settings.tls_key,
            )
        )
        # Uvicorn raises the signal again after it stops, which by default would skip the daemon's own stop.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, server.handle_exit)
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        url = f"http{'s' if settings.tls_key else ''}://{host}:{settings.port}"
        log.info("serving", url=url, data=str(settings.data), daily=f"{settings.daily:%H:%M}")
        server.run([listener])
    log.info("stopped")
