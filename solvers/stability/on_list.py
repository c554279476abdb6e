"""Annealing by moves on the list, in which each departure from the old plan has its price. It suits every shop."""

from typing import NamedTuple

import numpy as np

from solvers import work as costs
from solvers.jit import inline, kernel, wide
from solvers.local_search.trees.critical import Critical
from solvers.local_search.trees.moves import Mix, option_on, propose, reroute, shift
from solvers.local_search.trees.search import REFRESH_EVERY, Memory, refresh
from solvers.problem import INFEASIBLE, NONE, Array, Problem
from solvers.rng import below, exponential, uniform
from solvers.stability.prices import place_price, rise_for_workers
from solvers.timing.sequence import keep, retime, take_back
from solvers.timing.timed_list import Sequence, find_last

BACK_SHARE = 0.3  # of the moves, if the operation that is drawn has left its place


class Charges(NamedTuple):
    """The price that each operation pays for its place."""

    kept: Array  # by operation
    tried: Array  # the same with the move being tried, in the part of the list that has been priced again


def new_charges(problem: Problem) -> Charges:
    return Charges(*(np.zeros(len(problem.operations), np.int64) for _ in Charges._fields))


@inline
def _price_again(problem: Problem, sequence: Sequence, old: Array, charges: Charges, low: int, high: int) -> int:
    """Price the list from `low` to `high`, and on to the next operation of each machine. Returns where that ends."""
    find_last(problem, sequence, low)
    last = sequence.last
    unseen = problem.machines  # past `high`
    for position in range(low, len(sequence.order)):
        op = wide(sequence.order[position])
        machine = wide(sequence.slots[op].machine)
        before = wide(last[machine])
        charges.tried[op] = place_price(problem, old, op, before, machine)
        last[machine] = op
        unseen -= position > high and (before == NONE or sequence.position[before] <= high)
        if unseen == 0:
            return position + 1
    return len(sequence.order)


@inline
def _move_back(problem: Problem, sequence: Sequence, critical: Critical, old: Array, op: int, rng: Array) -> bool:
    """An operation goes back beside one of its old neighbours, or at least to its old machine. False if it cannot."""
    option = option_on(problem, op, wide(old[op].machine))
    if option == NONE:
        return False
    position = target = wide(sequence.position[op])
    goes_behind = below(rng, 2) == 0
    neighbour = old[op].before if goes_behind else old[op].after
    if neighbour != NONE:
        target = wide(sequence.position[neighbour])
        target += int(goes_behind and target < position) - int(not goes_behind and target > position)
    reroute(problem, sequence, op, option)
    shift(problem, sequence, critical, op, target, neighbour != NONE)
    return True


@kernel
def anneal_on_list(
    problem: Problem,
    sequence: Sequence,
    critical: Critical,
    mix: Mix,
    memory: Memory,
    old: Array,
    charges: Charges,
    temperature: float,
    work: int,
) -> int:
    """The schedule must be feasible, and stays so. Returns by how much the price of its changes has risen."""
    totals = sequence.totals[0]
    order = sequence.order
    rng = memory.rng
    _price_again(problem, sequence, old, Charges(charges.tried, charges.kept), 0, len(order))
    total_rise = refresh_at = 0
    while totals.work < work:
        if totals.work >= refresh_at:
            refresh(problem, sequence, critical)
            refresh_at = totals.work + REFRESH_EVERY * len(order)
        op = below(rng, len(order))
        may_switch = True
        may_go_back = charges.kept[op] > 0 and uniform(rng) < BACK_SHARE
        if not (may_go_back and _move_back(problem, sequence, critical, old, op, rng)):
            op, may_switch = propose(problem, sequence, critical, mix, rng)
            if op == NONE:
                continue
        low = totals.low
        end = _price_again(problem, sequence, old, charges, low, totals.high)
        rise = 0
        for priced in order[low:end]:
            rise += charges.tried[priced] - charges.kept[priced]
        totals.work += (end - low) // costs.PRICED_A_UNIT
        allowance = exponential(rng, temperature)
        cost = retime(problem, sequence, allowance - rise, memory.rounds, may_switch)
        rise += rise_for_workers(problem, sequence, old)
        if cost >= INFEASIBLE or cost - totals.cost + rise > allowance:
            take_back(problem, sequence)
            continue
        totals.gained += max(0, totals.cost - cost - rise)
        total_rise += rise
        for priced in order[low:end]:
            charges.kept[priced] = charges.tried[priced]
        keep(problem, sequence, cost)
    return total_rise
