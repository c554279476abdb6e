"""Annealing by moves on arcs, in which each departure from the old plan has its price."""

from solvers import work as costs
from solvers.jit import inline, kernel, wide
from solvers.local_search.arcs.moves import LONGEST_RUN, add_step, draw_move
from solvers.local_search.arcs.rings import MACHINE, Rings, is_operation, link, undo_changes, unlink
from solvers.local_search.arcs.search import HOPE, close_move, cost_with_move, draw_operation
from solvers.local_search.arcs.timing import Network, try_move
from solvers.local_search.trees.moves import option_on
from solvers.problem import NONE, Array, Problem
from solvers.rng import below, exponential, uniform
from solvers.stability.prices import place_price, rise_for_workers
from solvers.timing.sequence import REJECTED
from solvers.timing.timed_list import Sequence

BACK_SHARE = 0.3  # of the moves of an operation that has left its place. Without them, few find their way back


@inline
def _draw_move_back(problem: Problem, sequence: Sequence, network: Network, old: Array, op: int, rng: Array) -> bool:
    """An operation goes back behind its old predecessor, and some of its old followers go along. False if it cannot."""
    machine = wide(old[op].machine)
    behind = wide(old[op].before)
    if machine == NONE or (behind != NONE and sequence.slots[behind].machine != machine):
        return False
    if behind == NONE:
        behind = len(old) + machine
    if network.rings.previous[MACHINE, op] == behind:
        return False
    network.move.size[0] = 0
    for _ in range(LONGEST_RUN):
        option = option_on(problem, op, machine)
        if option == NONE or problem.options[option].duration == 0:
            break
        add_step(sequence, network.move, op, option, behind)
        behind = op
        op = wide(old[op].after)
        if op == NONE or (network.rings.following[MACHINE, behind] != op and below(rng, 2)):
            break
    return bool(network.move.size[0] > 0)


@inline
def _price_in_ring(problem: Problem, sequence: Sequence, rings: Rings, old: Array, op: int, machine: int) -> int:
    """What it adds that an operation lies between its two neighbours."""
    before = wide(rings.previous[MACHINE, op])
    before = before if is_operation(sequence, before) else NONE
    after = wide(rings.following[MACHINE, op])
    after = after if is_operation(sequence, after) else NONE
    with_it = place_price(problem, old, op, before, machine) + place_price(problem, old, after, op, machine)
    return with_it - place_price(problem, old, after, before, machine)


@inline
def _rise_for_places(problem: Problem, sequence: Sequence, network: Network, old: Array) -> int:
    """By how much the move that was drawn would raise the price. It is made on the machines' rings, and undone."""
    rings = network.rings
    steps = network.move.steps[: network.move.size[0]]
    rise = 0
    for step in steps:
        if step.behind != NONE:
            rise -= _price_in_ring(problem, sequence, rings, old, wide(step.op), wide(sequence.slots[step.op].machine))
            unlink(problem, sequence, rings, MACHINE, wide(step.op))
    for step in steps:
        if step.behind != NONE:
            link(rings, MACHINE, wide(step.op), wide(step.behind))
            machine = wide(problem.options[step.option].machine)
            rise += _price_in_ring(problem, sequence, rings, old, wide(step.op), machine)
    undo_changes(rings)
    return rise


@kernel
def anneal_on_arcs(
    problem: Problem, sequence: Sequence, network: Network, old: Array, rng: Array, temperature: float, work: int
) -> int:
    """The schedule must be feasible, and stays so. Returns by how much the price of its changes has risen."""
    totals = sequence.totals[0]
    total_rise = 0
    while totals.work < work:
        totals.work += costs.ARC_MOVE + costs.PRICING_ARCS
        op = draw_operation(sequence, network)
        goes_back = uniform(rng) < BACK_SHARE and _draw_move_back(problem, sequence, network, old, op, rng)
        if not (goes_back or draw_move(problem, sequence, network.rings, network.move, op, rng)):
            continue
        allowance = exponential(rng, temperature)
        rise = _rise_for_places(problem, sequence, network, old)
        keeps = False
        if try_move(problem, sequence, network, allowance - rise + HOPE * temperature, rng):
            cost, operation_cost = cost_with_move(problem, sequence, network)
            rise += rise_for_workers(problem, sequence, old)
            keeps = cost != REJECTED and cost - totals.cost + rise <= allowance
            if keeps:
                totals.gained += max(0, totals.cost - cost - rise)
                totals.cost = cost
                totals.operation_cost = operation_cost
                total_rise += rise
        close_move(problem, sequence, network, keeps)
    return total_rise
