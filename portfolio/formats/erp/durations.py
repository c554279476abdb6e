"""How long a row of a routing takes for a quantity, in minutes."""

import math
from typing import NamedTuple

from portfolio.faults import BadInput
from portfolio.formats.tables.layout import WORK
from portfolio.formats.tables.numbers import MINUTES_A_DAY, Duration, duration_of
from portfolio.formats.tables.rows import Row
from portfolio.formats.tables.table import Table

BESIDE = frozenset(("teardown_time", "wait_before", "wait_after", "before_time", "after_time"))
TRANSFERS = frozenset(("batches", "transfer_share", "transfer_pile", "transfer_time"))
_WORK = frozenset(WORK)
SHARE_TOLERANCE = 0.05  # of a batch, so that a transfer of 33.4% still counts as a third
BASIS = {"duration": "lot", "piece_time": "piece", "cycle_time": "cycle"}  # what the time in each field is for
MOST_BATCHES = 10**6


class SetupAndWait(NamedTuple):
    """The times before and after the work itself."""

    setup: float | None
    held_before: float = 0
    held_after: float = 0
    wait_before: float = 0
    wait_after: float = 0


def _basis(row: Row, field: str) -> str:
    """What a time is given for: a lot, a piece or a cycle."""
    table = row.table
    per = table.heading_of(field).unit.per
    if "cycle_output" in row.values and per != "piece" and not (field == "duration" and "job" in table):
        return "cycle"
    if per or field != "time":
        return per or BASIS[field]
    by_order = "job" in table or "order" in table
    basis = "lot" if by_order and "base" not in row.values else "piece"
    whole, other = ("the whole lot", "piece_time") if basis == "lot" else ("one piece", "duration")
    table.assume(field, f"a plain time is for {whole}; if not, map it to {other}")
    return basis


def plain_time_is_for_a_piece(table: Table) -> bool:
    return "time" in table and not (table.heading_of("time").unit.per or "job" in table or "order" in table)


def work_field(row: Row) -> str | None:
    given = _WORK.intersection(row.values)
    if len(given) <= 1:
        return next(iter(given), None)
    return min(given, key=lambda name: (row.values[name] in (0, Duration()), name == "time", WORK.index(name)))


def work_minutes(row: Row, field: str, pieces: float | None, share: float, a_day: float) -> float:
    """`share` is how much of a lot's own time is left. Raises BadInput."""
    value = row.values[field]
    basis = _basis(row, field) if isinstance(value, Duration) else "output"
    if basis == "lot":
        return float(value.in_minutes(a_day) * share)
    unit = row.table.heading_of(field).unit
    if pieces is None:
        lists_jobs_only = "job" in row.table and "quantity" not in row.table
        if field == "time" or (field == "cycle_time" and lists_jobs_only):
            row.table.assume(field, "an order without a quantity is for one piece")
            return float(value.in_minutes(a_day))
        raise BadInput(
            [row.fault("this depends on a quantity, and the order has none. Give it one.", "quantity", field)]
        )
    if basis == "output":
        span = {"hourly_output": "h", "daily_output": "d"}.get(field, unit.per)
        if span is None or value == 0:
            remedy = 'Give more than 0, and the unit in the heading, such as "(pcs/h)".'
            raise BadInput([row.fault(f"no time follows from this output. {remedy}", field)])
        return float(pieces / value * duration_of(1, span).in_minutes(a_day))
    if basis == "cycle":
        if (output := row.values.get("cycle_output", 1)) == 0:
            raise BadInput([row.fault("a cycle cannot make 0 pieces. Correct it.", "cycle_output")])
        return float(math.ceil(round(pieces / output, 6)) * value.in_minutes(a_day))
    return float(pieces * value.in_minutes(a_day) / (row.get("base") or unit.pieces))


def _holds(row: Row, side: str) -> bool:
    """Whether the time before or after the work keeps the machine busy."""
    said = row.get(f"{side}_holds")
    said = row.table.heading_of(f"{side}_time").holds if said is None else said
    if said is None:
        what = "a time before the work holds the machine; if not, map it to wait_before"
        row.table.assume(
            f"{side}_time",
            what
            if side == "before"
            else "a time after the work leaves the machine free; if not, map it to teardown_time",
        )
    return side == "before" if said is None else bool(said)


def setup_and_wait(row: Row, a_day: float) -> SetupAndWait:
    values = row.values
    setup = values["setup_time"].in_minutes(a_day) if "setup_time" in values else None
    off_machine = bool(setup) and row.table.heading_of("setup_time").holds is False
    if BESIDE.isdisjoint(values) and not off_machine:
        return SetupAndWait(setup)
    times = dict.fromkeys(SetupAndWait._fields[1:], 0.0)
    for field, slot in (("teardown_time", "held_after"), ("wait_before", "wait_before"), ("wait_after", "wait_after")):
        if field in values:
            times[slot] = values[field].in_minutes(a_day if slot == "held_after" else MINUTES_A_DAY)
    for side in ("before", "after"):
        if length := values.get(f"{side}_time"):
            times[f"{'held' if _holds(row, side) else 'wait'}_{side}"] += length.in_minutes()
    if setup and off_machine:
        times["wait_before"] += setup
        setup = None
    return SetupAndWait(setup, **times)


def batches(row: Row, pieces: float | None, minutes: float, a_day: float) -> int:
    """Transfer by a fraction of the lot, a pile's size or standard hours (thesis, table 5-1)."""
    values = row.values
    count = values.get("batches") or 1.0
    if values.get("transfer_share"):
        count = 1 / values["transfer_share"] + SHARE_TOLERANCE
    elif values.get("transfer_pile") and pieces:
        count = pieces / values["transfer_pile"]
    elif "transfer_time" in values and (after := values["transfer_time"].in_minutes(a_day)):
        count = minutes / after
    # Rounding down keeps each batch at least as large as asked.
    return max(1, math.floor(round(min(count, pieces or count, MOST_BATCHES), 6)))
