"""The moves of one critical path, each with an estimate of the longest path through what it changes.

Within a block these are the N7 moves of Zhang, Li, Guan and Rao. Between machines they are the insertions of
Mastrolilli and Gambardella.
"""

from typing import NamedTuple

import numpy as np

from solvers.chance import below
from solvers.jit import inline
from solvers.problem import FOREVER, Array, Problem, record
from solvers.walks.blocks.graph import Graph, job_ready, job_tail, lag_between, may_reach, sentinel

MOVE = record(
    estimate="i8",
    op="u4",
    option="u4",
    behind="u4",  # its new machine predecessor
    low="i4",  # within a block it jumps over path[low:high]; between machines both are 0
    high="i4",
    forward="?",
    exact="?",  # the estimate has been replaced by the true cost
)

Run = tuple[int, int, int, int]
"""Operations in a row on a machine. Entered at t, they end at max(t + run[0], run[1]), and the longest path that
leaves them through a job is max(t + run[2], run[3]). Runs join in constant time, so each estimate takes that too."""


class Moves(NamedTuple):
    path: Array  # critical paths, right-aligned
    listed: Array  # MOVE
    cursor: Array  # by machine: the latest operation known to end before the part of the path being looked at


def new_moves(problem: Problem) -> Moves:
    count = len(problem.operations)
    listed = np.zeros(6 * count + len(problem.options), MOVE)
    return Moves(np.zeros(2 * count, np.uint32), listed, np.zeros(problem.machines, np.uint32))


@inline
def _single(graph: Graph, op: int) -> Run:
    duration, leave = graph.duration[op] + 0, job_tail(graph, op)
    end = job_ready(graph, op) + duration
    return duration, end, duration + leave, end + leave


@inline
def _join(first: Run, second: Run) -> Run:
    return (
        first[0] + second[0],
        max(first[1] + second[0], second[1]),
        max(first[2], first[0] + second[2]),
        max(first[3], second[3], first[1] + second[2]),
    )


@inline
def _through(graph: Graph, run: Run, before: int, after: int) -> int:
    enter = graph.end[before]
    return int(max(max(enter + run[0], run[1]) + graph.tail[after], enter + run[2], run[3]))


@inline
def critical_predecessor(graph: Graph, op: int, dice: Array) -> int:
    """One that the operation waits for, or the sentinel."""
    head, in_job, on_machine = graph.end[op] - graph.duration[op], graph.job_prev[op], graph.machine_prev[op]
    by_job = in_job != sentinel(graph) and graph.end[in_job] + graph.lag_before[op] == head
    if on_machine != sentinel(graph) and graph.end[on_machine] == head and not (by_job and below(dice, 2)):
        return int(on_machine)
    return int(in_job if by_job else graph.job_prev[sentinel(graph)])


@inline
def _trace(graph: Graph, path: Array, makespan: int, dice: Array) -> int:
    """Write a random critical path and return where it begins."""
    op, ties = graph.finals[0], 0
    for index in range(len(graph.finals)):
        if graph.end[graph.finals[index]] == makespan:
            ties += 1
            if ties == 1 or below(dice, ties) == 0:
                op = graph.finals[index]
    begin = len(path)
    while op != sentinel(graph):
        begin -= 1
        path[begin], op = op, critical_predecessor(graph, op, dice)
    return begin


@inline
def _forward(graph: Graph, moves: Moves, count: int, low: int, high: int, jumped: Run) -> int:
    """List the move of the operation before path[low:high] to behind it."""
    op, last = moves.path[low - 1], moves.path[high - 1]
    move = moves.listed[count]
    run = _join(jumped, _single(graph, op))
    move.estimate = _through(graph, run, graph.machine_prev[op], graph.machine_next[last])
    move.op, move.option, move.behind, move.low, move.high, move.forward = op, graph.option[op], last, low, high, True
    return count + (not may_reach(graph, graph.job_next[op], last))


