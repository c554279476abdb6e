"""Overtime that a plan does not use."""

from collections.abc import Iterable, Iterator

from portfolio.faults import quote
from portfolio.plan import Plan, PlannedOperation
from portfolio.shop.shop import Shop

UNUSED = "the plan does not use its overtime"  # in each such warning


def _works_in(shop: Shop, row: PlannedOperation, worker: str | None, begin: int, end: int) -> bool:
    """Whether an operation is worked on in a span; if a worker is named, by that one."""
    tools = shop.by_id[row.job, row.operation].tools
    stints: list[tuple[str | None, int, int]] = [(row.worker, row.start, row.end)]
    if row.stints:
        stints = [(each.worker, each.start, each.end) for each in row.stints]
    return any(
        worker in (None, own) and shop.hours(row.machine, own, tools).worked(max(begin, start), min(end, stop)) > 0
        for own, start, stop in stints
        if start < end and begin < stop
    )


def _sets_up_in(shop: Shop, row: PlannedOperation, begin: int, end: int) -> bool:
    """Without a time of its own, a setup is as late as it can be."""
    if row.setup_start is not None:
        return row.setup_start < end and begin < shop.hours(row.machine, row.setter).finish(
            row.setup_start, row.setup or 0
        )
    return begin < row.start and shop.hours(row.machine).worked(min(end, row.start), row.start) < (row.setup or 0)


def _lacks_workers(shop: Shop, machine: str, begin: int, end: int) -> bool:
    crews = [each.crew for each in shop.operations if machine in each.durations]
    workers = {worker for crew in crews for worker in crew}
    return bool(workers) and not any(shop.worker_hours(worker).worked(begin, end) for worker in workers)


def unused_overtime(
    shop: Shop, plan: Plan, machines: Iterable[str], workers: Iterable[str], begin: int, end: int
) -> Iterator[str]:
    """A warning for each of these machines and workers that does nothing in a span."""
    span = f"{UNUSED} from {shop.clock.say(begin)} to {shop.clock.say(end)}"
    for machine in machines:
        rows = (row for row in plan.operations if row.machine == machine)
        if not any(_works_in(shop, row, None, begin, end) or _sets_up_in(shop, row, begin, end) for row in rows):
            is_unmanned = _lacks_workers(shop, machine, begin, end)
            cause = "No worker for it works then. Give one overtime too." if is_unmanned else "It may not be needed."
            yield f"machine {quote(machine)}: {span}. {cause}"
    for worker in workers:
        sets_up = any(row.setter == worker and _sets_up_in(shop, row, begin, end) for row in plan.operations)
        if not (sets_up or any(_works_in(shop, row, worker, begin, end) for row in plan.operations)):
            yield f"worker {quote(worker)}: {span}. It may not be needed, or their machine may lack it."
