"""How far a step of an order has come, and how long the rest takes on a machine."""

from datetime import datetime
from typing import NamedTuple

from portfolio.faults import BadInput
from portfolio.formats.erp import durations
from portfolio.formats.erp.lots import Lot
from portfolio.formats.erp.machines import Machine
from portfolio.formats.tables.layout import WORK
from portfolio.formats.tables.rows import Row


class Progress(NamedTuple):
    """How far one step of an order has come."""

    state: str  # open, started or finished
    pieces: float | None  # still to make
    share: float  # of the lot, still to make


class StepTimes(NamedTuple):
    """How long a step takes on one machine."""

    held: float  # minutes on the machine
    work: float  # of which the work itself
    setup_and_wait: durations.SetupAndWait


def progress_of(lot: Lot, row: Row) -> Progress:
    values = row.values
    whole = values.get("quantity", lot.ordered)
    if "open_quantity" in values:
        left = values["open_quantity"]
    elif "done_quantity" in values and whole is not None:
        left = whole - values["done_quantity"]
    else:
        left = lot.quantity if whole == lot.ordered else whole
    status = values.get("status")
    is_marked_finished = status in ("finished", "cancelled") or values.get("finished")
    has_nothing_left = left is not None and left <= 0
    if is_marked_finished or has_nothing_left:
        return Progress("finished", 0, 0)
    started = status == "started" or (status is None and "remaining" in values)
    return Progress("started" if started else "open", left, min(1, left / whole) if left and whole else 1)


def _between_its_dates(row: Row) -> float | None:
    begin, end = row.get("begin"), row.get("end")
    if not (isinstance(begin, datetime) and isinstance(end, datetime)):
        return None
    if bool(begin.tzinfo) != bool(end.tzinfo) or end < begin:
        raise BadInput([row.fault("the step ends before it begins. Correct one of the two.", "end")])
    return (end - begin).total_seconds() / 60


def _work(row: Row, machine: Machine, progress: Progress, a_day: float) -> float | None:
    """By the step's own time, or else by the machine's rate. None if neither is given."""
    fixed = row.values["fixed_time"].in_minutes(a_day) if "fixed_time" in row.values else None
    timed = row if machine.rate is None or row.get(*WORK) is not None else machine.rate
    if field := durations.work_field(timed):
        return durations.work_minutes(timed, field, progress.pieces, progress.share, a_day) + (fixed or 0)
    return fixed if fixed is not None else _between_its_dates(row)


def step_times(row: Row, machine: Machine, progress: Progress, a_day: float, with_setup: bool) -> StepTimes:
    """Raises BadInput."""
    work = _work(row, machine, progress, a_day)
    times = durations.setup_and_wait(row, a_day)
    if work is None and not any(times):
        raise BadInput([row.fault("the step has no time. Fill it in; 0 is allowed.", *WORK)])
    if times.setup is None and machine.setup_time:
        times = times._replace(setup=machine.setup_time.in_minutes(a_day))
    work = (work or 0.0) / machine.efficiency
    held = work + times.held_after
    if progress.state != "started":
        setup = (times.setup or 0) if with_setup else 0
        held += times.held_before + setup
    elif "remaining" in row.values:
        held = row.values["remaining"].in_minutes(a_day)
    return StepTimes(held, work, times)
