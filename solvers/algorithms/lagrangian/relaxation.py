"""The relaxed problem. Every simplification here only removes constraints, so its optimum is a valid bound.

- Identical machines are one pool, whose capacity is priced in buckets of time. The last bucket is open-ended and free.
- An oven counts as many machines as its smallest operations fit into it, and an unlimited machine as one for each.
- Workers, tools, fixtures, setups and transport are dropped. `steering.py` brings workers and setups back.
- The programme by job keeps one successor of each operation, in its job.
- A start is known only by its bucket; costs and precedence assume the most favourable moment in it.
"""

from typing import NamedTuple

import numpy as np

from solvers.bounds import heads_and_tails
from solvers.problem import (
    FOREVER,
    NONE,
    OVEN,
    UNLIMITED,
    Array,
    Problem,
    completions,
    has_calendars,
    machine_kinds,
    record,
)
from solvers.timing.calendars import worked_before

CELLS = 400_000  # choices times buckets: the work of one step. More give finer buckets, and fewer steps
FEWEST_BUCKETS = 24  # with fewer, prices could not tell early from late

NODE = record(
    head="i8",  # its earliest start
    window="i8",  # how many buckets its parent may start after it arrives
    parent="i4",  # the successor that is kept, or NONE
    charged="?",  # the job's cost depends on its end
)


class Relaxation(NamedTuple):
    """The shop as the relaxed problem sees it: pools of machines, and time in buckets."""

    nodes: Array  # NODE by operation
    pool: Array  # by option: its machine's pool, or NONE if another machine stands for that
    worked: Array  # [pool, bucket]: a machine's working time before the bucket
    resources: Array  # [pool, place]: the rows of `capacity` that its work takes, filled up with the last
    capacity: Array  # [resource, bucket]: the working time that has a price. The last row is for no resource, and is 0
    least_completion: Array  # by job
    shift: int  # a bucket is 2 ** shift long


def _at_once(problem: Problem, machine: int, operations: Array) -> int:
    """How many of its operations a machine can do at a time, at most."""
    resource = problem.resources[machine]
    if resource["kind"] == OVEN:
        fit = np.cumsum(np.sort(problem.operations["size"][operations]), dtype=np.int64) <= resource["capacity"]
        return max(1, int(fit.sum()))
    return max(1, len(operations)) if resource["kind"] == UNLIMITED else 1


def _pools(problem: Problem) -> tuple[Array, Array]:
    options = problem.options[np.argsort(problem.options["machine"], kind="stable")]
    edges = np.searchsorted(options["machine"], np.arange(problem.machines + 1))
    pool = np.full(problem.machines, NONE, np.int32)
    kinds = dict[tuple[object, ...], int]()
    size: list[int] = []
    for machine in range(problem.machines):
        own = options[edges[machine] : edges[machine + 1]]
        kind = (
            problem.calendars.of[machine, 0],
            *(own[field].tobytes() for field in ("operation", "duration", "release")),
        )
        if kind not in kinds:
            pool[machine] = kinds[kind] = len(size)
            size.append(0)
        size[kinds[kind]] += _at_once(problem, machine, own["operation"])
    return pool, np.array(size)


def arcs_of(problem: Problem) -> tuple[Array, Array]:
    """Every predecessor with its successor."""
    operations = problem.operations
    degree = operations["end_after"] - operations["first_after"]
    source = np.repeat(np.arange(len(operations)), degree)
    offset = np.repeat(operations["first_after"] - np.cumsum(degree) + degree, degree)
    return source, problem.links[np.arange(len(source)) + offset]


def _nodes(problem: Problem, head: Array, end: Array, shift: int) -> Array:
    operations = problem.operations
    count = len(problem.operations)
    nodes = np.zeros(count, NODE)
    nodes["head"] = head
    nodes["parent"] = NONE
    source, target = arcs_of(problem)
    inside = operations["job"][source] == operations["job"][target]
    nodes["parent"][source[inside]] = target[inside]

    # max_wait is kept only where an operation's end follows from its start, and its successor waits for that end.
    parent = operations[nodes["parent"]]
    kept = (parent["max_wait"] < FOREVER) & (operations["batches"] == 1) & (not has_calendars(problem))
    kept &= not (machine_kinds(problem) == OVEN).any()
    kept &= nodes["parent"] != NONE
    window = -((parent["min_wait"] - parent["max_wait"]) >> shift) + (shift > 0)
    nodes["window"] = np.where(kept, window, FOREVER)

    roots = np.flatnonzero(nodes["parent"] == NONE)
    roots = roots[np.argsort(-end[roots], kind="stable")]
    nodes["charged"][roots[np.unique(operations["job"][roots], return_index=True)[1]]] = True
    return nodes


def relax(problem: Problem, makespan: int, cells: int = CELLS) -> Relaxation:
    """Price the time up to a known schedule's makespan."""
    pool, size = _pools(problem)
    choices = int((pool[problem.options["machine"]] != NONE).sum())
    shift = (makespan // max(FEWEST_BUCKETS, cells // choices)).bit_length()
    moments = np.arange((makespan >> shift) + 2) << shift
    worked = np.array(
        [
            [*worked_before(problem.calendars, problem.calendars.of[machine, 0], moments), FOREVER]
            for machine in np.flatnonzero(pool != NONE)
        ]
    )
    times = heads_and_tails(problem)
    nodes = _nodes(problem, times.start, times.end, shift)
    capacity = np.vstack([np.diff(worked) * size[:, None].astype(np.float64), np.zeros(len(moments))])
    capacity[:, -1] = 0
    resources = np.arange(len(size))[:, None]
    least_completion = completions(problem, times.end)
    return Relaxation(nodes, pool[problem.options["machine"]], worked, resources, capacity, least_completion, shift)
