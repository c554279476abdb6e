"""Random moves on the rings. A move is a list of operations that are taken out, and then put in again in turn."""

from typing import NamedTuple

import numpy as np

from solvers.jit import inline, wide
from solvers.local_search.arcs.rings import MACHINE, WORKER, Rings, is_operation, node_before, operation_before
from solvers.local_search.trees.moves import option_on
from solvers.problem import NONE, Array, Problem, record
from solvers.rng import below, exponential, uniform
from solvers.timing.timed_list import Sequence

# Shares of the moves. On the suites cell and plant, half or twice any of these changes little.
WORKER_SHARE = 0.25  # of an operation that has a worker
OTHER_MACHINE_SHARE = 0.55  # of the rest, if it has a choice
EXCHANGE_SHARE = 0.7  # of those. In a full shop, an operation mostly fits only where another leaves
TO_FAMILY_SHARE = 0.3  # of an operation with a family: it goes beside another of that family
MEAN_EXTRA_STEPS = 0.8  # operations that a move passes beyond the first
LONGER_RUN = 0.2  # the chance that the next operation on the machine moves along
LONGER_FAMILY_RUN = 0.5  # the same if it is of the same family
LONGEST_RUN = 6  # also the most operations that are passed

STEP = record(
    op="i4",
    option="i4",
    behind="i4",  # its new predecessor in the machine's ring; NONE if it stays in its place
    behind_worker="i4",  # the same in the ring of `worker`; NONE if timing is to choose the worker
    worker="i4",  # the one that is tried first; NONE for any
)


class Move(NamedTuple):
    """The move being tried."""

    steps: Array  # STEP
    size: Array  # one value: how many


def new_move() -> Move:
    return Move(np.zeros(2 * LONGEST_RUN, STEP), np.zeros(1, np.int64))


@inline
def add_step(sequence: Sequence, move: Move, op: int, option: int, behind: int) -> None:
    step = move.steps[move.size[0]]
    step.op = op
    step.option = option
    step.behind = behind
    step.behind_worker = NONE
    step.worker = NONE if behind == NONE else sequence.slots[op].worker
    move.size[0] += 1


@inline
def _family(problem: Problem, sequence: Sequence, node: int) -> int:
    return wide(problem.options[sequence.slots[node].option].family) if is_operation(sequence, node) else NONE


@inline
def _neighbour(rings: Rings, node: int, later: bool) -> int:
    return wide(rings.following[MACHINE, node] if later else rings.previous[MACHINE, node])


@inline
def _end_of_run(problem: Problem, sequence: Sequence, rings: Rings, op: int, later: bool, rng: Array) -> int:
    """The furthest of the neighbours in one direction that move together with an operation."""
    for _ in range(LONGEST_RUN - 1):
        neighbour = _neighbour(rings, op, later)
        family = _family(problem, sequence, neighbour)
        is_kin = family > 0 and family == _family(problem, sequence, op)
        if family == NONE or uniform(rng) > (LONGER_FAMILY_RUN if is_kin else LONGER_RUN):
            break
        op = neighbour
    return op


@inline
def _add_run(
    problem: Problem, sequence: Sequence, rings: Rings, move: Move, run: tuple[int, int], machine: int, behind: int
) -> None:
    """Send a run of neighbours to a machine, as far as that can take them."""
    op, last = run
    while True:
        option = option_on(problem, op, machine)
        if option == NONE:
            return
        add_step(sequence, move, op, option, behind)
        if op == last:
            return
        behind = op
        op = wide(rings.following[MACHINE, op])


@inline
def _draw_steps(family: int, rng: Array) -> tuple[int, int]:
    """How many operations to pass at most, and the family at which to stop or 0."""
    if family and uniform(rng) < TO_FAMILY_SHARE:
        return LONGEST_RUN - 1, family
    return min(LONGEST_RUN - 1, int(exponential(rng, MEAN_EXTRA_STEPS))), 0


