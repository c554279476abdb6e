"""Shifts, holidays and stops, as calendars."""

from collections import defaultdict
from datetime import datetime, timedelta

from portfolio.faults import BadInput, quote, suggestion
from portfolio.formats.erp.daily_hours import as_shift, day_of
from portfolio.formats.erp.machines import Machine, Machines
from portfolio.formats.erp.tables import InputTables
from portfolio.formats.erp.tools import Tool, Tools
from portfolio.formats.erp.workers import Worker, Workers
from portfolio.formats.tables import dates
from portfolio.formats.tables.names import ids_in, same, text_of
from portfolio.formats.tables.numbers import MINUTES_A_DAY
from portfolio.formats.tables.rows import Row
from portfolio.shop.calendars import Span, outside
from portfolio.snapshot.data import CalendarData, Day, ShiftData

ALWAYS = ("24/7", "24x7", "7x24", "always", "24h", "continuous", "durchgehend", "全天")
Resource = Machine | Worker | Tool


def _as_clock(minute: int) -> str:
    return f"{minute % MINUTES_A_DAY // 60:02}:{minute % 60:02}"


class WorkingTime:
    """Works out the calendar and the stops of each machine, worker and tool."""

    def __init__(self, inputs: InputTables, machines: Machines, workers: Workers, tools: Tools) -> None:
        self.tools = tools
        self.inputs = inputs
        self.machines = machines
        self.workers = workers
        self.calendars: dict[str, CalendarData] = {}
        self.shifts = {row: self._spans(row) for row in inputs.sound_rows("shifts")}
        self.owners = {row: machines.on_row(row) for row in self.shifts}
        self._own_shifts = self._shifts_of_machines()
        self.labels: dict[str, list[Row]] = defaultdict(list)
        for row in self.owners:
            for label in {same(text) for name in ("calendar", "shift") if (text := row.get(name))}:
                self.labels[label].append(row)
        self.holidays = [(row, span) for row in inputs.sound_rows("holidays") if (span := self._interval(row))]
        self.down: dict[Resource, list[list[int | str]]] = defaultdict(list)
        for row in inputs.sound_rows("stops"):
            self._stop(row)
        for machine in machines.all.values():
            if machine.first_free is not None and (first := inputs.moment(machine.first_free, up=True)) > 0:
                self.down[machine].append([inputs.written(0), inputs.written(first)])
        self._chosen: dict[Resource, str | None] = {}
        self._laid_out: dict[tuple[tuple[Row, ...], tuple[Row, ...]], str] = {}
        self._days: dict[str | None, float] = {None: MINUTES_A_DAY}

    def _shifts_of_machines(self) -> dict[Resource, Row]:
        """Where a machine's own row says how long it works. Machines that work alike share one shift."""
        found: dict[Resource, Row] = {}
        alike: dict[str, Row] = {}
        for machine in self.machines.all.values():
            try:
                if machine.hours:
                    shift = as_shift(machine.hours)
                    found[machine] = alike.setdefault(repr(shift.values), shift)
            except BadInput as error:
                self.inputs.faults += error.faults
        self.shifts |= {row: self._spans(row) for row in alike.values()}
        return found

    def _spans(self, row: Row) -> list[Span]:
        """In minutes from the midnight before the shift begins, less its breaks."""
        given = row.get("spans") or ([(row.get("from"), row.get("to"))] if {"from", "to"} <= set(row.values) else [])
        if row.get("in_service") is False:
            return []
        if not given and "hours_a_day" in row.values:
            given = day_of(row, row.values["hours_a_day"].in_minutes())
        if not given and {"from", "to"} & set(row.values):
            self.inputs.faults.append(row.fault("the shift lacks its start or its end. Give both.", "to", "from"))
        spans = []
        for begin, end in given:
            length = (end - begin) % MINUTES_A_DAY or MINUTES_A_DAY
            breaks = [
                ((a - begin) % MINUTES_A_DAY, (a - begin) % MINUTES_A_DAY + (b - a) % MINUTES_A_DAY)
                for a, b in row.get("breaks") or ()
            ]
            spans += [(begin + opens, begin + closes) for opens, closes in outside(breaks, length)]
        return spans

    def _interval(self, row: Row) -> list[int | str] | None:
        begin = row.get("begin")
        end = row.get("end")
        inputs = self.inputs
        whole_day = isinstance(begin, datetime) and not (begin.hour or begin.minute)
        has_an_end = end or whole_day or "takes" in row.values
        if begin is None or not has_an_end:
            inputs.faults.append(row.fault("it lacks its start or its end. Give both, or just a date.", "end", "begin"))
            return None
        first = inputs.moment(begin)
        if end is None and "takes" in row.values:
            last = first + inputs.units(row.values["takes"].in_minutes())
        else:
            last = inputs.moment(end or begin + timedelta(days=1), up=True)
        if last < first:
            inputs.faults.append(row.fault("it ends before it begins. Correct one of the two.", "end"))
        return [inputs.written(first), inputs.written(last)] if last > max(0, first) else None

    def _stop(self, row: Row) -> None:
        stopped: list[Resource] = [*(self.machines.on_row(row) or ())]
        if name := row.get("worker"):
            if worker := self.workers.all.get(same(name)):
                stopped.append(worker)
            else:
                self.inputs.assume("stops of workers who are in no table of workers do not matter", name)
        elif row.get("machine", "machine_name", "group", "tools") is None:
            self.inputs.faults.append(row.fault("it names no machine or worker. Fill that in.", "machine", "worker"))
        try:
            stopped += [self.tools.named(name, row) for name in ids_in(row.get("tools") or "")]
        except BadInput as error:
            self.inputs.faults += error.faults
        if span := self._interval(row):
            for resource in stopped:
                self.down[resource].append(span)

    def _named(self, resource: Resource) -> list[Row]:
        rows = []
        for label in resource.calendars:
            parts = [label] if same(label) in self.labels else ids_in(label.replace("+", ","))
            if all(same(part) in self.labels for part in parts):
                rows += [row for part in parts for row in self.labels[same(part)]]
            elif not self.shifts:
                self.inputs.assume("calendars that no table of shifts describes work around the clock", label)
            elif resource.row:
                remedy = suggestion(label, self.labels, "Add it to the shifts, or write 24/7 for around the clock.")
                self.inputs.faults.append(
                    resource.row.fault(f"unknown shifts {quote(label)}. {remedy}", "calendar", "shift")
                )
        return rows

    def _rows_of(self, resource: Resource) -> list[Row]:
        label = same("/".join(resource.calendars))
        if label in ALWAYS and label not in self.labels and resource not in self._own_shifts:
            return []
        own = [row for row, owners in self.owners.items() if owners and resource in owners]
        has_named_shifts = any(same(label) in self.labels for label in resource.calendars)
        if resource in self._own_shifts and not (own or has_named_shifts):
            return [self._own_shifts[resource]]
        if own or resource.calendars or not isinstance(resource, Machine):
            return own or self._named(resource)
        shared = [row for row, owners in self.owners.items() if owners is None]
        models = list(dict.fromkeys(row.get("calendar") for row in shared))
        if None in models or len(models) > 1:
            shared = [row for row in shared if None not in models or row.get("calendar") is None]
        if len(models) > 1 or not shared:
            what = "all shifts together" if shared else "around the clock"
            self.inputs.assume(
                f"machines without shifts of their own work {what}", resource.id if self.shifts else None
            )
        return shared

    def _days_of(self, row: Row) -> list[Day]:
        """The weekdays of a shift: from its cell, or from the columns that are ticked."""
        ticked = [day for heading, works in row.across if works for day in dates.weekdays(text_of(heading))]
        if not ("days" in row.values or row.table.layout.across):
            row.table.assume("days", "shifts without weekdays are worked on all seven")
            return list(dates.WEEK)
        return [*(row.get("days") or ticked)]

    def _calendar(self, shifts: tuple[Row, ...], holidays: tuple[Row, ...]) -> CalendarData:
        inputs = self.inputs
        calendar: CalendarData = {}
        for row in shifts:
            if (
                "begin" in row.values
                and not self.shifts[row]
                and row.get("in_service") is not False
                and (span := self._interval(row))
            ):
                calendar.setdefault("extra", []).append(span)
            for begin, end in self.shifts[row]:
                date = row.get("date")
                if isinstance(date, datetime):
                    span = [inputs.written(inputs.moment(date + timedelta(minutes=edge))) for edge in (begin, end)]
                    calendar.setdefault("extra", []).append(span)
                elif days := self._days_of(row):
                    # The part of a night shift after a break may begin on the next day.
                    days = [
                        dates.WEEK[(dates.WEEK.index(day) + begin // MINUTES_A_DAY) % len(dates.WEEK)] for day in days
                    ]
                    shift: ShiftData = {"days": days, "from": _as_clock(begin), "to": _as_clock(end)}
                    calendar.setdefault("weekly", []).append(shift)
        if shifts and "weekly" not in calendar:
            inputs.assume("shifts that are given by date end with the last date")
            calendar["weekly"] = [{"days": [], "from": "00:00", "to": "00:00"}]
        if closed := [span for row, span in self.holidays if row in holidays]:
            calendar["closed"] = closed
        return calendar

    def _keeps(self, resource: Resource, holiday: Row) -> bool:
        own = {"calendar": resource.calendars, "workshop": [getattr(resource, "workshop", None) or ""]}
        wanted = ((set(map(same, ids_in(text))), own[name]) for name in own if (text := holiday.get(name)))
        return all(not labels or names.intersection(map(same, labels)) for names, labels in wanted)

    def _length_of_a_day(self, shifts: tuple[Row, ...]) -> float:
        """The mean minutes of a day on which these shifts are worked."""
        worked = {
            (day, begin, end)
            for row in shifts
            for begin, end in self.shifts[row]
            for day in ([row.get("date")] if "date" in row.values else self._days_of(row))
        }
        if not worked:
            return MINUTES_A_DAY
        return sum(end - begin for _, begin, end in worked) / len({day for day, _, _ in worked})

    def _choose_calendar(self, resource: Resource) -> str | None:
        shifts = tuple(dict.fromkeys(self._rows_of(resource)))
        if not isinstance(resource, Machine) and not shifts:
            return None
        holidays = tuple(row for row, _ in self.holidays if self._keeps(resource, row))
        if (shifts or holidays) and (shifts, holidays) not in self._laid_out:
            name = ", ".join(resource.calendars) or "shop"
            if name in self.calendars:
                name = f"{name} of {resource.id}"
            self._laid_out[shifts, holidays] = name
            self.calendars[name] = self._calendar(shifts, holidays)
            self._days[name] = self._length_of_a_day(shifts)
        return self._laid_out.get((shifts, holidays))

    def calendar_of(self, resource: Resource) -> str | None:
        """The name of its calendar, or None if it always works. Equal shifts and holidays share one."""
        if resource not in self._chosen:
            self._chosen[resource] = self._choose_calendar(resource)
        return self._chosen[resource]

    def minutes_a_day(self, machine: Machine) -> float:
        """The length of the machine's working day."""
        return min(MINUTES_A_DAY, self._days[self.calendar_of(machine)]) if self.shifts else MINUTES_A_DAY

    def fields_of(self, resource: Resource) -> dict[str, object]:
        return {"calendar": self.calendar_of(resource), "down": self.down.get(resource)}
