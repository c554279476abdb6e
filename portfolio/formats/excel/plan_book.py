"""The plan as a workbook that a foreman would print."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any

from portfolio.checking.check import placements_of
from portfolio.explaining.causes import PHRASES, MainCause
from portfolio.explaining.days import Days
from portfolio.explaining.lateness import Explanation, explain_plan
from portfolio.explaining.load import FULL, Loads
from portfolio.explaining.work_lists import Task, loads_of, tasks_of_workers
from portfolio.formats.excel.gantt_sheet import add_gantt
from portfolio.formats.excel.labels import Labels
from portfolio.formats.excel.writer import ALARM, CLOSED, WIDEST, Hours, Share, WorkbookWriter, height_of
from portfolio.formats.tables.vocabulary import Language
from portfolio.plan import Plan, PlannedOperation
from portfolio.shop.holds import turns_of
from portfolio.shop.resources import ResourceId
from portfolio.shop.shop import Placement, Shop

Record = dict[str, object]
ALWAYS = ("Start", "End", "Done", "Late (h)")  # columns that stay even if they are empty
NOT_ON_PAPER = ("Order", "Workshop", "Setup start", "Work (h)")  # hidden on work lists, whose print would be too small
DAYS_A_PAGE = 31


def _listed(names: Iterable[str]) -> str | None:
    return ", ".join(dict.fromkeys(names)) or None


class PlanWorkbook:
    """Writes a plan's sheets: the summary, the orders, the work lists, the load, the Gantt chart and the race."""

    def __init__(self, shop: Shop, plan: Plan, language: Language) -> None:
        self.shop = shop
        self.plan = plan
        self.say = Labels(language)
        self.book = WorkbookWriter(plan.name or "")
        self.placements = placements_of(shop, plan)
        self.explanation = explain_plan(shop, plan) if plan.feasible else Explanation(jobs=[], bottlenecks=[])
        self.late = {report.job for report in self.explanation.jobs if report.late_hours}
        self.days = Days(shop, self.placements)
        self.load_numbers = {load: number for number, load in enumerate(loads_of(shop, plan.operations), 1)}

    def _at(self, moment: int | None) -> datetime | int | None:
        at = None if moment is None or abs(moment) > self.shop.reach else self.shop.clock.at(moment)
        return at.replace(tzinfo=None) if at else moment

    def _hours(self, units: float) -> Hours:
        return Hours(self.shop.clock.hours(units))

    def _list(self, name: str, records: Sequence[Record], alarms: Sequence[int] = (), paged: bool = False) -> None:
        columns = [key for key in records[0] if key in ALWAYS or any(record[key] is not None for record in records)]
        rows = [[record[key] for key in columns] for record in records]
        hidden = [place for place, key in enumerate(columns) if paged and place and key in NOT_ON_PAPER]
        self.book.table(self.say(name), list(map(self.say, columns)), rows, alarms=alarms, paged=paged, hidden=hidden)

    def _summary(self) -> None:
        plan = self.plan
        say = self.say
        reports = self.explanation.jobs
        tight = ", ".join(f"{each.name} ({each.load:.0%})" for each in self.explanation.bottlenecks)
        lines: list[tuple[str, object]] = [("No plan", reason) for reason in plan.reasons] or [
            ("Start", self._at(0)),
            ("End", self._at(self.days.end)),
            ("Jobs", len(reports)),
            ("Operations", len(plan.operations)),
            ("Late jobs", len(self.late)),
            ("Late (h)", Hours(sum(report.late_hours for report in reports))),
            ("Setup (h)", self._hours(sum(row.setup or 0 for row in plan.operations))),
            ("Bottlenecks", tight or None),
            ("Objective", plan.objective),
            ("Lower bound", plan.lower_bound),
            ("Winner", plan.winner),
        ]
        lines += [("On hold", job) for job in plan.on_hold]
        lines += [("Warning", line) for line in plan.warnings]
        sheet = self.book.sheet(say("Summary"), wide=False)
        self.book.put(
            sheet, 0, 0, ": ".join(filter(None, [say("Production plan"), plan.name])), bold=True, font_size=16
        )
        for row, (label, value) in enumerate((line for line in lines if line[1] is not None), 2):
            look = ALARM if label in ("No plan", "Warning") or (label == "Late jobs" and value) else {}
            self.book.put(sheet, row, 0, say(label), bold=True, valign="top", bottom=7, **look)
            self.book.put(sheet, row, 1, value, align="left", valign="top", text_wrap=True, bottom=7, **look)
            sheet.set_row(row, height_of([(value, WIDEST)]))
        sheet.set_column(0, 0, 22)
        sheet.set_column(1, 1, WIDEST)
        sheet.hide_gridlines(2)

    def _due(self, moment: int | None) -> datetime | date | int | None:
        """Midnight is the end of the day before."""
        at = self._at(moment)
        return at.date() - timedelta(days=1) if isinstance(at, datetime) and at.time() == time() else at

    def _cause(self, cause: MainCause) -> str:
        behind = ", " + self.say("behind {}").format(", ".join(cause.ahead)) if cause.ahead else ""
        return f"{cause.hours:.1f} h {self.say(PHRASES[cause.cause]).format(cause.resource)}{behind}"

    def _orders(self) -> None:
        jobs = {job.id: job for job in self.shop.snapshot.jobs}
        records = list[Record]()
        starts = {row.job: row.start for row in reversed(self.plan.operations)}
        for report in sorted(self.explanation.jobs, key=lambda report: (-report.late_hours, report.end)):
            job = jobs[report.job]
            records.append(
                {
                    "Job": job.id,
                    "Order": job.order,
                    "Item": job.item,
                    "Name": job.name,
                    "Quantity": job.quantity,
                    "Weight": job.weight,
                    "Start": self._at(starts[job.id]),
                    "End": self._at(report.end),
                    "Due": self._due(report.due),
                    "Late (h)": Hours(report.late_hours) or None,
                    "Late even alone (h)": Hours(report.late_alone_hours) or None,
                    "Cause": "; ".join(map(self._cause, report.causes)) if report.late_hours else None,
                }
            )
        self._list("Orders", records, range(len(self.late)))

    def _person(self, worker: str | None) -> str | None:
        known = self.shop.workers.get(worker or "")
        return f"{worker} {known.name}" if known and known.name else worker

    def _record(self, row: PlannedOperation, placement: Placement) -> Record:
        worked = self.shop.hours_as_placed(placement).worked(row.start, row.end)
        workers = dict.fromkeys(stint.worker for stint in placement.stints) or [row.worker]
        tools = placement.operation.given.tools
        return {
            "Job": row.job,
            "Order": row.order,
            "Item": row.item,
            "Quantity": row.quantity,
            "Step": row.operation,
            "Work": row.name,
            "Workshop": row.workshop,
            "Machine": row.machine,
            "Oven load": self.load_numbers.get((row.machine, row.start)),
            "Worker": " → ".join(filter(None, map(self._person, workers))) or None,
            "Tools": ", ".join(tool if units == 1 else f"{tool} x {units}" for tool, units in tools.items()) or None,
            "Fixture": placement.operation.given.family,
            "Setter": self._person(row.setter),
            "Setup start": self._at(row.setup_start) if row.setter else None,
            "Setup (min)": round(60 * self._hours(row.setup or 0), 1) or None,
            "Start": self._at(row.start),
            "End": self._at(row.end),
            "Work (h)": self._hours(worked),
        }

    def _task(self, task: Task, record: Record) -> Record:
        """A line of a worker's list, from that of the whole operation."""
        row = task.row
        tools = self.shop.by_id[row.job, row.operation].tools
        worked = (
            row.setup
            if task.is_setup
            else self.shop.hours(row.machine, task.worker, tools).worked(task.start, task.end)
        )
        own = {
            "Worker": self._person(task.worker),
            "Start": self._at(task.start),
            "End": self._at(task.end),
            "Work": self.say("Set up") if task.is_setup else record["Work"],
            "Work (h)": self._hours(worked or 0),
            "Setup (min)": None if row.setter else record["Setup (min)"],
            "Setter": None,
            "Setup start": None,
            "Taken over from": self._person(task.taken_from),
            "Handed to": self._person(task.handed_to),
        }
        return record | own | ({"Tools": None} if task.is_setup else {})

    def _ways(self) -> dict[tuple[object, object], Record]:
        """By job and step: its due date, and the machines before and after it."""
        machine_of = {placement.operation: placement.machine for placement in self.placements}
        following = defaultdict(list)
        for operation, machine in machine_of.items():
            for before in operation.before:
                following[before].append(machine)
        return {
            (operation.job.given.id, operation.id): {
                "Due": self._due(operation.job.due),
                "Comes from": _listed(machine_of[before] for before in operation.before if before in machine_of),
                "Goes to": _listed(following[operation]),
            }
            for operation in machine_of
        }

    def _operations(self) -> None:
        rows = self.plan.operations
        records = [self._record(row, placement) for row, placement in zip(rows, self.placements, strict=True)]
        by_id = {(record["Job"], record["Step"]): record for record in records}
        tasks = [
            self._task(task, by_id[task.row.job, task.row.operation]) for task in tasks_of_workers(self.shop, rows)
        ]
        ways = self._ways()
        first = {record["Job"]: index for index, record in reversed(list(enumerate(records)))}
        self._list("Master plan", sorted(records, key=lambda record: first[record["Job"]]))
        self._quantities()
        for name, key, lines in (
            ("By workshop", "Workshop", records),
            ("By machine", "Machine", records),
            ("By worker", "Worker", tasks),
        ):
            front = (key, "Start", "End")
            own = [
                {each: record[each] for each in front} | record | ways[record["Job"], record["Step"]] | {"Done": None}
                for record in lines
                if record[key]
            ]
            if own:
                self._list(name, sorted(own, key=lambda record: str(record[key])), paged=True)

    def _by_day(self, name: str, headings: list[str], rows: list[list[object]], frozen: int) -> Any:
        sheet = self.book.table(self.say(name), [*map(self.say, headings), *self.days.labels], rows, frozen=frozen)
        sheet.repeat_columns(0, frozen - 1)
        sheet.fit_to_pages(math.ceil(len(self.days.labels) / DAYS_A_PAGE), 0)
        return sheet

    def _quantities(self) -> None:
        days = range(len(self.days.labels))
        made = self.days.quantities()
        first = {item: index for index, (item, *_) in reversed(list(enumerate(made)))}
        keys = sorted(made, key=lambda key: first[key[0]])
        rows: list[list[object]] = [
            [*key, made[key].total(), *(made[key][day] or None for day in days)] for key in keys
        ]
        self._by_day("Daily quantities", ["Item", "Step", "Work", "Total"], rows, 2)

    def _load(self) -> None:
        busy = self.days.busy_time()
        loads = Loads(self.shop, turns_of(self.shop, self.placements))
        setups = Counter[str]()
        rows = list[list[object]]()
        for row in self.plan.operations:
            setups[row.machine] += row.setup or 0
        for name, machine in self.shop.machines.items():
            worked = busy[name].total()
            resource = ResourceId("machine", name)
            shares = [loads.ahead(resource), *(loads.between(resource, *day) for day in pairwise(self.days.edges))]
            shown = [None if share is None else Share(share) for share in shares]
            rows.append([name, machine.name, self._hours(worked), self._hours(setups[name]), *shown])
        sheet = self._by_day("Load", ["Machine", "Name", "Work (h)", "Setup (h)", "Load, next 7 days"], rows, 1)
        area = (1, 5, len(rows), len(rows[0]) - 1)
        sheet.conditional_format(*area, {"type": "blanks", "format": self.book.style(**CLOSED), "stop_if_true": True})
        sheet.conditional_format(
            *area, {"type": "cell", "criteria": ">=", "value": FULL, "format": self.book.style(**ALARM)}
        )

    def _changes(self) -> None:
        say = self.say
        changes = self.plan.changes
        rows = list[list[object]]()
        if changes:
            kinds = {"now late": changes.now_late, "now on time": changes.now_on_time, "new": changes.added}
            rows += [
                [say(kind), job, *[None] * 4]
                for kind, jobs in (kinds | {"no longer planned": changes.removed}).items()
                for job in jobs
            ]
            for move in changes.moved:
                kind = "other sequence" if move.from_machine == move.to_machine else "other machine"
                rows.append(
                    [say(kind), move.job, move.operation, move.from_machine, move.to_machine, self._hours(move.shift)]
                )
        nothing = say("Nothing has moved." if changes else "There is no earlier plan to compare with.")
        headings = list(map(say, ["Change", "Job", "Step", "From", "To", "Later by (h)"]))
        self.book.table(
            say("Changes"),
            headings,
            rows or [[nothing, *[None] * 5]],
            alarms=range(len(changes.now_late) if changes else 0),
        )

    def _race(self) -> None:
        records: list[Record] = [
            {
                "Solver": entry.solver,
                "Outcome": self.say(entry.outcome),
                "Objective": entry.objective,
                "In the heat": entry.heat_objective,
                "Found after (s)": Hours(entry.seconds),
                "Core time (s)": Hours(entry.core_seconds),
                "Cause": entry.reason,
            }
            for entry in self.plan.entries
        ]
        if records:
            self._list("Race", records)

    def written(self) -> bytes:
        self._summary()
        if self.placements:
            self._orders()
            self._operations()
            self._load()
            add_gantt(self.book, self.shop, self.placements, self.late, self.say)
            self._changes()
        self._race()
        return self.book.close()
