"""A daemon's start and stop."""

import contextlib
from collections.abc import Callable, Iterator
from datetime import UTC, datetime

from portfolio.faults import refuse
from scheduler_daemon.service.daemon import Daemon
from scheduler_daemon.service.delivery.worker import DeliveryWorker
from scheduler_daemon.service.runs.repairer import Repairer
from scheduler_daemon.service.runs.run_queue import RunQueue
from scheduler_daemon.service.upkeep import scheduled
from scheduler_daemon.settings import Settings
from scheduler_daemon.store.database import connect, database_url, file_of
from scheduler_daemon.store.disk_space import give_back_space
from scheduler_daemon.store.locks import without_daemons
from scheduler_daemon.store.opening import bring_up_to_date
from scheduler_daemon.store.store import Store


@contextlib.contextmanager
def opened_store(settings: Settings, as_daemon: bool = False) -> Iterator[Store]:
    """Raises BadInput."""
    engine = connect(database_url(settings.data, settings.database_url))
    try:
        settings.data.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        remedy = "Name another folder with --data."
        raise refuse(str(settings.data), f"it cannot be written: {error.strerror}. {remedy}") from None
    with contextlib.ExitStack() as stack:
        if as_daemon and file_of(engine.url):
            stack.enter_context(without_daemons(engine, "Stop that one, or give this one its own --data."))
        stack.callback(engine.dispose)
        bring_up_to_date(engine, settings.data / "backups")
        if as_daemon:
            give_back_space(engine)  # the first time takes long, and nobody writes yet
        yield Store(engine)


@contextlib.contextmanager
def running_daemon(settings: Settings, prepare: Callable[[Daemon], None] | None = None) -> Iterator[Daemon]:
    """`prepare` has the daemon to itself before it starts. Raises BadInput."""
    with opened_store(settings, as_daemon=True) as store, contextlib.ExitStack() as stack:
        store.tokens.adopt(settings.token.get_secret_value() if settings.token else None)
        if settings.is_exposed() and all(token.revoked_at for token in store.tokens.all()):
            place = next((name for name in ("public_url", "allowed_hosts") if getattr(settings, name)), "host")
            remedy = "Make one with `shoprace token add NAME --role admin`, or set SHOPRACE_TOKEN."
            raise refuse(f"setting {place}", f"it lets other machines in, and there is no valid token. {remedy}")
        daemon = Daemon(settings, store)
        for name in settings.named_shops():
            daemon.shops.add(name, datetime.now(UTC))
        if prepare:
            prepare(daemon)
        stack.enter_context(scheduled(daemon))
        threads: list[DeliveryWorker | Repairer | RunQueue] = [*daemon.delivery_workers, daemon.repairer, daemon.queue]
        for thread in threads:
            thread.start()
            stack.callback(thread.stop)
        yield daemon
