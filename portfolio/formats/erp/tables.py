"""All tables of one input, with the settings that they are read by and the faults found so far."""

import contextlib
import math
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from tzlocal import get_localzone_name

from portfolio.faults import BadInput, Fault, quote, refuse
from portfolio.formats.tables import dates
from portfolio.formats.tables.mapping import SETTINGS, Mapping, mapping_of
from portfolio.formats.tables.names import meaning, text_of
from portfolio.formats.tables.numbers import MINUTES_A_YEAR, Duration
from portfolio.formats.tables.report import ImportReport
from portfolio.formats.tables.rows import Row
from portfolio.formats.tables.table import Table
from portfolio.formats.tables.vocabulary import key, kind_of
from portfolio.snapshot.clock import UNITS, Clock

Moment = datetime | time | Duration
HOURS = ("hours_a_day", "hours_a_week", "hours_a_shift", "shifts_a_day", "days_a_week", "days", "from", "spans")
ROUNDING_ERROR = 1e-6
MOST_YEARS_AS_DATE = 170  # a moment further from the start stays a number, since its year could not be read back


def _setting(row: Row, name: str) -> Any:
    value = row.get("value")
    if name != "start":
        return text_of(value)
    return dates.moment(value, row.table.conventions.date_order, False).isoformat()


def with_settings(mapping: Mapping, tables: list[Table], report: ImportReport) -> Mapping:
    """A sheet of settings fills in what the mapping leaves open. Raises BadInput."""
    names = {key(name): name for name in SETTINGS if name != "accept"}
    values = {}
    faults = []
    for row in (row for table in tables for row in table.rows):
        label = row.get("setting") or ""
        if (name := names.get(key(label)) or meaning("setting", label)) is None:
            report.assume("unknown settings do not matter", quote(label))
        elif row.faults or row.get("value") is not None:
            try:
                values[name] = getattr(mapping_of({name: _setting(row, name)}, "setting"), name)
            except ValueError as error:
                faults += row.faults or [row.fault(str(error), "value")]
    if faults:
        raise BadInput(faults)
    return Mapping(**report.settings | values | {name: getattr(mapping, name) for name in mapping.model_fields_set})


def _has_dates(table: Table) -> bool:
    fields = [name for name in table.columns if kind_of(name) in ("begin", "end")]
    dated = (isinstance(row.values.get(name), datetime | time) for row in table.rows for name in fields)
    has_dates_as_headings = table.role == "demand" and bool(table.layout.across)
    has_hours = table.role == "shifts" or (table.role == "machines" and not table.fields.isdisjoint(HOURS))
    return has_hours or has_dates_as_headings or any(dated)


class InputTables:
    """The tables of one input with their clock. It also collects the faults that concern no single order."""

    def __init__(self, tables: list[Table], mapping: Mapping, report: ImportReport, now: datetime) -> None:
        self.tables = tables
        self._moments: dict[tuple[Moment, bool], int] = {}  # many orders share a due date
        self._written: dict[int, int | str] = {}
        self.mapping = mapping
        self.report = report
        self.assume = report.assume
        # Of the shop itself. No order can be left out to get round them.
        self.faults: list[Fault] = [fault for table in tables for each in table.with_joined() for fault in each.faults]
        self.unit = UNITS[mapping.time_unit] / timedelta(minutes=1)
        dated = mapping.start is not None or any(map(_has_dates, tables))
        self.zone = self._zone() if dated else ZoneInfo("UTC")
        self.start = self._start(now) if dated else None
        self.clock = Clock(self.start.isoformat() if self.start else None, self.zone.key, mapping.time_unit)

    def _zone(self) -> ZoneInfo:
        name = self.mapping.timezone
        if name is None:
            name = "UTC"
            with contextlib.suppress(ZoneInfoNotFoundError, ValueError, OSError):
                name = get_localzone_name() or name
            self.assume(f"times are in this computer's zone, {name}; set `timezone` if not")
        try:
            return ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise refuse("setting timezone", f'{quote(name)} is not known. Write one like "Europe/Berlin".') from None

    def _start(self, now: datetime) -> datetime:
        if self.mapping.start is None:
            start = now.astimezone(self.zone).replace(second=0, microsecond=0)
            self.assume(f"the plan starts on {start:%Y-%m-%d at %H:%M}; set `start` if not")
            return start
        try:
            return self.instant(dates.moment(self.mapping.start, self.mapping.date_order, False))
        except ValueError as error:
            raise refuse("setting start", str(error)) from None

    def instant(self, at: datetime) -> datetime:
        """A time that the clocks skip falls as much later as they jump."""
        return datetime.fromtimestamp((at if at.tzinfo else at.replace(tzinfo=self.zone)).timestamp(), self.zone)

    def with_joined(self) -> list[Table]:
        return [each for table in self.tables for each in table.with_joined()]

    def of(self, *roles: str) -> list[Table]:
        return [table for table in self.tables if table.role in roles]

    def sound_rows(self, *roles: str) -> Iterator[Row]:
        """The rows without faults. The faults of the other rows are noted."""
        for row in (row for table in self.of(*roles) for row in table.rows):
            self.faults += row.faults
            if not row.faults:
                yield row

    def units(self, minutes: float) -> int:
        """Minutes as the snapshot's units of time, rounded up."""
        return math.ceil(minutes / self.unit - ROUNDING_ERROR)

    def moment(self, value: Moment, up: bool = False) -> int:
        if isinstance(value, Duration):
            return self.units(value.in_minutes()) if up else math.floor(value.in_minutes() / self.unit + ROUNDING_ERROR)
        if isinstance(value, time):
            assert self.start  # such a cell makes the shop one with dates
            value = datetime.combine(self.start.date(), value)
        if (value, up) not in self._moments:
            self._moments[value, up] = self.clock.moment(self.instant(value).isoformat(), up)
        return self._moments[value, up]

    def written(self, moment: int) -> int | str:
        """A moment as the snapshot writes it. The offset is left out where the wall clock is enough."""
        if moment not in self._written:
            self._written[moment] = self._as_date(moment)
        return self._written[moment]

    def _as_date(self, moment: int) -> int | str:
        at = self.clock.at(moment) if abs(moment * self.unit) < MOST_YEARS_AS_DATE * MINUTES_A_YEAR else None
        if at is None:
            return moment
        return (at if at.fold else at.replace(tzinfo=None)).isoformat(timespec="seconds" if at.second else "minutes")
