"""The templates, and the words that they use for times and numbers. Everything that they insert is escaped."""

import json
from datetime import UTC, datetime, tzinfo
from functools import cache
from typing import Any
from urllib.parse import quote, urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from jinja2.runtime import Context

from monitoring.pages.table_choices import meanings
from monitoring.wins import MARKS
from portfolio.explaining.lateness import main_causes
from portfolio.plan import PREVIOUS
from portfolio.snapshot.clock import Clock

# From how many seconds on a span is given in each unit, that unit's seconds, and its name.
_SPANS = ((86400 * 2, 86400, "days"), (5400, 3600, "h"), (90, 60, "min"), (0, 1, "s"))
MOST_HOURS_AS_DATE = 170 * 365 * 24  # a moment further from the start is shown as a number


def span(seconds: float) -> str:
    unit, name = next((unit, name) for least, unit, name in _SPANS if abs(seconds) >= least)
    return f"{seconds / unit:,.0f} {name}"


def ago(at: datetime) -> str:
    return f"{span((datetime.now(UTC) - at).total_seconds())} ago"


@pass_context
def when(context: Context, at: datetime | str | int | None) -> str:
    """In the shop's zone. A number is a moment of a shop without dates."""
    if at is None or isinstance(at, int):
        return "–" if at is None else f"{at:,}"
    zone: tzinfo = context["zone"]
    at = datetime.fromisoformat(at) if isinstance(at, str) else at
    return f"{at.astimezone(zone) if at.tzinfo else at:%a %Y-%m-%d %H:%M}"


def at(moment: int | None, clock: Clock) -> datetime | int | None:
    """A moment's date, where it has one."""
    if moment is None or abs(clock.hours(moment)) > MOST_HOURS_AS_DATE:
        return moment
    return clock.at(moment) or moment


def number(value: float | None, decimals: int = 0) -> str:
    return "–" if value is None else f"{value:,.{decimals}f}"


def percent(share: float | None, decimals: int = 0) -> str:
    return "–" if share is None else f"{share:.{decimals}%}"


def pairs(values: dict[str, object]) -> str:
    return ", ".join(
        f"{name}={value:g}" if isinstance(value, float) else f"{name}={value}" for name, value in values.items()
    )


@pass_context
def page(context: Context, path: str, **query: object) -> str:
    """The address of one of this shop's pages."""
    shop = context.get("shop")
    given = {name: value for name, value in ({"shop": shop and shop.name} | query).items() if value is not None}
    return f"{context['root']}/{path}?{urlencode(given)}".rstrip("?")


@pass_context
def api(context: Context, path: str) -> str:
    return f"{context['root']}/api/v1/shops/{quote(context['shop'].name, safe='')}/{path}"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("monitoring.pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {each.__name__: each for each in (span, ago, when, at, number, percent, pairs, main_causes)}
    environment.filters["json"] = lambda value: json.dumps(value, ensure_ascii=False)
    environment.globals |= {"page": page, "api": api, "MARKS": MARKS, "PREVIOUS": PREVIOUS, "meanings": meanings}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(f"{template}.html").render(values)
