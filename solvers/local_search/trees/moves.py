"""Random moves on the list. Each touches what it changes, and leaves the timing to `retime`."""

from typing import NamedTuple

import numpy as np

from solvers import work as costs
from solvers.jit import inline, kernel, wide
from solvers.local_search.trees.critical import Critical
from solvers.problem import FOREVER, NONE, OVEN, UNLIMITED, Array, Problem, machine_kinds
from solvers.rng import below, exponential, uniform
from solvers.timing.calendars import latest_fit
from solvers.timing.placement import RESOURCE_KINDS, held, holds, holds_any
from solvers.timing.reserving.reservations import CURRENT
from solvers.timing.timed_list import Sequence, touch, widen

# How often each kind of move is tried, beside a move to an earlier place. All but the first two are scaled by the share
# of operations that can make the move. More of one kind means less of the others.
LATER = 0.5
WHOLE_JOB = 0.15
EXCHANGE = 0.5
TO_FAMILY = 1.5
OTHER_WORKER = 0.3
OTHER_LOAD = 2.0
SORT_NEARBY = 0.1  # in a shop that reserves; not scaled
SORTED_PLACES = 24  # on each side. More keep the list nearer to the order of time, and are accepted less often
NO_HOLDS = 0.999999  # a `Mix.sorting` from here on leaves no share for holds
ANY_OPERATION_ONE_IN = 8  # moves take any operation, not a critical one. That prepares gains, and gains nothing itself
UNBLOCKED_ONE_IN = 6  # moves of an operation that no other job delays are tried all the same
NOT_ALONE_ONE_IN = 3  # moves let other operations change places too. They reach further, and cost more to time
MEAN_EXTRA_STEPS = 0.9  # operations that a move passes beyond the first
FAMILY_REACH = 6  # operations that are passed in looking for one of the same family
JOB_DISTANCE = 1.5  # the mean distance that a whole job moves, in places of the list for each machine
MOST_MEMBERS = 30  # operations of a job that move together
HOLD_NUDGE = 0.2  # the mean change of a hold, as a share of the operation's duration
WAIT_NUDGE = 0.3  # the same for a hold against earliness or flow time. Larger finds distant gains, and misses near ones
WAIT_UNTIL_WANTED, WAIT_NOT_AT_ALL, WAIT_LONGER, WAIT_LESS = range(4)  # the changes to such a hold, drawn evenly
WAIT_KINDS = 4
HOLD_KINDS = 5  # of change to a hold, drawn evenly
HOLD_LATER = 2  # the kinds below this one go to the baseline, and those above it earlier


class Mix(NamedTuple):
    """How often each kind of move is tried, as rising thresholds from 0 to 1. The rest change a hold."""

    earlier: float
    later: float
    reroute: float
    exchange: float
    family: float
    job: float
    worker: float
    load: float
    sorting: float


def mix_for(problem: Problem, loose: bool = False) -> Mix:
    """The shares of the moves that suit a shop. A `loose` search holds nothing back for its baseline."""
    operations = problem.operations
    with_machine_choice = float((operations["end_option"] - operations["first_option"] > 1).mean())
    with_family = float((problem.options["family"] > 0).mean())
    with_worker_choice = float((operations["end_worker"] - operations["first_worker"] > 1).mean())
    has_baseline = (operations["baseline"] < FOREVER) & (not loose)
    may_be_held = float((operations["tied"] | operations["may_wait"] | has_baseline).mean())
    placing = Mix(
        earlier=1.0,
        later=LATER,
        reroute=with_machine_choice,
        exchange=EXCHANGE * with_machine_choice,
        family=TO_FAMILY * with_family,
        job=WHOLE_JOB,
        worker=OTHER_WORKER * with_worker_choice,
        load=OTHER_LOAD * float((machine_kinds(problem) == OVEN).mean()),
        sorting=SORT_NEARBY * problem.reserves,
    )
    shares = np.array([*placing, may_be_held])
    return Mix(*(np.cumsum(shares) / shares.sum())[:-1].tolist())


@inline
def _hangs_on_dragged(problem: Problem, sequence: Sequence, critical: Critical, op: int, step: int) -> bool:
    operation = problem.operations[op]
    slot = sequence.slots[op]
    if holds_any(problem, slot, critical.dragged_on):
        return True
    first, stop = (
        (operation.first_before, operation.end_before) if step > 0 else (operation.first_after, operation.end_after)
    )
    found = False
    for link in range(first, stop):
        found |= critical.dragged[problem.links[link]]
    return found


