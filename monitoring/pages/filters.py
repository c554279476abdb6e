"""How templates write times, numbers and names: in the page's language, and in the shop's zone."""

import json
from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from jinja2 import pass_context
from jinja2.runtime import Context

from monitoring.pages.words import cause_in_words, solver_name
from monitoring.translating.language import Language
from portfolio.explaining.causes import MainCause
from portfolio.snapshot.clock import Clock

MOST_HOURS_AS_DATE = 170 * 365 * 24  # a moment further from the start is shown as a number
MOST_LISTED = 12  # names in a sentence
Moment = datetime | str | int | None  # a number is one of a shop without dates


def _language(context: Context) -> Language:
    language: Language = context["language"]
    return language


def _local(context: Context, at: datetime | str) -> datetime:
    at = datetime.fromisoformat(at) if isinstance(at, str) else at
    return at.astimezone(context["zone"]) if at.tzinfo else at


@pass_context
def when(context: Context, at: Moment) -> str:
    language = _language(context)
    return language.number(at) if at is None or isinstance(at, int) else language.moment(_local(context, at))


@pass_context
def due_parts(context: Context, at: datetime | str) -> tuple[date, time | None]:
    """Its day, and its time unless that is the day's end."""
    local = _local(context, at)
    return (local.date() - timedelta(days=1), None) if local.time() == time() else (local.date(), local.time())


@pass_context
def due(context: Context, at: Moment) -> str:
    """An order that is due at midnight is due on the day before."""
    if isinstance(at, datetime | str):
        day, time_of_day = due_parts(context, at)
        if time_of_day is None:
            return _language(context).day(day)
    return str(when(context, at))


@pass_context
def ago(context: Context, at: datetime) -> str:
    language = _language(context)
    return language.say("{span} ago", span=language.span((datetime.now(UTC) - at).total_seconds()))


@pass_context
def day(context: Context, label: date | int, with_year: bool = False) -> str:
    language = _language(context)
    return language.say("day {number}", number=label) if isinstance(label, int) else language.day(label, with_year)


def at(moment: int | None, clock: Clock) -> datetime | int | None:
    """A moment's date, where it has one."""
    if moment is None or abs(clock.hours(moment)) > MOST_HOURS_AS_DATE:
        return moment
    return clock.at(moment) or moment


@pass_context
def some(context: Context, names: list[str]) -> str:
    listed = ", ".join(names[:MOST_LISTED])
    more = len(names) - MOST_LISTED
    return _language(context).say("{names} and {count} more", names=listed, count=more) if more > 0 else listed


@pass_context
def solver(context: Context, name: str) -> str:
    return solver_name(name, _language(context))


@pass_context
def cause(context: Context, main_cause: MainCause) -> str:
    return cause_in_words(main_cause, _language(context))


def pairs(values: dict[str, object]) -> str:
    return ", ".join(
        f"{name}={value:g}" if isinstance(value, float) else f"{name}={value}" for name, value in values.items()
    )


def of_language(method: str) -> Callable[..., str]:
    """A method of the page's language, for templates."""

    @pass_context
    def call(context: Context, /, *arguments: Any, **values: Any) -> str:
        return str(getattr(_language(context), method)(*arguments, **values))

    return call


FILTERS: dict[str, Callable[..., Any]] = {
    **{each.__name__: each for each in (when, due, due_parts, ago, day, at, some, solver, cause, pairs)},
    **{name: of_language(name) for name in ("number", "quantity", "percent", "hours", "span", "message")},
    "json": lambda value: json.dumps(value, ensure_ascii=False),
}