@inline
def _along_machine(problem: Problem, sequence: Sequence, rings: Rings, move: Move, op: int, rng: Array) -> None:
    """Two neighbouring runs change places."""
    later = below(rng, 2) == 0
    run_end = _end_of_run(problem, sequence, rings, op, later, rng)
    first_passed = last_passed = _neighbour(rings, run_end, later)
    if not is_operation(sequence, first_passed):
        return
    steps, family = _draw_steps(_family(problem, sequence, op), rng)
    for _ in range(steps):
        neighbour = _neighbour(rings, last_passed, later)
        is_kin = family > 0 and _family(problem, sequence, neighbour) == family
        if not is_operation(sequence, neighbour) or (is_kin and below(rng, 2)):
            break
        last_passed = neighbour
        if is_kin:
            break
    front = (op, run_end) if later else (last_passed, first_passed)
    back = (first_passed, last_passed) if later else (run_end, op)
    machine = wide(sequence.slots[op].machine)
    _add_run(problem, sequence, rings, move, back, machine, wide(rings.previous[MACHINE, front[0]]))
    _add_run(problem, sequence, rings, move, front, machine, back[1])


@inline
def _to_other_machine(problem: Problem, sequence: Sequence, rings: Rings, move: Move, op: int, rng: Array) -> None:
    """A run goes to about the same time on another machine, perhaps in exchange for the run that is there."""
    slot = sequence.slots[op]
    operation = problem.operations[op]
    option = operation.first_option + below(rng, operation.end_option - operation.first_option - 1)
    choice = problem.options[option + (option >= slot.option)]
    behind = node_before(sequence, rings, MACHINE, wide(choice.machine), slot.start)
    later = below(rng, 2) == 0
    steps, family = _draw_steps(wide(choice.family), rng)
    for _ in range(steps):
        if family > 0 and _family(problem, sequence, behind) == family:
            behind = _neighbour(rings, behind, False) if below(rng, 2) else behind
            break
        if not is_operation(sequence, _neighbour(rings, behind, True) if later else behind):
            break
        behind = _neighbour(rings, behind, later)
    run = (op, _end_of_run(problem, sequence, rings, op, True, rng))
    _add_run(problem, sequence, rings, move, run, wide(choice.machine), behind)
    partner = _neighbour(rings, behind, True)
    if is_operation(sequence, partner) and uniform(rng) < EXCHANGE_SHARE:
        run = (partner, _end_of_run(problem, sequence, rings, partner, True, rng))
        _add_run(problem, sequence, rings, move, run, wide(slot.machine), _neighbour(rings, op, False))


@inline
def _among_workers(problem: Problem, sequence: Sequence, rings: Rings, move: Move, op: int, rng: Array) -> None:
    """It and an operation of a worker of its crew choose their workers anew, or it takes that operation's place."""
    slot = sequence.slots[op]
    operation = problem.operations[op]
    worker = wide(slot.worker)
    if below(rng, 2):
        worker = wide(problem.links[operation.first_worker + below(rng, operation.end_worker - operation.first_worker)])
    other = operation_before(sequence, rings, WORKER, op)
    if worker != slot.worker:
        moment = slot.end if below(rng, 2) else slot.start
        other = node_before(sequence, rings, WORKER, problem.machines + worker, moment)
    add_step(sequence, move, op, wide(slot.option), NONE)
    if other == NONE or not is_operation(sequence, other):
        return
    if sequence.slots[other].machine == slot.machine or problem.operations[other].job == operation.job:
        move.size[0] = 0  # the two cannot change their order
        return
    add_step(sequence, move, other, wide(sequence.slots[other].option), NONE)
    if below(rng, 2):
        move.steps[0].worker = worker
        move.steps[0].behind_worker = rings.previous[WORKER, other]


@inline
def draw_move(problem: Problem, sequence: Sequence, rings: Rings, move: Move, op: int, rng: Array) -> bool:
    """Draw a move of an operation. False if it came to nothing.

    Operations that take no time stay where they are. So any circle of arcs has a length, and timing notices it.
    """
    operation = problem.operations[op]
    move.size[0] = 0
    if sequence.slots[op].worker != NONE and uniform(rng) < WORKER_SHARE:
        _among_workers(problem, sequence, rings, move, op, rng)
    elif operation.end_option - operation.first_option > 1 and uniform(rng) < OTHER_MACHINE_SHARE:
        _to_other_machine(problem, sequence, rings, move, op, rng)
    else:
        _along_machine(problem, sequence, rings, move, op, rng)
    is_sound = move.size[0] > 0
    for index in range(move.size[0]):
        is_sound &= problem.options[move.steps[index].option].duration > 0
    return bool(is_sound)
