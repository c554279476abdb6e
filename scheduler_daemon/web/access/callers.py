"""Who is calling, and whether their role allows it."""

import re
from typing import NamedTuple, get_args

from starlette.exceptions import HTTPException
from starlette.requests import Request

from monitoring.records import Role
from scheduler_daemon.store.database import AWAY
from scheduler_daemon.store.tokens import Tokens, digest_of
from scheduler_daemon.web.access.origins import READING

ROLES: tuple[Role, ...] = get_args(Role)  # each may do all that those before it may
_OPEN = re.compile(r"/(healthz|readyz|sign-in|sign-out|static/[\w.-]+)")
_OPERATED = re.compile(
    r"/gantt/preview|/work/count|/api/v1/(shops/[^/]+/(events|runs|studies|snapshot|readings|mapping)"
    r"|runs/[^/]+/stop|studies/[^/]+/acceptance|versions/[^/]+/approval)"
)


class Caller(NamedTuple):
    """Who sent a request, and with which role."""

    name: str | None  # None while the daemon has no tokens
    role: Role

    def may(self, method: str, path: str) -> bool:
        needed = role_for(method, path)
        return needed is None or ROLES.index(self.role) >= ROLES.index(needed)


def role_for(method: str, path: str) -> Role | None:
    """A change that is not listed takes an admin, so a new route is never open by mistake."""
    if _OPEN.fullmatch(path):
        return None
    if method in READING:
        return "admin" if path.startswith("/api/v1/actions") else "viewer"
    return "operator" if _OPERATED.fullmatch(path) else "admin"


def check_role(caller: Caller | None, needed: Role) -> None:
    if caller is None:
        detail = "This needs a valid token. Send it as `Authorization: Bearer TOKEN`, or set SHOPRACE_TOKEN."
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
    if ROLES.index(caller.role) < ROLES.index(needed):
        raise HTTPException(403, f"This takes the role {needed}, and {caller.name} has {caller.role}. Ask an admin.")


def cookie_name(request: Request) -> str:
    """Browsers share cookies between a host's ports."""
    return f"shoprace-{request.app.state.daemon.settings.port}"


class Callers:
    """Finds the caller of a request by its token or by its session's cookie."""

    def __init__(self, tokens: Tokens, exposed: bool) -> None:
        self._tokens = tokens
        self._locked = exposed or tokens.any_ever()
        self._scrapers: dict[str, Caller] = {}

    def _look_up(self, bearer: str, session: str | None) -> Caller | None:
        self._locked = self._locked or self._tokens.any_ever()
        if not self._locked:
            return Caller(None, "admin")
        token = None
        if bearer:
            token = self._tokens.find(bearer)
        elif session:
            token = self._tokens.of_session(session)
        return Caller(token.name, token.role) if token else None

    def of(self, request: Request) -> Caller | None:
        """The metrics must be able to tell that the store is away, so who last read them still may."""
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        bearer = secret.strip() if scheme.lower() == "bearer" else ""
        scraping = request.scope["path"] == "/metrics"
        key = digest_of(bearer) if self._locked else ""
        try:
            caller = self._look_up(bearer, request.cookies.get(cookie_name(request)))
        except AWAY:
            if scraping and (key in self._scrapers or not self._locked):
                return self._scrapers.get(key, Caller(None, "viewer"))
            raise
        if caller is None:
            self._scrapers.pop(key, None)
        elif scraping and bearer:
            self._scrapers[key] = caller
        return caller
