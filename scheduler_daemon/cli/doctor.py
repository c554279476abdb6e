"""Checks of an installation. None changes the database, and none posts to the webhook."""

import platform
import socket
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Literal, NamedTuple

import sqlalchemy as sa

from portfolio.api import solve
from portfolio.faults import BadInput, refuse
from portfolio.formats.tables.report import ImportReport
from portfolio.plan import NO_SCHEDULE
from portfolio.race.cluster.addresses import cluster_token, head_at
from portfolio.race.cluster.nodes import NodeList
from portfolio.race.cluster.tasks import ClusterError
from portfolio.race.host.limits import memory_bytes
from portfolio.race.host.unix import NotUnixError
from portfolio.race.options import available_cores
from portfolio.snapshot.example import press_shop
from scheduler_daemon.cli.terminal import counted
from scheduler_daemon.service.intake import kept_mapping, snapshot_in
from scheduler_daemon.service.runs.disks import LOW, tightest
from scheduler_daemon.service.sources import fetch
from scheduler_daemon.settings import Settings, is_loopback
from scheduler_daemon.store.database import check_writable, connect, database_url, file_of, name_of, unusable
from scheduler_daemon.store.schema import newest_revision, revision_of
from scheduler_daemon.store.store import Store
from scheduler_daemon.web.server import check_certificates

LEAST_MEMORY = 2 << 30
CHECK_THE_FOLDER = "Check its owner, and that of the folder that this command runs in."
Grade = Literal["ok", "note", "FAIL"]
GradedMessage = tuple[Grade, str]


class Finding(NamedTuple):
    """What one check of an installation found."""

    grade: Grade
    subject: str
    message: str


class Doctor:
    """Checks the machine, the folders, the database and the sources that some settings name, and runs a short race."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = Store(connect(database_url(settings.data, settings.database_url)))
        self.revision: str | None = None

    def machine(self) -> GradedMessage:
        memory = memory_bytes()
        size = f"{counted(available_cores(), 'core')}, {memory / 2**30:.1f} GiB"
        said = f"shoprace {version('shoprace')}, Python {platform.python_version()}, {size}."
        return ("ok", said) if memory >= LEAST_MEMORY else ("note", f"{said} A race wants 2 GiB.")

    def folder(self, path: Path) -> GradedMessage:
        try:
            nearest = next(each for each in (path, *path.parents) if each.exists())
            tempfile.TemporaryFile(dir=nearest).close()
        except OSError as error:
            raise refuse(str(path), f"it cannot be written: {error.strerror}. {CHECK_THE_FOLDER}") from None
        return "ok", f"{path} can be written."

    def disk(self) -> GradedMessage:
        free, folder = tightest(self.settings)
        return "ok" if free >= LOW else "FAIL", f"{free >> 20:,} MiB are free at {folder}; keep {LOW >> 20} or more."

    def database(self) -> GradedMessage:
        url = self.store.engine.url
        if (file := file_of(url)) and not file.exists():
            return "ok", f"{file} will be made at the first start."
        try:
            self.revision = revision_of(self.store.engine)
            check_writable(self.store.engine)
            with self.store.engine.connect() as connection:
                if file and connection.exec_driver_sql("PRAGMA quick_check").scalar() != "ok":
                    return "FAIL", f"{file} is damaged. Restore a backup."
        except sa.exc.DBAPIError as error:
            raise unusable(url, error) from None
        if self.revision in (None, newest_revision()):
            return "ok", f"{name_of(url)} answers."
        return "note", f"{name_of(url)} is of an earlier release. The next start backs it up and migrates it."

    def access(self) -> GradedMessage:
        settings = self.settings
        check_certificates(settings)
        tokens = self.store.tokens.all() if self.revision == newest_revision() else []
        if not (settings.token or any(token.revoked_at is None for token in tokens)):
            if settings.is_exposed() or tokens:
                return "FAIL", "There is no valid token. Make one with `shoprace token add`."
            return "ok", "Only this machine can call, and needs no token."
        is_encrypted = settings.tls_key or (settings.public_url or "").startswith("https")
        if is_encrypted or is_loopback(settings.host):
            return "ok", "Every caller needs a token."
        return "note", "Tokens cross the network in the clear. Set tls_certificate and tls_key, or use a proxy."

    def port(self) -> GradedMessage:
        host = self.settings.host
        port = self.settings.port
        try:
            socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
        except OSError as error:
            return "note", f"{host}:{port} is not free ({error.strerror}). That is right if the daemon is running."
        return "ok", f"{host}:{port} is free."

    def source(self, shop: str) -> GradedMessage:
        fetched = fetch(str(self.settings.source_of(shop)), self.settings.limits, self.settings.private_ca)
        kept = self.store.shops.mapping(shop) if self.revision == newest_revision() else None
        snapshot = snapshot_in(fetched, shop, self.settings, ImportReport(), kept_mapping(kept))
        return "ok", f"{fetched.name} has {len(snapshot.jobs):,} jobs."

    def cluster(self) -> GradedMessage:
        cluster_token()
        head = head_at(str(self.settings.ray_address))
        NodeList(head).check_build()
        return "ok", f"The head at {head} takes the token, and has this build."

    def race(self) -> GradedMessage:
        """On a busy machine a sound solver may find nothing in so short a race. That is no fault."""
        plan = solve(press_shop(), time_limit=2, workers=self.settings.own_cores(), solvers=self.settings.solvers)
        if faulty := [entry for entry in plan.entries if entry.outcome == "failed" and entry.reason != NO_SCHEDULE]:
            return "FAIL", " ".join(f"{entry.solver} failed: {entry.reason}" for entry in faulty)
        return "ok" if plan.feasible else "FAIL", f"The example shop's plan is {plan.status}."

    def findings(self) -> Iterator[Finding]:
        settings = self.settings
        checks: dict[str, Callable[[], GradedMessage]] = {
            "machine": self.machine,
            "data": partial(self.folder, settings.data),
        }
        checks |= {each.__name__: each for each in (self.disk, self.database, self.access, self.port)}
        if settings.export:
            checks["export"] = partial(self.folder, settings.export)
        sourced = filter(settings.source_of, settings.named_shops())
        checks |= {f"shop {shop}": partial(self.source, shop) for shop in sourced}
        if settings.ray_address:
            checks["cluster"] = self.cluster
        checks["race"] = self.race
        for subject, check in checks.items():
            try:
                grade, message = check()
            except (BadInput, ClusterError, NotUnixError) as error:
                grade = "FAIL"
                message = str(error).splitlines()[0]
            except OSError as error:
                grade = "FAIL"
                message = f"{error.filename or 'A file'} cannot be used: {error.strerror}. {CHECK_THE_FOLDER}"
            yield Finding(grade, subject, message)