@kernel
def shift(problem: Problem, sequence: Sequence, critical: Critical, op: int, target: int, alone: bool) -> None:
    """Move an operation to a position of the list. What precedence ties to it on the way goes along.

    If `alone`, no other operation changes its place on a machine or worker: what those need is dragged along too.
    """
    touch(problem, sequence, op)
    widen(sequence, target)
    sequence.slots[op].moved = True
    origin = write = wide(sequence.position[op])
    step = 1 if target > origin else -1
    count = 0
    for position in range(origin, target + step, step):
        other = sequence.order[position]
        if other == op or _hangs_on_dragged(problem, sequence, critical, other, step):
            critical.dragged[other] = True
            critical.aside[count] = other
            count += 1
            slot = sequence.slots[other]
            if not alone:
                touch(problem, sequence, other)
            elif other != op:
                for kind in range(RESOURCE_KINDS):
                    if holds(slot, kind):
                        resource = held(problem, slot, kind)
                        critical.dragged_on[resource] = problem.resources[resource].kind != UNLIMITED
        else:
            sequence.order[write] = other
            sequence.position[other] = write
            write += step
    for index in range(count):
        other = critical.aside[index]
        sequence.order[write] = other
        sequence.position[other] = write
        critical.dragged[other] = False
        write += step
    critical.dragged_on[:] = False
    sequence.totals[0].work += costs.SHIFT + abs(target - origin)


@inline
def _along(sequence: Sequence, position: int, machine: int, worker: int, step: int, count: int) -> int:
    """The position of the count-th next operation on a machine or worker, or of the last there is."""
    found = position
    for other in range(position + step, len(sequence.order) if step > 0 else -1, step):
        slot = sequence.slots[sequence.order[other]]
        if slot.machine == machine or (worker != NONE and slot.worker == worker):
            found = other
            count = count - 1
            if count == 0:
                break
    return found


@inline
def option_on(problem: Problem, op: int, machine: int) -> int:
    for option in range(problem.operations[op].first_option, problem.operations[op].end_option):
        if problem.options[option].machine == machine:
            return option
    return NONE


@inline
def reroute(problem: Problem, sequence: Sequence, op: int, option: int) -> None:
    touch(problem, sequence, op)
    slot = sequence.slots[op]
    slot.option = option
    slot.machine = problem.options[option].machine
    slot.moved = True
    touch(problem, sequence, op)


@inline
def _other_option(problem: Problem, sequence: Sequence, op: int, rng: Array) -> int:
    operation = problem.operations[op]
    others = operation.end_option - operation.first_option - 1
    option = operation.first_option + below(rng, others)
    return int(option + (others > 0 and option >= sequence.slots[op].option))


@inline
def _next_to_family(problem: Problem, sequence: Sequence, op: int, option: int, step: int) -> int:
    """The position that puts an operation beside the nearest of its family on a machine, in one direction."""
    choice = problem.options[option]
    position = wide(sequence.position[op])
    for passed in range(FAMILY_REACH):
        following = _along(sequence, position, choice.machine, NONE, step, 1)
        if following == position:
            break
        if problem.options[sequence.slots[sequence.order[following]].option].family == choice.family:
            if passed or choice.machine != sequence.slots[op].machine:
                return following
            break
        position = following
    return NONE


@inline
def _start_to_end_when_wanted(problem: Problem, sequence: Sequence, op: int) -> int:
    """The hold that lets a job's last operation end just as earliness stops costing; 0 for other operations."""
    operation = problem.operations[op]
    early_until = problem.jobs[operation.job].early_until
    if not operation.final or early_until == 0:
        return 0
    slot = sequence.slots[op]
    calendar = problem.calendars.of[slot.machine, slot.worker + 1]
    duration = problem.options[slot.option].duration
    return latest_fit(problem.calendars, calendar, early_until, duration, operation.pausable)


@inline
def _change_hold(problem: Problem, sequence: Sequence, op: int, rng: Array) -> None:
    operation = problem.operations[op]
    slot = sequence.slots[op]
    touch(problem, sequence, op)
    if operation.baseline < FOREVER and not operation.pinned:
        nudge = 1 + int(exponential(rng, HOLD_NUDGE * problem.options[slot.option].duration + 1))
        kind = below(rng, HOLD_KINDS)
        if kind < HOLD_LATER:
            slot.hold = operation.baseline
        else:
            slot.hold = slot.start + (nudge if kind == HOLD_LATER else -nudge)
    elif operation.may_wait:
        kind = below(rng, WAIT_KINDS)
        nudge = 1 + int(exponential(rng, WAIT_NUDGE * problem.options[slot.option].duration + 1))
        if kind == WAIT_UNTIL_WANTED:
            slot.hold = _start_to_end_when_wanted(problem, sequence, op)
        elif kind == WAIT_NOT_AT_ALL:
            slot.hold = 0
        else:
            slot.hold = slot.start + (nudge if kind == WAIT_LONGER else -nudge)
    else:
        slot.hold = 0


