"""A lot and its route, as a job of the snapshot."""

import contextlib
from typing import NamedTuple

from portfolio.faults import BadInput, Fault, quote
from portfolio.formats.erp import durations
from portfolio.formats.erp.lots import Lot
from portfolio.formats.erp.machines import Machine, Machines
from portfolio.formats.erp.routings import Routings, Step, route_of
from portfolio.formats.erp.setups_and_transport import Changeovers
from portfolio.formats.erp.special_rules import RunningWork, add_special_rules
from portfolio.formats.erp.step_times import Progress, StepTimes, progress_of, step_times
from portfolio.formats.erp.tables import InputTables
from portfolio.formats.erp.tools import Tools
from portfolio.formats.erp.workers import Workers
from portfolio.formats.erp.working_time import WorkingTime
from portfolio.formats.tables.layout import PLACE, WORK
from portfolio.formats.tables.names import same
from portfolio.formats.tables.numbers import MINUTES_A_YEAR
from portfolio.formats.tables.rows import Row
from portfolio.snapshot.data import (
    JobData,
    OperationData,
    has_started,
)
from portfolio.snapshot.model import LARGEST

OWN_TO_THE_ORDER = ("status", "finished", "done_quantity", "open_quantity", "quantity", "release")


class Plant(NamedTuple):
    """The resources that the tables describe, with their working hours and changeovers."""

    machines: Machines
    workers: Workers
    hours: WorkingTime
    changeovers: Changeovers
    tools: Tools


class BuiltJob(NamedTuple):
    """A lot's job, and what an assembly that needs the lot must wait for."""

    job: JobData
    last: list[OperationData]  # the operations that nothing in the job follows
    wait_after: int  # the wait after those
    steps: dict[Step, str | None]  # with why each is not planned, if it is not


def _fate(step: Step, progress: Progress) -> str | None:
    if progress.state != "finished":
        return None
    return "they are cancelled" if step.rows[0].values.get("status") == "cancelled" else "they are finished"


