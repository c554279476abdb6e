"""The conversion from sheets to a snapshot: it calls the other modules in turn, and links the jobs to each other."""

from datetime import datetime
from typing import TypeVar, cast

from portfolio.faults import BadInput, Fault, quote, refuse
from portfolio.formats.erp.accounting import faults_in_cells, lacks_fields, note_fates, readings_of
from portfolio.formats.erp.explosion import Explosion
from portfolio.formats.erp.jobs import BuiltJob, JobBuilder, Plant
from portfolio.formats.erp.lots import Lot, work_orders
from portfolio.formats.erp.machines import Machines
from portfolio.formats.erp.open_points import ask_of_settings, ask_of_words, question_on_orders
from portfolio.formats.erp.plausibility import ask_of_result, result_of
from portfolio.formats.erp.routings import Routings
from portfolio.formats.erp.setups_and_transport import Changeovers, transport
from portfolio.formats.erp.tables import InputTables, with_settings
from portfolio.formats.erp.tools import Tools
from portfolio.formats.erp.workers import Workers
from portfolio.formats.erp.working_time import WorkingTime
from portfolio.formats.inference.layouts import layouts_of
from portfolio.formats.tables.grid import Grid
from portfolio.formats.tables.mapping import Mapping
from portfolio.formats.tables.names import same
from portfolio.formats.tables.numbers import MINUTES_A_DAY
from portfolio.formats.tables.readings import ignored
from portfolio.formats.tables.report import ImportReport
from portfolio.formats.tables.source import conventions_of
from portfolio.formats.tables.table import Table
from portfolio.formats.tables.vocabulary import key
from portfolio.snapshot.data import (
    JobData,
    LinkData,
    MachineData,
    OperationData,
    SnapshotData,
    ToolData,
    WithdrawalData,
    WorkerData,
    has_started,
)
from portfolio.snapshot.objective import Term, default_weights

NOTABLE_ROUNDING = 1.02  # rounding that adds less to the work is not worth a word
EARLINESS = 10  # its weight in the objective. That of tardiness is 100, so ending early is far the lesser evil
FAULTS_SHOWN = 3  # of an order that is left out
JUST_ORDERS = ("orders", "order", "auftraege", "订单")  # beside a bill of materials, they are the customers'
Data = TypeVar("Data")


def _given(kind: type[Data], /, **fields: object) -> Data:
    """A part of a snapshot with those of its fields that are not empty. It is validated with the whole."""
    return cast(Data, {name: value for name, value in fields.items() if value not in (None, {}, [])})


def _drop(inputs: InputTables, why: str, *roles: str) -> None:
    for table in inputs.of(*roles):
        inputs.report.sheets += [ignored(each.layout.frame, why, each.layout.rules) for each in table.with_joined()]
        inputs.tables.remove(table)
        names = {each.name for each in table.with_joined()}
        inputs.report.questions = [each for each in inputs.report.questions if each.sheet not in names]


def _lots(inputs: InputTables, routings: Routings) -> list[Lot]:
    """Work orders are planned as they are, since the system that made them has exploded its demand already."""
    if not any(table.rows for table in inputs.of("orders", "demand") or inputs.of("routings")):
        raise refuse("the input", "it has no orders. Fill them in; if the file was still being written, try again.")
    orders = inputs.of("orders")
    of_customers = inputs.of("bill") and all(
        key(table.name) in JUST_ORDERS or not table.layout.is_named for table in orders
    )
    has_job_ids = any("job" in table for table in orders)
    has_only_work_orders = orders and not of_customers and not inputs.of("demand")
    if routings.by_order or has_job_ids or has_only_work_orders:
        if orders and routings.by_order and not any(table.layout.is_named for table in orders):
            known = {same(row.get("job", "order") or "") for table in orders for row in table.rows}
            if known.isdisjoint(routings.by_order):
                _drop(inputs, "none of its orders has operations", "orders")
        _drop(inputs, "there are work orders, which are planned as they are", "demand", "bill", "stock")
        return work_orders(inputs, routings)
    if inputs.of("demand"):
        _drop(inputs, "there is a table of demand", "orders")
    elif not orders:
        first = inputs.of("routings")[0]
        inputs.report.ask(question_on_orders(first, inputs.report))
        raise BadInput([])
    return Explosion(inputs, routings).lots


def _takers(built: BuiltJob, step: str | None) -> list[OperationData]:
    """The operations that need a part: the named one, or else those that begin what is left of the job."""
    waiting = [each for each in built.job["operations"] if not has_started(each)]
    if named := [each for each in waiting if same(each["id"]) == same(step or "")]:
        return named
    names = {each["id"] for each in waiting}
    return [
        each
        for position, each in enumerate(waiting)
        if (names.isdisjoint(each["after"]) if "after" in each else position == 0)
    ]


def _wait_for_material(inputs: InputTables, lot: Lot, own: BuiltJob) -> None:
    """Release each operation when the bought parts that it needs have come."""
    for arrival, step in lot.material:
        for operation in _takers(own, step) if arrival > 0 else ():
            operation["release"] = inputs.written(max(arrival, inputs.clock.moment(operation.get("release", 0))))