@inline
def _wait_anew(problem: Problem, sequence: Sequence, op: int, target: int, rng: Array) -> None:
    """A held operation that changes its place would mostly stay where it was in time. So draw its hold anew."""
    touch(problem, sequence, op)
    if below(rng, 2):
        sequence.slots[op].hold = _start_to_end_when_wanted(problem, sequence, op)
    else:
        sequence.slots[op].hold = min(sequence.slots[op].hold, sequence.slots[sequence.order[target]].start)


@inline
def _let_go(problem: Problem, sequence: Sequence) -> None:
    """Drop the holds for `max_wait` around a move; timing puts back those that are still needed."""
    low = sequence.totals[0].low
    high = sequence.totals[0].high
    for position in range(max(0, low - problem.machines), min(high + problem.machines, len(sequence.order) - 1) + 1):
        op = sequence.order[position]
        is_only_tied = problem.operations[op].baseline == FOREVER and not problem.operations[op].may_wait
        if sequence.slots[op].hold and is_only_tied:
            touch(problem, sequence, op)
            sequence.slots[op].hold = 0


@inline
def _shift_job(problem: Problem, sequence: Sequence, critical: Critical, op: int, alone: bool, rng: Array) -> None:
    job = problem.jobs[problem.operations[op].job]
    distance = 1 + int(exponential(rng, JOB_DISTANCE * problem.machines))
    earlier = below(rng, 2) == 0
    members = min(job.end_member - job.first_member, MOST_MEMBERS)
    first = job.first_member + below(rng, job.end_member - job.first_member - members + 1)
    for index in range(members):
        member = wide(problem.links[first + (index if earlier else members - 1 - index)])
        target = sequence.position[member] + (-distance if earlier else distance)
        shift(problem, sequence, critical, member, min(max(target, 0), len(sequence.order) - 1), alone)


@inline
def _draw_operation(sequence: Sequence, critical: Critical, rng: Array) -> int:
    count = critical.size[0]
    if count and below(rng, ANY_OPERATION_ONE_IN):
        return wide(critical.listed[below(rng, count)])
    return below(rng, len(sequence.slots))


@inline
def _waited_for_reservation(problem: Problem, sequence: Sequence, op: int) -> bool:
    """Whether it waited last for what another operation held, other than its machine."""
    slot = sequence.slots[op]
    if slot.cause == NONE:
        return False
    is_predecessor = False
    for link in range(problem.operations[op].first_before, problem.operations[op].end_before):
        is_predecessor |= problem.links[link] == slot.cause
    shares_machine = sequence.slots[slot.cause].machine == slot.machine
    return not is_predecessor and (not shares_machine or problem.resources[slot.machine].kind == UNLIMITED)


@inline
def _change_load(problem: Problem, sequence: Sequence, op: int, step: int, rng: Array) -> tuple[int, int]:
    """Have the next operation in an oven join a load nearby, or no longer make its load wait.

    Returns that operation or NONE, and the position that it is to move to or NONE.
    """
    position = wide(sequence.position[op])
    while position < len(sequence.order) and problem.resources[sequence.slots[op].machine].kind != OVEN:
        op = wide(sequence.order[position])
        position += 1
    slot = sequence.slots[op]
    if problem.resources[slot.machine].kind != OVEN:
        return NONE, NONE
    if below(rng, 2):
        touch(problem, sequence, op)
        slot.joins = not slot.joins
        return op, NONE
    option = _other_option(problem, sequence, op, rng) if below(rng, 2) else wide(slot.option)
    choice = problem.options[option]
    target = wide(sequence.position[op])
    for _ in range(2 * FAMILY_REACH):
        target = _along(sequence, target, choice.machine, NONE, step, 1)
        member = sequence.slots[sequence.order[target]]
        is_other_load = member.machine == choice.machine and member.start != slot.start
        if is_other_load and problem.options[member.option].family == choice.family:
            reroute(problem, sequence, op, option)
            slot.joins = True
            return op, target + (step < 0)
    return NONE, NONE


@inline
def _begin_of(sequence: Sequence, op: int) -> int:
    detail = sequence.reservations.details[CURRENT, op]
    return int(sequence.slots[op].start if detail.setter == NONE else detail.setup_start)


@inline
def _may_pass(problem: Problem, sequence: Sequence, op: int, other: int) -> bool:
    """Whether an operation begins before another, and does not need it."""
    may_pass = _begin_of(sequence, op) < _begin_of(sequence, other)
    for link in range(problem.operations[op].first_before, problem.operations[op].end_before if may_pass else 0):
        may_pass &= problem.links[link] != other
    return may_pass


