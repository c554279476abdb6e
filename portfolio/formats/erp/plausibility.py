"""The result of a reading in a few figures, and the questions about one that can hardly be right."""

from collections import Counter
from datetime import datetime, timedelta

from portfolio.faults import quote
from portfolio.formats.erp.durations import plain_time_is_for_a_piece
from portfolio.formats.erp.jobs import Plant
from portfolio.formats.erp.lots import UNLISTED, Lot
from portfolio.formats.erp.tables import InputTables
from portfolio.formats.inference.bare_numbers import basis_choices
from portfolio.formats.tables.mapping import Doubt
from portfolio.formats.tables.names import same
from portfolio.formats.tables.numbers import MINUTES_A_DAY
from portfolio.formats.tables.questions import Choice, Question
from portfolio.formats.tables.report import Result, some
from portfolio.formats.tables.table import Table
from portfolio.snapshot.data import JobData, OperationData

MOST_STEPS_SHOWN = 12
SHORTEST_HORIZON = 7  # days
LATE_SHARE = 0.9  # of the due dates, that lie within the horizon. A few far ones must not stretch it
# A machine's working days of load are too many if they exceed both so many horizons and so many days. A shop can be
# overloaded twice over; a wrong unit or basis makes it sixty times, or as many as a lot has pieces.
OVERLOAD = (10, 90)
OVERLOAD_BY_A_GUESS = (3, 21)  # where a plain time was taken to be for one piece
LONGEST_WITHOUT_DATES = 3 * 365  # days
MOST_UNLISTED = 0.5  # of the steps, that may be of orders which the table of orders lacks


def _in_words(operation: OperationData, unit: float) -> str:
    if "done" in operation:
        return f"{operation['id']} done"
    machines = operation["machines"]
    names = " or ".join(list(machines)[:3]) + (" or others" if len(machines) > 3 else "")
    return f"{operation['id']} on {names}, {round(min(machines.values()) * unit, 1):,g} min"


def _due(written: int | str) -> str:
    """Midnight is the end of the day before."""
    if isinstance(written, str) and written.endswith("T00:00"):
        return f"the end of {datetime.fromisoformat(written).date() - timedelta(days=1)}"
    return str(written)


def _route(job: JobData, unit: float) -> str:
    about = [
        f"{job['quantity']:g} pieces" if "quantity" in job else "",
        f"due by {_due(job['due'])}" if "due" in job else "",
    ]
    steps = [_in_words(operation, unit) for operation in job["operations"][:MOST_STEPS_SHOWN]]
    steps += ["and more"] * bool(job["operations"][MOST_STEPS_SHOWN:])
    return f"{', '.join(filter(None, ['Job ' + quote(job['id']), *about]))}: {'; then '.join(steps)}"


def result_of(inputs: InputTables, jobs: list[JobData]) -> Result:
    open_operations = [each["machines"] for job in jobs for each in job["operations"] if "done" not in each]
    load: dict[str, float] = {}
    for machines in open_operations:
        for name, duration in machines.items():
            load[name] = load.get(name, 0) + duration / len(machines)
    hours = {name: round(time * inputs.unit / 60, 1) for name, time in Counter(load).most_common()}
    shown = jobs[:1] + ([max(jobs[1:], key=lambda job: len(job["operations"]))] if jobs[1:] else [])
    return Result(
        jobs=len(jobs), operations=len(open_operations), hours=hours, routes=[_route(job, inputs.unit) for job in shown]
    )


def _ask(inputs: InputTables, doubt: Doubt, place: str, text: str, choices: list[Choice]) -> None:
    if doubt not in inputs.mapping.accept:
        accepting = Choice(
            label=f'accept it, as --accept-implausible or accept = ["{doubt}"] does', answer={"accept": [doubt]}
        )
        inputs.report.ask(Question(place=place, text=text, choices=[*choices, accepting]))


def _horizon(inputs: InputTables, lots: list[Lot]) -> float | None:
    """The days within which nearly all orders are due. None without due dates."""
    dues = sorted(lot.needed * inputs.unit / MINUTES_A_DAY for lot in lots if lot.needed is not None)
    if not dues:
        return None
    late_due = dues[round(LATE_SHARE * (len(dues) - 1))]
    return max(SHORTEST_HORIZON, late_due - min(0, dues[0]))


def _guessed_by_the_piece(inputs: InputTables, lots: list[Lot]) -> list[Table]:
    """The tables whose plain times were multiplied by a quantity."""
    if all((lot.quantity or 0) <= 1 for lot in lots):
        return []
    by_the_piece = filter(plain_time_is_for_a_piece, inputs.of("routings"))
    return [table for table in by_the_piece if table.layout.columns_of("time")]


def _ask_of_load(inputs: InputTables, plant: Plant, lots: list[Lot], result: Result) -> None:
    machines = [(plant.machines.all[same(name)], hours) for name, hours in result.hours.items()]
    days = {
        each.id: hours * 60 / max(1, plant.hours.minutes_a_day(each))
        for each, hours in machines
        if each.kind == "single"
    }
    if not days or "load" in inputs.mapping.accept:
        return
    busiest = max(days, key=days.__getitem__)
    horizon = _horizon(inputs, lots)
    guessed = _guessed_by_the_piece(inputs, lots)
    factor, least = OVERLOAD_BY_A_GUESS if guessed and not guessed[0].layout.is_settled else OVERLOAD
    if days[busiest] <= (LONGEST_WITHOUT_DATES if horizon is None else max(least, factor * horizon)):
        return
    choices = []
    for table in guessed:
        table.layout.undecided.update(table.layout.columns_of("time"))
        label = f"the time in {quote(table.name)} is for the whole lot"
        choices += [each.model_copy(update={"label": label}) for each in basis_choices(table.layout)[:1]]
    text = f"it has {days[busiest]:,.0f} working days of work"
    text += "." if horizon is None else f", for orders that are due within {horizon:,.0f} days."
    _ask(inputs, "load", f"machine {quote(busiest)}", f"{text} Check the units, and what each time is for.", choices)


def _ask_of_unlisted_orders(inputs: InputTables) -> None:
    for table in inputs.of("routings"):
        unlisted = list(table.fates.values()).count(UNLISTED)
        if unlisted > MOST_UNLISTED * len(table.body):
            text = f"{unlisted:,} of its {len(table.body):,} rows are of orders that the table of orders lacks."
            _ask(inputs, "unlisted orders", f"sheet {quote(table.name)}", text, [])


def _ask_of_changeovers(inputs: InputTables, plant: Plant) -> None:
    named = plant.changeovers.named
    in_use = {same(family) for used in plant.changeovers.used.values() for family in used}
    tables = inputs.of("changeovers")
    if tables and named and named.isdisjoint(in_use) and not tables[0].layout.is_settled:
        text = f"no step, item or order is called like those in it ({some(sorted(named))}), so it adds no time."
        _ask(inputs, "unused changeovers", f"sheet {quote(tables[0].name)}", text, [])


def ask_of_result(inputs: InputTables, plant: Plant, lots: list[Lot], result: Result) -> None:
    if not result.operations:
        text = "none of its rows gives work to plan. Check its statuses and quantities."
        _ask(inputs, "no work", "the input", text, [])
    _ask_of_load(inputs, plant, lots, result)
    _ask_of_unlisted_orders(inputs)
    _ask_of_changeovers(inputs, plant)
