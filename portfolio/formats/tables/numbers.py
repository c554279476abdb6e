"""Numbers, shares and durations as people write them. Each reader raises ValueError with the cause and the remedy."""

import math
import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from portfolio.faults import quote
from portfolio.formats.tables.grid import Cell
from portfolio.formats.tables.vocabulary import key, listed_keys, meanings, tidy

MINUTES = {"s": 1 / 60, "min": 1, "h": 60}
DAYS = {"d": 1, "w": 7}
LARGEST = 1e12
_AMOUNT = r"[0-9][0-9.,' ]*(?:e[+-]?[0-9]{1,2})?|[.,][0-9]+"
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_ISO_DURATION = re.compile(r"p(?:([0-9]{1,6})d)?t(?:([0-9]{1,6})h)?(?:([0-9]{1,9})m)?(?:([0-9]{1,9}(?:\.[0-9]+)?)s)?")
_DAYS_AND_CLOCK = re.compile(r"([0-9]{1,6})(?: days?,?)? ([0-9]{1,2}):([0-5][0-9]):([0-5][0-9](?:\.[0-9]+)?)")
MINUTES_A_DAY = 1440
MINUTES_A_YEAR = 365 * MINUTES_A_DAY


class Duration(NamedTuple):
    """A day of work is shorter than a day of waiting, so days are kept apart."""

    minutes: float = 0
    days: float = 0

    def in_minutes(self, a_day: float = MINUTES_A_DAY) -> float:
        return self.minutes + self.days * a_day


def _mark_in(digits: str) -> str | None:
    marks = re.findall(r"[.,]", digits)
    if not marks or _EITHER.fullmatch(digits):
        return None
    marks_thousands = len(marks) > 1 and len(set(marks)) == 1  # as in 1.234.567
    return ".,".replace(marks[0], "") if marks_thousands else str(marks[-1])


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """If the texts among them agree on one."""
    amounts = (re.match(_AMOUNT, cell.strip()) for cell in cells if isinstance(cell, str))
    marks = {_mark_in(amount[0].strip()) for amount in amounts if amount} - {None}
    return marks.pop() if len(marks) == 1 else None


def _plain(digits: str, mark: str | None) -> float:
    own = _mark_in(digits) or mark
    if own is None and _EITHER.fullmatch(digits):
        cause = f"{quote(digits)} could be {digits[:-4]}{digits[-3:]} or about {digits[:-4]}"
        raise ValueError(f"{cause}. Set `decimal_mark` in the mapping, or write it without a thousands mark.")
    whole, _, fraction = digits.partition(own or ".")
    if not re.fullmatch(r"[0-9]*(e[+-]?[0-9]+)?|[0-9]{1,3}([.,' ][0-9]{3})+", whole) or re.search(r"[.,' ]", fraction):
        raise ValueError(f"{quote(digits)} is not a number. Write one like 1234.5.")
    whole = re.sub(r"[.,' ]", "", whole)
    return float(f"{whole}.{fraction}" if fraction else whole)


def number(cell: Cell, mark: str | None) -> float:
    """A word for pieces may follow."""
    if isinstance(cell, str):
        found = re.fullmatch(rf"([-+−]?)({_AMOUNT})\s*(\D*)", tidy(cell).replace("’", "'"))
        if found and (not found[3] or key(found[3]) in listed_keys("piece")):
            cell = _plain(found[2].strip(), mark) * (1 if found[1] in "+" else -1)
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        raise ValueError(f"{quote(cell)} is not a number. Write one like 12 or 1.5.")
    if not (abs(cell) < LARGEST and math.isfinite(cell)):
        raise ValueError(f"{quote(cell)} is too large. Correct it.")
    return float(cell)


def amount(cell: Cell, mark: str | None) -> float:
    if (value := number(cell, mark)) < 0:
        raise ValueError(f"{quote(cell)} is negative. Give 0 or more.")
    return value


def share(cell: Cell, mark: str | None, in_percent: bool) -> float:
    text = tidy(cell) if isinstance(cell, str) else ""
    if fraction := re.fullmatch(r"([0-9]{1,6})\s*[/⁄]\s*([1-9][0-9]{0,5})", text):
        value = int(fraction[1]) / int(fraction[2])
    elif text.endswith("%"):
        value = amount(text[:-1], mark) / 100
    else:
        value = amount(cell, mark) / (100 if in_percent else 1)
    if value > 1:
        raise ValueError(f"{quote(cell)} is more than the whole. Give a share such as 5%.")
    return value


def duration_of(value: float, unit: str) -> Duration:
    return Duration(days=value * DAYS[unit]) if unit in DAYS else Duration(value * MINUTES[unit])


def elapsed(cell: Cell) -> timedelta | None:
    """A length of time as formats store it, which may be a day or more."""
    if isinstance(cell, timedelta):
        return cell
    if isinstance(cell, date) and cell.year in (1899, 1900, 1904):  # in a cell that shows times of day
        at = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        return at - (datetime(1904, 1, 1) if cell.year == 1904 else datetime(1899, 12, 31))
    text = tidy(cell) if isinstance(cell, str) else ""
    found = _ISO_DURATION.fullmatch(text) or _DAYS_AND_CLOCK.fullmatch(text)
    if found is None or not any(found.groups()):
        return None
    days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
    return timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)


def duration(cell: Cell, mark: str | None) -> Duration | float:
    """A plain number is returned as it is, since it needs a unit from elsewhere."""
    if (length := elapsed(cell)) is not None and length >= timedelta(0):
        return Duration(round(length.total_seconds(), 3) / 60)
    text = tidy(cell) if isinstance(cell, str) else ""
    if isinstance(cell, time):
        text = cell.isoformat()
    if clock := re.fullmatch(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?(?:\s*(?:h|std\.?))?", text):
        return Duration(60 * int(clock[1]) + int(clock[2]) + float(clock[3] or 0) / 60)
    parts = re.findall(rf"({_AMOUNT})\s*([^\W\d]*)\.?\s*", text) if len(text) < 60 else []
    if not any(word for _, word in parts) or not re.fullmatch(r"[0-9.,][\w\s.,']*", text):
        return amount(cell, mark)
    lengths = []
    for position, (digits, word) in enumerate(parts):
        after_hours = position and not word and meanings("unit").get(parts[position - 1][1]) == "h"
        if (unit := "min" if after_hours else meanings("unit").get(key(word.removeprefix("个")))) is None:
            raise ValueError(f"the unit of {quote(cell)} is not known. Use s, min, h or d.")
        lengths.append(duration_of(amount(digits.strip(), mark), unit))
    return Duration(*map(sum, zip(*lengths, strict=True)))