def _wait_for_parts(lot: Lot, built: dict[Lot, BuiltJob]) -> None:
    """Let the operations that need another lot follow that lot's last ones."""
    operations = built[lot].job["operations"]
    needs = [(part, _takers(built[lot], step)) for part, step in dict.fromkeys(lot.parts) if part in built]
    for part, takers in needs:
        links: list[LinkData] = [{"job": part.id, "operation": last["id"]} for last in built[part].last]
        for operation in takers:
            position = operations.index(operation)
            after = operation.setdefault("after", [each["id"] for each in operations[position - 1 : position]])
            after += [link for link in links if link not in after]
            if built[part].wait_after > operation.get("min_wait", 0):
                operation["min_wait"] = built[part].wait_after


def _counts_earliness(inputs: InputTables) -> bool:
    return any("earliness_weight" in table for table in inputs.tables)


def _job(inputs: InputTables, lot: Lot, built: dict[Lot, BuiltJob]) -> JobData:
    _wait_for_material(inputs, lot, built[lot])
    _wait_for_parts(lot, built)
    release = lot.release
    if inputs.mapping.max_days_early is not None and lot.needed is not None:
        release = max(release, lot.needed - inputs.units(inputs.mapping.max_days_early * MINUTES_A_DAY))
    if lot.due is not None and built[lot].wait_after:
        inputs.assume("a wait after the last step does not count towards lateness")
    return _given(
        JobData,
        id=lot.id,
        name=lot.name,
        order=", ".join(lot.orders) or None,
        item=lot.item,
        quantity=int(lot.quantity) if lot.quantity is not None and lot.quantity == int(lot.quantity) else lot.quantity,
        release=inputs.written(release) if release > 0 else None,
        due=None if lot.due is None else inputs.written(lot.due),
        deadline=None if lot.deadline is None else inputs.written(lot.deadline),
        weight=None if lot.weight == 1 else lot.weight,
        earliness_weight=(lot.earliness_weight or 0) if _counts_earliness(inputs) else None,
        safety_time=lot.safety_time or None,
        operations=built[lot].job["operations"],
    )


def _left_out(lots: list[Lot]) -> dict[Lot, str]:
    """The faulty lots, the assemblies that need them, and the parts that only those needed."""
    out = {lot: " ".join(map(str, lot.faults[:FAULTS_SHOWN])) for lot in lots if lot.faults}
    users: dict[Lot, list[Lot]] = {lot: [] for lot in lots}
    for lot in lots:
        for part, _ in lot.parts:
            users[part].append(lot)
    pending = list(out)
    for lot in pending:
        for user in users[lot]:
            if user not in out:
                out[user] = f"it needs {quote(lot.id)}."
                pending.append(user)
        for part, _ in lot.parts:
            if part not in out and part.due is None and all(user in out for user in users[part]):
                out[part] = f"it is only for {quote(lot.id)}."
                pending.append(part)
    return out


def _built(inputs: InputTables, lots: list[Lot], jobs: JobBuilder) -> dict[Lot, BuiltJob]:
    """Raises BadInput with all faults, unless they are those of a few orders that may be left out."""
    built = {}
    for lot in lots:
        try:
            if lot.rows and not lot.faults and (job := jobs.build(lot)):
                built[lot] = job
        except BadInput as error:
            lot.faults += error.faults
    if jobs.rounded > NOTABLE_ROUNDING * jobs.exact > 0:
        inputs.assume(
            f"rounding to whole {inputs.mapping.time_unit}s may add {jobs.rounded / jobs.exact - 1:.0%} to the work; "
            "set `time_unit` if not"
        )
    return built


def _refuse_faults(inputs: InputTables, lots: list[Lot], out: dict[Lot, str]) -> None:
    faults: list[Fault] = [*inputs.faults, *(fault for lot in lots for fault in lot.faults)]
    may_leave_out = inputs.mapping.skip_faulty and len(out) != len(lots)
    if inputs.faults or (out and not may_leave_out):
        raise BadInput(faults)


def _input_tables(grids: list[Grid], mapping: Mapping, report: ImportReport, now: datetime) -> InputTables:
    """Sheets of settings are read first, since they say how to read the others."""
    layouts = layouts_of(grids, mapping, report)
    usual = conventions_of([each for layout in layouts for each in layout.with_joined()])
    settings = [Table(layout, mapping, report, usual) for layout in layouts if layout.role == "settings"]
    mapping = with_settings(mapping, settings, report)
    tables = [Table(layout, mapping, report, usual) for layout in layouts if layout.role != "settings"]
    return InputTables(settings + tables, mapping, report, now)


def _workers(plant: Plant) -> list[WorkerData]:
    return [
        _given(WorkerData, id=each.id, name=each.name, skills=each.skills, **plant.hours.fields_of(each))
        for each in plant.workers.all.values()
    ]