@inline
def _sort_nearby(problem: Problem, sequence: Sequence, middle: int) -> bool:
    """Bring a part of the list into the order of time. False if it is in that order."""
    order = sequence.order
    low = max(0, middle - SORTED_PLACES)
    for position in range(low, min(middle + SORTED_PLACES, len(order))):
        op = order[position]
        place = position
        while place > low and _may_pass(problem, sequence, op, order[place - 1]):
            order[place] = order[place - 1]
            sequence.position[order[place]] = place
            place -= 1
        if place < position:
            order[place] = op
            sequence.position[op] = place
            widen(sequence, place)
            widen(sequence, position)
    return bool(sequence.totals[0].high >= 0)


@inline
def _resequence(
    problem: Problem, sequence: Sequence, op: int, earlier: bool, steps: int, rng: Array
) -> tuple[int, int]:
    """Send an operation ahead, or what it waited for back. Returns which one moves, and where to or NONE."""
    slots = sequence.slots
    slot = slots[op]
    if problem.reserves and _waited_for_reservation(problem, sequence, op):
        cause = wide(slot.cause)
        return (op, wide(sequence.position[cause])) if earlier else (cause, wide(sequence.position[op]))
    if slot.cause == NONE or problem.operations[slot.cause].job == problem.operations[op].job:
        if below(rng, UNBLOCKED_ONE_IN):
            return op, NONE
    elif not earlier:
        op = wide(slot.cause)
    waited_for_worker = slot.cause != NONE and slots[slot.cause].machine != slot.machine
    worker = slot.worker if waited_for_worker else NONE
    position = wide(sequence.position[op])
    target = _along(sequence, position, slots[op].machine, worker, -1 if earlier else 1, steps)
    return op, NONE if target == position else target


@inline
def _change_worker(problem: Problem, sequence: Sequence, op: int, rng: Array) -> bool:
    """Draw its worker anew. False if it has no choice."""
    operation = problem.operations[op]
    choices = operation.end_worker - operation.first_worker
    if choices < 2:
        return False
    touch(problem, sequence, op)
    sequence.slots[op].worker = problem.links[operation.first_worker + below(rng, choices)]
    touch(problem, sequence, op)
    return True


@kernel
def propose(problem: Problem, sequence: Sequence, critical: Critical, mix: Mix, rng: Array) -> tuple[int, bool]:
    """Make a random move. Returns the operation that it is about, or NONE, and whether timing may switch workers."""
    op = _draw_operation(sequence, critical, rng)
    kind = uniform(rng)
    steps = 1 + int(exponential(rng, MEAN_EXTRA_STEPS))
    alone = below(rng, NOT_ALONE_ONE_IN) > 0
    alone &= not mix.family <= kind < mix.job  # a whole job never moves alone
    direction = 2 * below(rng, 2) - 1
    slot = sequence.slots[op]
    position = wide(sequence.position[op])
    target = NONE  # the position that `op` is to move to
    sequence.totals[0].work += costs.PROPOSE
    if kind < mix.later:
        op, target = _resequence(problem, sequence, op, kind < mix.earlier, steps, rng)
        if target == NONE:
            return NONE, True
    elif kind < mix.exchange:  # to another machine, perhaps in exchange for an operation there
        option = _other_option(problem, sequence, op, rng)
        if option == slot.option:
            return NONE, True
        steps -= kind < mix.reroute and below(rng, 2)
        machine = problem.options[option].machine
        target = _along(sequence, position, machine, NONE, direction, steps) if steps else position
        if kind >= mix.reroute:
            partner = wide(sequence.order[target])
            partner_option = option_on(problem, partner, slot.machine)
            if partner == op or partner_option == NONE:
                return NONE, True
            reroute(problem, sequence, partner, partner_option)
            shift(problem, sequence, critical, partner, position, alone)
        reroute(problem, sequence, op, option)
    elif kind < mix.family:  # before or behind one of its family, on this machine or another
        option = _other_option(problem, sequence, op, rng) if below(rng, 2) else wide(slot.option)
        target = _next_to_family(problem, sequence, op, option, direction) if problem.options[option].family else NONE
        if target == NONE:
            return NONE, True
        target -= direction * below(rng, 2)
        reroute(problem, sequence, op, option)
    elif kind < mix.job:
        _shift_job(problem, sequence, critical, op, alone, rng)
    elif kind < mix.worker:
        if not _change_worker(problem, sequence, op, rng):
            return NONE, True
        return op, below(rng, 2) == 0
    elif kind < mix.load:
        op, target = _change_load(problem, sequence, op, direction, rng)
        if op == NONE:
            return NONE, True
    elif kind < mix.sorting:
        return op if _sort_nearby(problem, sequence, below(rng, len(sequence.order))) else NONE, False
    else:
        _change_hold(problem, sequence, op, rng)
    if target != NONE:
        if problem.operations[op].may_wait and problem.operations[op].baseline == FOREVER:
            _wait_anew(problem, sequence, op, target, rng)
        shift(problem, sequence, critical, op, target, alone)
    if mix.sorting < NO_HOLDS and below(rng, 2):
        _let_go(problem, sequence)
    return op, True
