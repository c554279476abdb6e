"""What keeps a new plan near the old one: a price on its moves, baselines, and the frozen window."""

from collections.abc import Iterable, Iterator

from portfolio.plan import PlannedOperation
from portfolio.race.history import OldPlan
from portfolio.rescheduling.changes import NEAR_HOURS
from portfolio.shop.shop import Placement, Shop
from portfolio.snapshot.clock import Clock
from portfolio.snapshot.data import (
    OperationData,
    SnapshotData,
    has_started,
)

Rows = dict[tuple[str, str], PlannedOperation]


def unstarted(document: SnapshotData[int]) -> Iterator[tuple[tuple[str, str], OperationData[int]]]:
    """The operations that have not started, each after its job's id and its own. A rolled snapshot gives each an id."""
    for job in document["jobs"]:
        for operation in job["operations"]:
            if not has_started(operation):
                yield (job["id"], operation["id"]), operation


def give_baselines(document: SnapshotData[int], rows: Rows, clock: Clock) -> None:
    """Note each operation's old machine, and its old start if that is near. Only an objective's own terms read them."""
    machines = {machine["id"] for machine in document["machines"]}
    near = clock.units(hours=NEAR_HOURS)
    for key, operation in unstarted(document):
        row = rows.get(key)
        if row and row.machine in machines:
            operation["baseline"] = {"machine": row.machine}
            if row.start < near:
                operation["baseline"]["start"] = row.start


def old_plan_for(shop: Shop, rows: Rows, stability: float, frozen: int) -> OldPlan:
    """Its moves have no price if the objective has its own prices for them, or if none of its operations is left."""
    has_own_prices = "start_shift" in shop.weights or "machine_changes" in shop.weights
    has_any = any((each.job.given.id, each.id) in rows for each in shop.operations if not each.given.running)
    is_priced = has_any and any(shop.weights.values()) and not has_own_prices
    return OldPlan(list(rows.values()), stability if is_priced else 0, shop.clock.units(hours=NEAR_HOURS), frozen)


def freeze(document: SnapshotData[int], rows: Rows, repaired: Iterable[Placement], window: int) -> bool:
    """Pin what the old plan starts within the window, as far as the repair could leave it there. True if any is."""
    operations = dict(unstarted(document))
    any_pinned = False
    for operation, machine, _, start, *_ in repaired:
        key = (operation.job.given.id, operation.id)
        if key not in operations or key not in rows:
            continue
        was_in_window = max(0, rows[key].start) < window
        is_in_window = 0 <= start < window
        if was_in_window and is_in_window and rows[key].machine == machine:
            operations[key]["pin"] = {"machine": machine, "start": start, **operations[key].get("pin", {})}
            any_pinned = True
    return any_pinned