class JobBuilder:
    """Turns each lot into a job, with an operation for each step of its route."""

    def __init__(self, inputs: InputTables, routings: Routings, plant: Plant) -> None:
        self.inputs = inputs
        self.routings = routings
        self.plant = plant
        self.routes: dict[Row, list[Step]] = {}  # by their first rows
        self.fixtures: dict[str, int] = {}  # the copies of those that are counted
        self.running = RunningWork(plant.machines, plant.tools, self.fixtures)
        self.exact = self.rounded = 0.0
        self.graded = any(machine.precision is not None for machine in plant.machines.all.values())

    def _route(self, rows: list[Row]) -> list[Step]:
        if rows[0] not in self.routes:
            self.routes[rows[0]] = route_of(rows)
        return self.routes[rows[0]]

    def _filled_in(self, lot: Lot, step: Step) -> list[Row]:
        """An order's row that lacks its machine or its time takes that from the item's routing."""
        row = step.rows[0]
        if not self.routings.by_item and not self.routings.by_name:
            return step.rows
        timed = row.get(*WORK) is not None
        placed = row.get("machine", "machine_name") is not None
        if timed and placed:
            return step.rows
        usual = self.routings.of_item(lot.item, row.get("routing"))
        if not usual or row in usual:
            return step.rows
        names = {same(name) for name in (step.id, row.get("name")) if name}
        like = [other for other in usual if same(other.get("step", "sequence") or "") in names]
        like = like or [other for other in usual if same(other.get("name") or "") in names]
        if not placed and "group" in row.values:  # the routing's machines narrow a work centre, unless it is another
            group = same(row.values["group"])
            narrower = [other for other in like if same(other.get("group") or group) == group]
            like = narrower or like
            placed = not narrower
        if placed:
            like = [other for other in like if same(other.get(*PLACE) or "") == same(row.get(*PLACE))] or like[:1]
        filled = []
        for other in like:
            place = {name: value for name, value in (row if placed else other).values.items() if name in PLACE}
            base = row if timed else other
            kept = {name: value for name, value in base.values.items() if name not in PLACE}
            own = {name: row.values[name] for name in OWN_TO_THE_ORDER if name in row.values}
            filled.append(Row(base.table, base.index, kept | place | own, faults=other.faults, origins=base.origins))
            other.use()
        if faults := [fault for other in filled for fault in other.faults]:
            raise BadInput(faults)
        return filled or step.rows

    def _able(self, lot: Lot, row: Row) -> list[Machine]:
        """The machines of a row that are in service and precise enough."""
        able = [machine for machine in self.plant.machines.for_step(row) if machine.in_service]
        needed = row.values.get("precision")
        if needed is not None and not self.graded:
            row.table.assume("precision", "every machine is precise enough, since no table gives their precision")
        elif needed is not None:
            sign = 1 if self.inputs.mapping.finest_precision == "lowest" else -1
            row.table.assume(
                "precision",
                f"the {self.inputs.mapping.finest_precision} precision is the finest; set `finest_precision` if not",
            )
            able = [
                machine
                for machine in able
                if machine.precision is not None and sign * machine.precision <= sign * needed
            ]
        return able

    def _in_own_workshops(self, lot: Lot, options: dict[Machine, Row], step: Step) -> dict[Machine, Row]:
        if unknown := lot.workshops - self.plant.machines.workshops.keys():
            if self.plant.machines.workshops:
                raise BadInput(
                    [lot.row.fault(f"no machine is in the workshop {quote(min(unknown))}. Correct it.", "workshop")]
                )
            lot.row.table.assume("workshop", "orders are not bound to workshops, since no table puts machines in them")
            return options
        inside = {machine: row for machine, row in options.items() if same(machine.workshop or "") in lot.workshops}
        if not inside:
            self.inputs.assume("a step that its order's workshops cannot do goes elsewhere", f"{lot.id} {step.id}")
        return inside or options

    def _options(self, lot: Lot, step: Step, rows: list[Row], progress: Progress) -> dict[Machine, Row]:
        """The machines that can do a step, each with the row that gives its times. Raises BadInput."""
        options = {machine: row for row in rows for machine in self._able(lot, row)}
        if not options and rows[0].get(*PLACE) is None:
            raise BadInput([rows[0].fault("it names no machine or work centre. Fill that in.", *PLACE)])
        if not options:
            message = "none of its machines is in service and precise enough. Correct the step or a machine."
            raise BadInput([rows[0].fault(message, "precision", *PLACE)])
        if lot.workshops and progress.state == "open":
            return self._in_own_workshops(lot, options, step)
        return options

    def _family(self, lot: Lot, row: Row) -> str | None:
        """A step's fixture. An item or an order that the changeovers name is its own."""
        changeovers = self.plant.changeovers
        fixture = row.values.get("fixture") or lot.fixture
        if fixture is None and changeovers.named:
            fixture = next((name for name in (lot.item, lot.id) if same(name or "") in changeovers.named), None)
        return changeovers.family(fixture) if fixture else None

    def _durations(
        self, options: dict[Machine, Row], progress: Progress, family: str | None
    ) -> tuple[dict[str, int], StepTimes]:
        """By machine, and the times on the last, whose waits stand for all. Raises BadInput."""
        by_machine = {}
        known: dict[tuple[object, ...], StepTimes] = {}
        for machine, row in options.items():
            a_day = self.plant.hours.minutes_a_day(machine)
            alike = (row, a_day, machine.rate, machine.setup_time, machine.efficiency)
            if alike not in known:
                known[alike] = step_times(row, machine, progress, a_day, with_setup=family is None)
            times = known[alike]
            if family:
                setup = times.setup_and_wait.setup
                self.plant.changeovers.used[machine][family] = None if setup is None else self.inputs.units(setup)
            duration = by_machine[machine.id] = self.inputs.units(times.held)
            if duration > LARGEST:
                cause = f"it would take {times.held / MINUTES_A_YEAR:,.0f} years"
                raise BadInput([row.fault(f"{cause}. Check its unit and the quantity.", *WORK)])
        self.exact += times.held
        self.rounded += duration * self.inputs.unit
        return by_machine, times

    def _operation(self, lot: Lot, step: Step, progress: Progress) -> tuple[OperationData, int]:
        """The operation of a step that is not finished, and the wait after it. Raises BadInput."""
        inputs = self.inputs
        rows = self._filled_in(lot, step)
        first = rows[0]
        options = self._options(lot, step, rows, progress)
        family = self._family(lot, first)
        if family and (copies := self.plant.tools.copies_of(family, first)):
            self.fixtures[family] = copies
        machines, times = self._durations(options, progress, family)
        operation: OperationData = {"id": step.id, "machines": machines}
        skill, grade = self.plant.workers.for_step(first)
        if skill:
            operation["skill"] = skill
        if grade > 1:
            operation["grade"] = grade
        if "name" in first.values:
            operation["name"] = first.values["name"]
        if family:
            operation["family"] = family
        beside = times.setup_and_wait
        if beside.wait_before and (wait_before := inputs.units(beside.wait_before)):
            operation["min_wait"] = wait_before
        if "max_wait" in first.values:
            operation["max_wait"] = inputs.moment(first.values["max_wait"])
        if first.values.get("pausable") is False:
            operation["pausable"] = False
        if not durations.TRANSFERS.isdisjoint(first.values):
            a_day = self.plant.hours.minutes_a_day(list(options)[-1])
            if (batches := durations.batches(first, progress.pieces, times.work, a_day)) > 1:
                operation["batches"] = batches
        release = inputs.moment(first.values["release"], up=True) if "release" in first.values else lot.release
        if release > lot.release:
            operation["release"] = inputs.written(release)
        add_special_rules(operation, first, list(options), self.plant.tools)
        return operation, inputs.units(beside.wait_after) if beside.wait_after else 0

    def _finished(self, lot: Lot, step: Step) -> tuple[OperationData, int] | None:
        """The same for a finished step. None if the tables do not say where it was done, which no longer matters."""
        with contextlib.suppress(BadInput):
            for row in self._filled_in(lot, step):
                for machine in self.plant.machines.for_step(row):
                    operation: OperationData = {"id": step.id, "machines": {machine.id: 0}}
                    operation["done"] = {"machine": machine.id, "end": 0}
                    if "name" in row.values:
                        operation["name"] = row.values["name"]
                    return operation, 0
        return None

    def _made_of(self, lot: Lot, step: Step, progress: Progress) -> tuple[OperationData, int] | None:
        """A step's operation and the wait after it, or None if it is left out. Raises BadInput."""
        if step.rows[0].values.get("status") == "cancelled":
            return None
        if progress.state == "finished":
            return self._finished(lot, step)
        if step.rows[0].values.get("status") == "held":
            self.inputs.report.warn("steps that are blocked or on hold are planned all the same", f"{lot.id} {step.id}")
        return self._operation(lot, step, progress)

    def _mark_running(self, lot: Lot, operation: OperationData, before: list[OperationData]) -> None:
        example = f"{lot.id} {operation['id']}"
        machine = self.running.free_machine(operation)
        has_its_parts = not lot.parts and all(map(has_started, before))
        if not (machine and has_its_parts):
            self.inputs.assume(
                "a started step whose machine or parts are not free is planned with what is left", example
            )
            return
        operation["running"] = {"machine": machine, "remaining": max(1, operation["machines"][machine])}
        self.running.add(operation)
        if len(operation["machines"]) > 1:
            self.inputs.assume("a started step with several machines runs on the first free one", example)

    def _states(self, lot: Lot, steps: list[Step]) -> dict[Step, Progress]:
        states = {step: progress_of(lot, step.rows[0]) for step in steps}
        for step in reversed(steps):
            reported = states[step].state == "finished" and step.rows[0].values.get("status") != "cancelled"
            for before in step.after if reported else ():
                if states[before].state != "finished":
                    self.inputs.assume("the steps before a finished one are finished too", f"{lot.id} {before.id}")
                    states[before] = Progress("finished", 0, 0)
        return states

    def build(self, lot: Lot) -> BuiltJob | None:
        """None if all its steps are finished. Raises BadInput with the faults of all."""
        steps = self._route(lot.rows)
        faults: list[Fault] = []
        operations: list[OperationData] = []
        ends: dict[Step, list[tuple[OperationData, int]]] = {}  # what a successor waits for, and how long
        states = self._states(lot, steps)
        fates = {step: _fate(step, progress) for step, progress in states.items()}
        for step, progress in states.items():
            before = [end for other in step.after for end in ends.get(other, ())]
            try:
                made = self._made_of(lot, step, progress)
            except BadInput as error:
                faults += error.faults
                continue
            ends[step] = [made] if made else before
            if made:
                operation = made[0]
                names = list(dict.fromkeys(other["id"] for other, _ in before))
                if names != [other["id"] for other in operations[-1:]]:
                    operation["after"] = [*names]
                if wait := max((wait for _, wait in before), default=0):
                    operation["min_wait"] = operation.get("min_wait", 0) + wait
                if progress.state == "started":
                    self._mark_running(lot, operation, [other for other, _ in before])
                operations.append(operation)
        if faults:
            raise BadInput(faults)
        if all("done" in operation for operation in operations):
            self.inputs.assume("orders whose steps are all finished are not planned", lot.id)
            for row in (*lot.rows, *lot.own_lines):
                row.set_aside("their order has no open step")
            return None
        followed = {other for step in steps for other in step.after}
        last = [end for step in steps if step not in followed for end in ends[step]]
        return BuiltJob(
            {"id": lot.id, "operations": operations},
            [operation for operation, _ in last],
            max(wait for _, wait in last),
            fates,
        )
