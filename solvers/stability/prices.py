"""What it costs to depart from an old plan. Another machine, predecessor or worker has a price; a start has none."""

from typing import NamedTuple

import numpy as np

from solvers.jit import inline
from solvers.problem import NONE, UNLIMITED, Array, Problem, record
from solvers.schedule import Schedule
from solvers.timing.timed_list import Sequence

PLACE = record(  # of an operation in the old plan, with the prices of leaving it
    order_price="i8",  # for another predecessor on its machine
    machine_price="i8",
    worker_price="i8",
    machine="i4",  # NONE if the old plan lacks the operation, which may then go anywhere
    worker="i4",
    before="i4",  # its neighbours on the machine, or NONE
    after="i4",
)
PRICES = ("order_price", "machine_price", "worker_price")


class Neighbours(NamedTuple):
    """By operation: the one before it on its machine and the one after it, or NONE."""

    before: Array
    after: Array


def neighbours(order: Array, machine: Array) -> Neighbours:
    """`machine` is by operation. Those that `order` leaves out have no neighbours, and are nobody's."""
    by_machine = order[np.argsort(machine[order], kind="stable")]
    earlier, later = by_machine[:-1], by_machine[1:]
    is_pair = machine[earlier] == machine[later]
    found = Neighbours(np.full(len(machine), NONE, np.int32), np.full(len(machine), NONE, np.int32))
    found.before[later[is_pair]] = earlier[is_pair]
    found.after[earlier[is_pair]] = later[is_pair]
    return found


@inline
def place_price(problem: Problem, old: Array, op: int, before: int, machine: int) -> int:
    """The price of an operation on a machine behind another, or behind NONE.

    One that comes behind an operation of the next hours is itself near, so the higher of their two prices counts.
    """
    if op == NONE or old[op].machine == NONE:
        return 0
    place = old[op]
    is_on_its_machine = place.machine == machine
    if is_on_its_machine and (place.before == before or problem.resources[machine].kind == UNLIMITED):
        return 0
    own_price = place.order_price if is_on_its_machine else place.machine_price
    return int(own_price if before == NONE else max(own_price, old[before].order_price))


@inline
def rise_for_workers(problem: Problem, sequence: Sequence, old: Array) -> int:
    """By how much the move being tried raises the price of other workers."""
    rise = 0
    for former in sequence.journal[: sequence.totals[0].journal]:
        op = problem.options[former.option].operation
        is_changed = sequence.slots[op].worker != old[op].worker
        was_changed = former.worker != old[op].worker
        rise += old[op].worker_price * (int(is_changed) - int(was_changed))
    return rise


def price_of_changes(problem: Problem, old: Array, schedule: Schedule) -> int:
    """The sum of all prices that a schedule pays."""
    machine = problem.options["machine"][schedule.option]
    before = neighbours(schedule.order, machine).before
    is_rerouted = machine != old["machine"]
    is_resequenced = (before != old["before"]) & (problem.resources["kind"][machine] != UNLIMITED)
    has_moved = (is_rerouted | is_resequenced) & (old["machine"] != NONE)
    own_price = np.where(is_rerouted, old["machine_price"], old["order_price"])
    price = np.maximum(own_price, np.where(before == NONE, 0, old["order_price"][before]))
    return int(price[has_moved].sum() + old["worker_price"][schedule.worker != old["worker"]].sum())