def _machines(plant: Plant) -> list[MachineData]:
    return [
        _given(
            MachineData,
            id=each.id,
            name=each.name,
            workshop=each.workshop,
            kind=None if each.kind == "single" else each.kind,
            capacity=each.capacity,
            **plant.hours.fields_of(each),
            **plant.changeovers.fields_of(each),
        )
        for each in plant.machines.all.values()
    ]


def _tools(plant: Plant) -> list[ToolData]:
    return [
        _given(ToolData, id=each.id, name=each.name, count=each.copies, **plant.hours.fields_of(each))
        for each in plant.tools.held.values()
    ]


def _withdrawn_fixtures(plant: Plant, fixtures: dict[str, int]) -> list[WithdrawalData]:
    """A stop of a fixture takes all its copies away."""
    stops = ((family, plant.hours.down.get(plant.tools.all[same(family)], [])) for family in fixtures)
    return [{"tool": family, "units": fixtures[family], "during": span} for family, spans in stops for span in spans]


def _hands_over(inputs: InputTables, jobs: list[JobData]) -> bool:
    takes_workers = any("skill" in operation for job in jobs for operation in job["operations"])
    if takes_workers and "handover" not in inputs.mapping.model_fields_set:
        inputs.assume("when a worker's shift ends, another able worker may carry the step on; set `handover` if not")
    return takes_workers and inputs.mapping.handover


def _objective(inputs: InputTables, jobs: list[JobData], has_setups: bool) -> dict[Term, int] | None:
    """None where the default will do."""
    more: dict[Term, int] = {"setup_time": 1} if has_setups else {}
    if _counts_earliness(inputs):
        more["weighted_earliness"] = EARLINESS
        inputs.assume("at equal weights, an hour too early counts a tenth of an hour late; an empty cell counts 0")
    return default_weights(None, any("due" in job for job in jobs)) | more if more else None


def _converted(inputs: InputTables) -> SnapshotData:
    report = inputs.report
    machines = Machines(inputs)
    workers = Workers(inputs)
    routings = Routings(inputs)
    lots = _lots(inputs, routings)
    routes_in_use = {id(lot.rows): lot.rows for lot in lots}.values()
    machines.learn_from([row for rows in routes_in_use for row in rows], inputs.of("routings"))
    tools = Tools(inputs)
    hours = WorkingTime(inputs, machines, workers, tools)
    plant = Plant(machines, workers, hours, Changeovers(inputs, machines, workers), tools)
    builder = JobBuilder(inputs, routings, plant)
    built = _built(inputs, lots, builder)
    transport_times = transport(inputs, machines)
    listed_workers = _workers(plant)
    listed_machines = _machines(plant)
    listed_tools = _tools(plant)

    left_out = _left_out(lots)
    _refuse_faults(inputs, lots, left_out)
    report.left_out += [f"job {quote(lot.id)}: {why}" for lot, why in left_out.items()]
    built = {lot: job for lot, job in built.items() if lot not in left_out}
    note_fates(built, left_out)
    jobs = [_job(inputs, lot, built) for lot in built]
    if overdue := [lot.id for lot in built if lot.due is not None and lot.due <= 0]:
        report.assumed["orders that were due before the plan starts are late from the outset"] = overdue

    setups = plant.changeovers.tables
    snapshot = _given(
        SnapshotData,
        version=1,
        name=inputs.mapping.name,
        start=inputs.written(0) if inputs.start else None,
        timezone=inputs.zone.key if inputs.start else None,
        time_unit=inputs.mapping.time_unit,
        objective=_objective(inputs, jobs, bool(setups)),
        left_out=report.left_out,
        calendars=plant.hours.calendars,
        setups=setups,
        transport=transport_times,
        workers=listed_workers,
        handover=_hands_over(inputs, jobs) or None,
        tools=listed_tools,
        fixtures=builder.fixtures,
        withdrawn=_withdrawn_fixtures(plant, builder.fixtures),
    )
    snapshot["machines"] = listed_machines
    snapshot["jobs"] = jobs
    report.result = result_of(inputs, jobs)
    ask_of_result(inputs, plant, list(built), report.result)
    return snapshot


def snapshot_of(grids: list[Grid], mapping: Mapping, report: ImportReport, now: datetime) -> SnapshotData:
    """The snapshot that some sheets describe. Raises BadInput with all questions and faults; `report` is filled in."""
    inputs = _input_tables(grids, mapping, report, now)
    ask_of_words(inputs)
    snapshot = None
    try:
        if lacks_fields(inputs):
            raise BadInput(inputs.faults)
        snapshot = _converted(inputs)
        faults = []
    except BadInput as error:
        faults = error.faults + (faults_in_cells(inputs) if lacks_fields(inputs) or not error.faults else [])
    report.sheets = readings_of(inputs, is_complete=snapshot is not None) + report.sheets
    asked = [question.fault() for question in report.questions]
    ask_of_settings(faults, inputs)
    if snapshot is None or asked:
        raise BadInput([*asked, *(fault for fault in faults if fault.place not in {each.place for each in asked})])
    return snapshot
