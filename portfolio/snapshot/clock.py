"""Between wall-clock times and moments."""

import re
from datetime import UTC, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from portfolio.faults import quote
from portfolio.snapshot.model import Snapshot

UNITS = {"second": timedelta(seconds=1), "minute": timedelta(minutes=1), "hour": timedelta(hours=1)}
YEARS = range(1900, 2201)


def is_bare_date(text: str) -> bool:
    return bool(re.fullmatch(r"\d{4}-?\d\d-?\d\d", text))


@lru_cache(1 << 12)  # many jobs share a due date
def parse_instant(text: str, zone: ZoneInfo) -> datetime:
    """Of a wall-clock time that happens twice, the first. Raises ValueError with the cause and the remedy."""
    if re.fullmatch(r"\s*-?[0-9]{1,7}\s*", text):
        raise ValueError(f"{quote(text)} is a number in quotes. Write a moment without them.")
    try:
        written = datetime.fromisoformat(text)
    except ValueError as error:
        cause = "is not in ISO 8601" if "isoformat" in str(error) else f"does not exist ({error})"
        raise ValueError(f'the date-time {quote(text)} {cause}. Write one like "2027-03-01T06:00".') from None
    if written.year not in YEARS:
        raise ValueError(f"the year of {quote(text)} is not from {YEARS[0]} to {YEARS[-1]}. Correct it.")
    if written.tzinfo:
        return written.astimezone(UTC)
    instant = written.replace(tzinfo=zone).astimezone(UTC)
    if instant.astimezone(zone).replace(tzinfo=None) != written:
        raise ValueError(
            f"{quote(text)} does not exist in {zone.key}: the clocks skip it. Give a time after the change."
        )
    return instant


def parse_time_of_day(text: str, may_be_24: bool) -> time:
    match = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?", text)
    if match:
        return time(int(match[1]), int(match[2]), int(match[3] or 0))
    if may_be_24 and text in ("24:00", "24:00:00"):
        return time(0)
    raise ValueError(f'{quote(text)} is not a time of day. Write one like "06:00" or "22:30".')


class Clock:
    """Converts between dates and moments. A moment is a whole number of time units since the snapshot's start."""

    def __init__(self, start: str | None, timezone: str, time_unit: str) -> None:
        self.zone = ZoneInfo(timezone)
        self.unit = UNITS[time_unit]
        self.unit_name = time_unit
        self.origin = None if start is None else parse_instant(start, self.zone)

    @classmethod
    def of(cls, snapshot: Snapshot) -> "Clock":
        return cls(snapshot.start, snapshot.timezone, snapshot.time_unit)

    def _between(self, instant: datetime, up: bool) -> int:
        if self.origin is None:
            raise ValueError('a date-time needs the snapshot\'s "start". Add that, or give a number of time units.')
        return -((self.origin - instant) // self.unit) if up else (instant - self.origin) // self.unit

    def moment(self, value: int | str, up: bool = False) -> int:
        return value if isinstance(value, int) else self._between(parse_instant(value, self.zone), up)

    def elapsed(self, value: int | str) -> float:
        """In units, not rounded."""
        if isinstance(value, int) or self.origin is None:
            return self.moment(value)
        return (parse_instant(value, self.zone) - self.origin) / self.unit

    def units(self, **length: float) -> int:
        """Of a length in the words of `timedelta`, rounded up."""
        return -(-timedelta(**length) // self.unit)

    def hours(self, units: float) -> float:
        return units * (self.unit / UNITS["hour"])

    def written(self, moment: int) -> int | str:
        """As a file would have it: a date-time where the shop has dates."""
        at = self.at(moment)
        return moment if at is None else at.isoformat()

    def shift_edge(self, wall: datetime, up: bool) -> int:
        """A recurring time that the clocks skip falls as much later as they jump."""
        return self._between(wall.replace(tzinfo=self.zone).astimezone(UTC), up)

    def at(self, moment: int) -> datetime | None:
        return None if self.origin is None else (self.origin + moment * self.unit).astimezone(self.zone)

    def describe(self, moment: int) -> str:
        """For messages."""
        at = self.at(moment) if abs(moment) < timedelta(days=200 * 365) // self.unit else None
        return str(moment) if at is None else f"{moment} ({at:%a %Y-%m-%d %H:%M})"

    def say(self, moment: int) -> str:
        """For messages that outlive this clock's start."""
        return self.describe(moment).partition(" (")[2].removesuffix(")") or str(moment)

    def since(self, earlier: "Clock") -> int:
        """How many units after another's start this one's lies; 0 if either has none."""
        return 0 if self.origin is None or earlier.origin is None else (self.origin - earlier.origin) // self.unit
