"""Dates, times of day and weekdays as people write them. A ValueError has the cause and the remedy."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import get_args

from dateutil import parser

from portfolio.faults import quote
from portfolio.formats.tables.grid import Cell
from portfolio.formats.tables.numbers import MINUTES_A_DAY, elapsed
from portfolio.formats.tables.vocabulary import key, meanings, tidy
from portfolio.snapshot.data import Day

SERIALS = (36526, 73051)  # the years 2000 to 2099 in Excel's count of days
WEEK: tuple[Day, ...] = get_args(Day)
_YEAR_FIRST = re.compile(
    r"([0-9]{4})\s*[-/.年년]\s*([0-9]{1,2})\s*[-/.月월]\s*([0-9]{1,2})[日일.]?(?:[\st,]+|$|(?<=日))(.*)"
)
_COMPACT = re.compile(r"(20[0-9]{2})([01][0-9])([0-3][0-9])(?:\.0)?()")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})(?:[\s,]+|$)(.*)")
_CLOCK = (
    r"(上午|下午|次日)?\s*([0-9]{1,2})(?:[:.时点]([0-5][0-9])?分?(?::([0-5][0-9])(?:\.[0-9]+)?)?)?\s*(am|pm|uhr|h)?"
)
_UNTIL = re.compile(r"\s*(?:[-–—~〜至到]|\b(?:to|bis|a|à|au|al|até|do|по)\b)\s*")
DAYS_TO_1904 = 1462  # in Excel's count


def date_order(cells: Iterable[Cell]) -> str | None:
    """dmy or mdy, if some of them can be read only so."""
    found = (_YEAR_LAST.fullmatch(tidy(cell)) for cell in cells if isinstance(cell, str))
    orders = {"dmy" if int(each[1]) > 12 else "mdy" for each in found if each and max(int(each[1]), int(each[3])) > 12}
    return orders.pop() if len(orders) == 1 else None


def minute_of_day(cell: Cell) -> int:
    """Up to 24:00."""
    if (length := elapsed(cell)) is not None:
        cell = length
    if isinstance(cell, datetime | time):
        return (cell.hour * 3600 + cell.minute * 60 + cell.second + 30) // 60
    if isinstance(cell, timedelta) and timedelta(0) <= cell < timedelta(days=2):
        return round(cell / timedelta(minutes=1)) % MINUTES_A_DAY
    if isinstance(cell, int | float) and 0 <= cell <= 24:
        return round(cell * (MINUTES_A_DAY if cell < 1 else 60))
    text = tidy(f"{cell:04.0f}" if isinstance(cell, int | float) and 0 < cell <= 2400 else str(cell))
    if found := re.fullmatch(_CLOCK, re.sub(r"^([0-9]{2})([0-9]{2})$", r"\1:\2", text)):
        hour = int(found[2])
        half = {"am": 0, "上午": 0, "pm": 12, "下午": 12}.get(found[5] or found[1])
        seconds = (hour if half is None else hour % 12 + half) * 3600 + int(found[3] or 0) * 60 + int(found[4] or 0)
        if seconds <= 86400:
            return (seconds + 30) // 60
    raise ValueError(f'{quote(cell)} is not a time of day. Write one like "06:00".')


def _parts(text: str, order: str | None) -> tuple[int, int, int, str] | None:
    if found := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        return int(found[1]), int(found[2]), int(found[3]), found[4]
    if not (found := _YEAR_LAST.fullmatch(text)):
        return None
    first = int(found[1])
    second = int(found[3])
    year = int(found[4])
    own = date_order([text]) or order
    if own is None and (found[2] == "." or first == second):
        own = "dmy"
    if own is None:
        cause = f"{quote(text)} could be day {first} of month {second}, or day {second} of month {first}"
        raise ValueError(f'this date is ambiguous: {cause}. Set `date_order` to "dmy" or "mdy" in the mapping.')
    if year < 100:
        year += 2000
    month, day = (second, first) if own == "dmy" else (first, second)
    return year, month, day, found[5]


def _with_month_name(text: str) -> datetime | None:
    months = meanings("month")
    worded = re.sub(r"\b(de|\u0433|r)\b\.?", " ", text)  # as in: 4 de marzo de 2027, and the Russian and Polish year
    english = re.sub(r"[^\W\d]+", lambda word: months.get(key(word[0]), word[0]), worded)
    try:
        readings = {
            parser.parse(english, default=datetime(year, year % 12 + 1, year % 28 + 1)) for year in (2001, 2002)
        }
    except (ValueError, ArithmeticError):
        return None
    return readings.pop() if len(readings) == 1 else None  # they differ if a part is missing


def _from_text(written: str, order: str | None) -> datetime:
    text = tidy(written)
    if re.fullmatch(r"[0-9-]{10}[t ][0-9:.]+(z|[+-][0-9:]+)", text):
        parts = None
        try:
            return datetime.fromisoformat(text.upper())
        except ValueError:
            pass
    elif parts := _parts(text, order):
        minutes = minute_of_day(parts[3]) if parts[3] else 0
        try:
            return datetime(*parts[:3]) + timedelta(minutes=minutes)
        except (ValueError, OverflowError):
            raise ValueError(f"the date {quote(written)} does not exist. Correct it.") from None
    elif len(text) < 60 and re.search(r"[^\W\d]{3}", text) and (named := _with_month_name(text)):
        return named
    raise ValueError(f'{quote(written)} is not a date with a year. Write one like "2027-03-01" or "2027-03-01 14:00".')


def moment(cell: Cell, order: str | None, end_of_day: bool) -> datetime:
    """Spreadsheets cannot tell midnight from a date without a time, so both are the latter."""
    if isinstance(cell, int | float) and SERIALS[0] <= cell < SERIALS[1]:
        cell = datetime(1899, 12, 30) + timedelta(minutes=round(cell * MINUTES_A_DAY))
    if isinstance(cell, date):
        at = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
    else:
        at = _from_text(str(cell), order)
    if not 1900 <= at.year <= 2199:
        raise ValueError(f"the year of {quote(cell)} is not from 1900 to 2199. Correct it, or leave the cell empty.")
    at = (at + timedelta(seconds=30)).replace(second=0, microsecond=0) if at.second or at.microsecond else at
    whole_day = at.time() == time() and at.tzinfo is None and not re.search(r"24:00|23:59", str(cell))
    return at + timedelta(days=1) if end_of_day and whole_day else at


def spans(cell: Cell) -> list[tuple[int, int]]:
    pairs = [_UNTIL.split(part) for part in re.split(r"\s*[,;、/\n]\s*", tidy(str(cell))) if part]
    if any(len(pair) != 2 for pair in pairs):
        raise ValueError(f'{quote(cell)} is not a span of the day. Write one like "08:00-12:00".')
    return [(minute_of_day(begin), minute_of_day(end)) for begin, end in pairs]


def weekdays(text: str) -> list[Day]:
    names = meanings("days")
    chosen = set()
    ranged = _UNTIL.sub("-", tidy(text))
    if key(text) in names:
        parts = [text]
    elif text.isdecimal():
        parts = list(text)
    else:
        parts = re.split(r"[\s,;、/+&|]+", ranged)
    if "0" in parts and all(map(str.isdecimal, parts)):  # as programs count, from Monday
        parts = [str(int(part) + 1) for part in parts]
    for part in filter(None, parts):
        ends = [day for word in part.split("-") for day in names.get(key(word), "?").split("-")]
        if "?" in ends or len(ends) > 2:
            raise ValueError(f'{quote(text)} is not a list of weekdays. Write one like "Mon-Fri" or "Mon, Wed".')
        first, last = (list(map(str, WEEK)).index(day) for day in (ends[0], ends[-1]))
        chosen |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    return [WEEK[index] for index in sorted(chosen)]
