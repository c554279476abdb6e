"""What every request passes: its origin, its caller, the rate, its size, and the record of what it changed."""

import contextlib
import time

import anyio
import structlog
from limits import RateLimitItemPerMinute
from limits.storage import MemoryStorage
from limits.strategies import FixedWindowRateLimiter
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from scheduler_daemon.service.daemon import Daemon
from scheduler_daemon.store.database import AWAY
from scheduler_daemon.web.access.bodies import LimitedBody
from scheduler_daemon.web.access.callers import Caller, Callers, check_role, role_for
from scheduler_daemon.web.access.origins import READING, check_origin
from scheduler_daemon.web.api.problems import refused, store_is_away

log = structlog.get_logger()
UPLOADS_AT_ONCE = 2  # others wait, unread
LOGGED_REFUSALS = RateLimitItemPerMinute(10)
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "private, no-cache",
}


def address_of(request: Request) -> str:
    return request.client.host[:64] if request.client else ""


class Gate:
    """The middleware that checks each request before any route sees it, and adds the security headers."""

    def __init__(self, app: ASGIApp, daemon: Daemon) -> None:
        self.app = app
        self.settings = daemon.settings
        self.store = daemon.store
        self.callers = Callers(self.store.tokens, self.settings.is_exposed())
        self.prefix = self.settings.prefix()
        self.rates = FixedWindowRateLimiter(MemoryStorage())
        self.uploads = anyio.Semaphore(UPLOADS_AT_ONCE)

    def _check_rate(self, request: Request, caller: Caller | None) -> None:
        most = self.settings.limits.requests_a_minute
        rate = RateLimitItemPerMinute(most)
        who = (caller and caller.name) or f"@{address_of(request)}"
        if self.rates.get_window_stats(rate, who).reset_time > time.time() + rate.get_expiry():
            self.rates.clear(rate, who)  # the clock was set back, and this minute would last until it has caught up
        if not self.rates.hit(rate, who):
            detail = f"More than {most:,} requests came in a minute (limits.requests_a_minute). Slow down."
            raise HTTPException(429, detail, {"Retry-After": "60"})

    def _record(self, request: Request, caller: Caller, body: LimitedBody, status: int) -> None:
        what = f"{request.method} {request.scope['path'][:300]}"
        try:
            self.store.actions.add(caller.name, address_of(request), what, body.summary(), status)
        except AWAY:
            if status < 400:
                log.warning("action not recorded", who=caller.name, what=what, status=status)

    async def _admit(self, request: Request, receive: Receive, send: Send) -> None:
        check_origin(request, self.settings)
        needed = role_for(request.method, request.scope["path"])
        caller = await run_in_threadpool(self.callers.of, request) if needed else None
        request.state.caller = caller
        self._check_rate(request, caller)
        if needed:
            check_role(caller, needed)
        body = LimitedBody(request, receive, self.settings.limits, is_open=not needed)
        changes = request.method not in READING and not request.scope["path"].endswith(("/preview", "/readings"))

        async def record_and_send(message: Message) -> None:
            if caller and changes and message["type"] == "http.response.start":
                await run_in_threadpool(self._record, request, caller, body, message["status"])
            await send(message)

        async with self.uploads if body.is_upload else contextlib.nullcontext():
            await self.app(request.scope, body.receive, record_and_send)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        if self.prefix and f"{scope['path']}/".startswith(f"{self.prefix}/"):  # some proxies take it off themselves
            scope["path"] = scope["path"].removeprefix(self.prefix) or "/"
        request = Request(scope)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(HEADERS)
                for name in ("Location", "Content-Location"):
                    if headers.get(name, "").startswith("/"):
                        headers[name] = self.prefix + headers[name]
            await send(message)

        try:
            await self._admit(request, receive, send_with_headers)
        except HTTPException as error:
            if self.rates.hit(LOGGED_REFUSALS, "@log"):
                log.warning("request refused", status=error.status_code, address=address_of(request))
            await refused(request, error)(scope, receive, send_with_headers)
        except AWAY as error:
            await store_is_away(request, error)(scope, receive, send_with_headers)
        except ClientDisconnect:
            pass
