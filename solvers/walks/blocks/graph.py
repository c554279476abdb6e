"""The disjunctive graph, with heads and tails that are redone only where a move can reach.

Arrays by operation have one more entry: a sentinel of no length that stands for "none", so no loop branches on that.
Links are unsigned so that indexing needs no test for a negative index.
"""

from typing import NamedTuple

import numpy as np

from solvers.jit import inline, kernel, wide
from solvers.problem import Array, Problem
from solvers.timing.placement import transport_between


class Graph(NamedTuple):
    job_prev: Array
    job_next: Array
    machine_prev: Array
    machine_next: Array
    option: Array
    machine: Array
    duration: Array
    release: Array
    lag_before: Array  # from its job predecessor: least wait and transport
    lag_after: Array
    end: Array  # its head plus its duration
    tail: Array  # its duration plus the longest path after it
    order: Array  # topological
    position: Array
    first_on: Array  # by machine
    finals: Array  # the operations without a job successor
    dragged: Array  # marks, while the order is repaired
    aside: Array  # the marked operations


def new_graph(problem: Problem) -> Graph:
    operations, count = problem.operations, len(problem.operations)

    def links() -> Array:
        return np.full(count + 1, count, np.uint32)

    job_prev, job_next = links(), links()
    linked = np.flatnonzero(operations["end_before"] > operations["first_before"])
    job_prev[linked] = problem.links[operations["first_before"][linked]]
    job_next[job_prev[linked]] = linked
    duration, release, lag_before, lag_after, end, tail = (np.zeros(count + 1, np.int32) for _ in range(6))
    return Graph(
        *(job_prev, job_next, links(), links(), links(), links()),
        *(duration, release, lag_before, lag_after, end, tail, links(), links()),
        first_on=np.zeros(problem.machines, np.uint32),
        finals=np.flatnonzero(job_next[:count] == count).astype(np.uint32),
        dragged=np.zeros(count + 1, np.bool_),
        aside=links(),
    )


@inline
def sentinel(graph: Graph) -> int:
    return len(graph.order) - 1


@inline
def job_ready(graph: Graph, op: int) -> int:
    return int(max(graph.end[graph.job_prev[op]] + graph.lag_before[op], graph.release[op]))


@inline
def job_tail(graph: Graph, op: int) -> int:
    return int(graph.tail[graph.job_next[op]] + graph.lag_after[op])


@inline
def may_reach(graph: Graph, source: int, target: int) -> bool:
    """False only if there is certainly no path. This sharpens the test of Balas and Vazacopoulos."""
    if source == target:
        return source != sentinel(graph)
    return bool(
        (graph.position[source] < graph.position[target])
        & (graph.end[source] <= graph.end[target] - graph.duration[target])
        & (graph.tail[source] - graph.duration[source] >= graph.tail[target])
    )


@inline
def lag_between(problem: Problem, successor: int, source: int, target: int) -> int:
    return int(problem.operations[successor].min_wait + transport_between(problem, source, target))


@inline
def _update(graph: Graph, low: int, high: int) -> int:
    """Heads from `low` on and tails from `high` back. Returns the makespan."""
    for position in range(np.uint64(low), np.uint64(sentinel(graph))):
        op = graph.order[position]
        graph.end[op] = max(job_ready(graph, op), graph.end[graph.machine_prev[op]]) + graph.duration[op]
    for position in range(high, -1, -1):
        op = graph.order[np.uint64(position)]
        graph.tail[op] = max(job_tail(graph, op), graph.tail[graph.machine_next[op]]) + graph.duration[op]
    makespan = 0
    for index in range(len(graph.finals)):
        makespan = max(makespan, graph.end[graph.finals[index]])
    return makespan


@inline
def _assign(problem: Problem, graph: Graph, op: int, option: int) -> None:
    choice, before, after = problem.options[option], graph.job_prev[op], graph.job_next[op]
    graph.option[op], graph.machine[op], graph.duration[op] = option, choice.machine, choice.duration
    graph.release[op] = max(choice.release, problem.resources[choice.machine].free)
    if before != sentinel(graph):
        graph.lag_before[op] = graph.lag_after[before] = lag_between(problem, op, graph.machine[before], choice.machine)
    if after != sentinel(graph):
        graph.lag_after[op] = graph.lag_before[after] = lag_between(
            problem, after, choice.machine, graph.machine[after]
        )


@kernel
def load(problem: Problem, graph: Graph, order: Array, option: Array) -> int:
    none = sentinel(graph)
    for op in range(none):
        graph.machine[op] = problem.options[option[op]].machine
    graph.first_on[:] = none
    for position in range(none - 1, -1, -1):
        op = order[position]
        _assign(problem, graph, op, option[op])
        graph.order[position], graph.position[op] = op, position
        following = graph.first_on[graph.machine[op]]
        graph.machine_prev[op], graph.machine_next[op], graph.machine_prev[following] = none, following, op
        graph.first_on[graph.machine[op]] = op
    return _update(graph, 0, none - 1)


@inline
def _drag(graph: Graph, op: int, past: int, step: int, job_link: Array, machine_link: Array) -> None:
    """Move `op` past another in the order, together with all between them that hangs on it by the given links."""
    write, count = wide(graph.position[op]), 0
    for position in range(write, graph.position[past] + step, step):
        other = graph.order[position]
        if other == op or graph.dragged[job_link[other]] or graph.dragged[machine_link[other]]:
            graph.dragged[other], graph.aside[count] = True, other
            count += 1
        else:
            graph.order[write], graph.position[other] = other, write
            write += step
    for index in range(count):
        other = graph.aside[index]
        graph.order[write], graph.position[other], graph.dragged[other] = other, write, False
        write += step


@inline
def relocate(problem: Problem, graph: Graph, op: int, option: int, behind: int) -> tuple[int, int]:
    """Put an operation on an option's machine, straight behind another or the sentinel.

    The caller has made sure that this makes no cycle. Returns the makespan and the number of operations timed.
    """
    none = sentinel(graph)
    before, after = graph.machine_prev[op], graph.machine_next[op]
    graph.machine_next[before], graph.machine_prev[after] = after, before
    if before == none:
        graph.first_on[graph.machine[op]] = after
    if option != graph.option[op]:
        _assign(problem, graph, op, option)
    ahead = graph.first_on[graph.machine[op]] if behind == none else graph.machine_next[behind]
    graph.machine_prev[op], graph.machine_next[op] = behind, ahead
    graph.machine_next[behind] = graph.machine_prev[ahead] = op
    low = high = wide(graph.position[op])
    if behind == none:
        graph.first_on[graph.machine[op]] = op
    if behind != none and graph.position[behind] > high:
        high = graph.position[behind]
        _drag(graph, op, behind, 1, graph.job_prev, graph.machine_prev)
    elif graph.position[ahead] < low:
        low = graph.position[ahead]
        _drag(graph, op, ahead, -1, graph.job_next, graph.machine_next)
    return _update(graph, low, high), none - low + high