@inline
def _backward(graph: Graph, moves: Moves, count: int, low: int, high: int, jumped: Run) -> int:
    """List the move of the operation behind path[low:high] to before it."""
    op, first = moves.path[high], moves.path[low]
    move, behind = moves.listed[count], graph.machine_prev[first]
    move.estimate = _through(graph, _join(_single(graph, op), jumped), behind, graph.machine_next[op])
    move.op, move.option, move.behind, move.low, move.high, move.forward = (
        op,
        graph.option[op],
        behind,
        low,
        high,
        False,
    )
    return count + (not may_reach(graph, first, graph.job_prev[op]))


@inline
def _block_moves(graph: Graph, moves: Moves, count: int, first: int, last: int, front: bool, rear: bool) -> int:
    """The moves that change the block's first operation, if `front`, and those that change its last, if `rear`."""
    path, empty = moves.path, (0, -FOREVER, -FOREVER, -FOREVER)
    from_first, from_second, to_last, to_last_but_one = empty, empty, empty, empty
    for size in range(1, last - first + 1):
        whole = size == last - first
        if front:
            from_second = _join(from_second, _single(graph, path[first + size]))
            from_first = _join(from_first, _single(graph, path[first + size - 1]))
            count = _forward(graph, moves, count, first + 1, first + size + 1, from_second)
            if size > 1:
                count = _backward(graph, moves, count, first, first + size, from_first)
        if rear and not (front and whole):
            to_last = _join(_single(graph, path[last - size + 1]), to_last)
            to_last_but_one = _join(_single(graph, path[last - size]), to_last_but_one)
            count = _forward(graph, moves, count, last - size + 1, last + 1, to_last)
            if size > 1:
                count = _backward(graph, moves, count, last - size, last, to_last_but_one)
    return count


@inline
def _insertion(problem: Problem, graph: Graph, moves: Moves, count: int, op: int, option: int) -> int:
    """List the best place for an operation on another machine."""
    choice, none = problem.options[option], sentinel(graph)
    machine, before, after = choice.machine, graph.job_prev[op], graph.job_next[op]
    ready, leave = max(choice.release, problem.resources[machine].free), 0
    if before != none:
        ready = max(ready, graph.end[before] + lag_between(problem, op, graph.machine[before], machine))
    if after != none:
        leave = graph.tail[after] + lag_between(problem, after, machine, graph.machine[after])
    behind = moves.cursor[machine]
    ahead = graph.first_on[machine] if behind == none else graph.machine_next[behind]
    while ahead != none and graph.end[ahead] <= graph.end[before]:
        behind, ahead = ahead, graph.machine_next[ahead]
    moves.cursor[machine] = behind
    move = moves.listed[count]
    move.estimate, move.op, move.option, move.low, move.high = FOREVER, op, option, 0, 0
    while behind == none or not may_reach(graph, after, behind):
        if before == none or not may_reach(graph, ahead, before):
            estimate = max(ready, graph.end[behind]) + choice.duration + max(leave, graph.tail[ahead])
            if estimate < move.estimate:
                move.estimate, move.behind = estimate, behind
        if ahead == none or graph.tail[ahead] <= leave:
            break
        behind, ahead = ahead, graph.machine_next[ahead]
    return count + int(move.estimate < FOREVER)


@inline
def list_moves(problem: Problem, graph: Graph, moves: Moves, makespan: int, dice: Array) -> int:
    """Fill `moves.listed` and return how many there are."""
    path, count = moves.path, 0
    begin = first = _trace(graph, path, makespan, dice)
    while first < len(path):
        last = first
        while last + 1 < len(path) and graph.machine_next[path[last]] == path[last + 1]:
            last += 1
        front = graph.end[path[first]] > graph.duration[path[first]]
        count = _block_moves(graph, moves, count, first, last, front, last + 1 < len(path))
        first = last + 1
    if len(problem.options) > sentinel(graph):
        moves.cursor[:] = sentinel(graph)
        for index in range(begin, len(path)):
            op = path[index]
            for option in range(problem.operations[op].first_option, problem.operations[op].end_option):
                if option != graph.option[op]:
                    count = _insertion(problem, graph, moves, count, op, option)
    return count
