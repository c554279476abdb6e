"""What each machine and each worker does when: whole operations, stints of those that are handed over, and setups."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from portfolio.plan import PlannedOperation
from portfolio.shop.shop import Shop


class Task(NamedTuple):
    """One entry of a work list."""

    row: PlannedOperation
    worker: str | None
    start: int
    end: int
    is_setup: bool = False
    taken_from: str | None = None  # the worker of the stint before, if that is another
    handed_to: str | None = None


def whole(row: PlannedOperation) -> Task:
    """An operation as its machine's list has it."""
    return Task(row, row.worker, row.start, row.end)


def setup_of(shop: Shop, row: PlannedOperation) -> Task | None:
    """Unless the plan says when, it is as late as the machine's working time allows."""
    if not row.setup:
        return None
    hours = shop.hours(row.machine, row.setter)
    start = row.setup_start
    if start is None:
        spare = max(0, hours.worked(0, row.start) - row.setup)
        start = hours.stretch_from(hours.finish(0, spare))[0]
    return Task(row, row.setter, start, hours.finish(start, row.setup), is_setup=True)


def tasks_of_machine(shop: Shop, rows: Iterable[PlannedOperation]) -> list[Task]:
    """Of one machine's rows. Each setup is a task of its own."""
    return [task for row in rows for task in (setup_of(shop, row), whole(row)) if task]


def _tasks(shop: Shop, row: PlannedOperation) -> Iterator[Task]:
    if row.setter and (setup := setup_of(shop, row)):
        yield setup
    if row.worker and not row.stints:
        yield whole(row)
    workers = [None, *(stint.worker for stint in row.stints or ()), None]
    for before, stint, after in zip(workers, row.stints or (), workers[2:], strict=False):
        others = (None if other == stint.worker else other for other in (before, after))
        yield Task(row, stint.worker, stint.start, stint.end, False, *others)


def tasks_of_workers(shop: Shop, rows: Iterable[PlannedOperation]) -> list[Task]:
    """In the order of their starts. Only the shop's working hours are read, so it need have no jobs."""
    return sorted((task for row in rows for task in _tasks(shop, row)), key=lambda task: (task.start, task.end))


def _first_rows(rows: Iterable[PlannedOperation]) -> dict[str, PlannedOperation]:
    """By machine."""
    return {row.machine: row for row in sorted(rows, key=lambda row: (row.start, row.end))[::-1]}


class EarlierPlan(NamedTuple):
    """A plan that a later one has replaced. Its shop need have no jobs."""

    shop: Shop
    rows: list[PlannedOperation]
    start: int  # as a moment of the later one


def setups_under_way(rows: Iterable[PlannedOperation], earlier: Iterable[EarlierPlan]) -> list[Task]:
    """A plan takes a setup as done once its time has come. The floor may not have done it yet, so it is looked up.

    `earlier` begins with the newest, and is read only as far as needed.
    """
    waiting = {(row.machine, row.job, row.operation): row for row in _first_rows(rows).values() if not row.setup}
    found = []
    for shop, old_rows, start in earlier if waiting else ():
        same = {key: old for old in old_rows if (key := (old.machine, old.job, old.operation)) in waiting}
        first = _first_rows(old_rows)
        for key, old in same.items():
            if (setup := setup_of(shop, old)) and setup.start + start <= 0:
                row = waiting[key].model_copy(update={"setup": old.setup, "setter": old.setter})
                found.append(Task(row, old.setter, setup.start + start, setup.end + start, is_setup=True))
        waiting = {key: waiting[key] for key, old in same.items() if not old.setup and first[old.machine] is old}
        if not waiting:
            break
    return found


def loads_of(shop: Shop, rows: Iterable[PlannedOperation]) -> dict[tuple[str, int], list[PlannedOperation]]:
    """By oven and start: the operations of each load."""
    loads: dict[tuple[str, int], list[PlannedOperation]] = {}
    for row in rows:
        if shop.machines[row.machine].kind == "oven":
            loads.setdefault((row.machine, row.start), []).append(row)
    return loads
