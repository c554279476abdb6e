"""The compiled problem: a shop as arrays of records, with nothing done or running left in it.

Operations are numbered so that each comes after its predecessors. A pair of fields `first_x`, `end_x` is a range of
`Problem.links`, unless its comment names another array.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

NONE = -1
FOREVER = 1 << 50
INFEASIBLE = 1 << 62
"""A schedule's cost is its objective or, if it breaks a hard rule, this plus the time by which it does."""


def record(**fields: str) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


OPERATION = record(
    min_wait="i8",
    max_wait="i8",  # FOREVER without one
    latest_start="i8",  # from a pin, or from max_wait after work that is done or running
    deadline="i8",
    baseline="i8",  # the start to stay near; FOREVER without one, or if start_shift is not in the objective
    job="i4",
    first_option="i4",  # a range of Problem.options
    end_option="i4",
    first_before="i4",  # predecessors
    end_before="i4",
    first_after="i4",  # successors
    end_after="i4",
    first_worker="i4",  # its crew: the workers that it may take. Empty if it takes none
    end_worker="i4",
    crew="i4",  # the same number for the same crew and the same tools
    first_relief="i4",  # the workers to whom it may be handed over. Empty without handover
    end_relief="i4",
    first_tool="i4",  # pairs of a tool's number in Problem.resources and the units that it holds
    end_tool="i4",
    size="i4",  # the part of an oven's capacity that it takes
    batches="i4",
    group="i4",  # the first of the operations that max_wait ties to it
    pausable="?",
    pinned="?",  # its start is given
    tied="?",  # a successor has a max_wait, so holding this one back can pay
    final="?",  # it has no successor in its job
    initial="?",  # it has no predecessor in its job
    may_wait="?",  # holding it back can lower its job's earliness or flow time
)

OPTION = record(  # an operation on one machine
    duration="i8",
    release="i8",  # includes pins, and what work that is done or running delivers to this machine
    part_there="i8",  # no setup that needs the part begins sooner, for its release and for work that has started
    operation="i4",
    machine="i4",
    family="i4",  # numbered by the machine's setup table; 0 for none
    changed="i4",  # 1 if this is not the baseline machine
    first_arrival="i4",  # a range of Problem.arrivals
    end_arrival="i4",
    hours="i4",  # its row of Calendars.of: its machine's, unless it holds tools that do not always work
    fixture="i4",  # the number in Problem.resources of the fixture that it needs here, or NONE
)

ARRIVAL = record(  # the last transfer batch from work that is done or running
    moment="i8",
    lead="i8",  # the work that may be done before it
)

JOB = record(
    weight="i8",
    due="i8",  # FOREVER without one
    floor="i8",  # the last end of its running operations
    first_member="i4",  # its operations
    end_member="i4",
    first_final="i4",
    end_final="i4",
    early_until="i8",  # its due date less its safety time; 0 if ending early costs it nothing
    earliness_weight="i8",
    slack_from="i8",  # in a problem that prefers slack: ending later than this has a cost of its own
    slack_cost="i8",  # for each unit of time; 0 in any other problem
)

SINGLE, OVEN, UNLIMITED = range(3)  # the kinds of machine

RESOURCE = record(  # a machine, a worker, a tool or a fixture
    free="i8",  # when running work lets go of it
    capacity="i4",  # an oven's, a tool's units, or a fixture's copies; else 1
    kind="i4",  # of a machine
    mounted="i4",
    table="i4",  # where its square setup table begins in Problem.setups
    listed="i4",  # the side of that table; higher families take the default
    default="i4",
    forbidden="i4",  # where a like table begins that marks the forbidden changeovers; 0 if there are none
    first_setter="i4",  # the workers who can do its setups. Empty if these need nobody
    end_setter="i4",
    needs_part="?",  # its setups do
)

RESERVATION = record(  # some units of a worker, a tool or a fixture, held for a time
    start="i8",
    end="i8",
    reach="i8",  # the latest end of this and all earlier reservations of the resource
    resource="i4",
    units="i4",
    operation="i4",  # NONE for running work
    previous="i4",  # the resource's reservation that was made before this one, or NONE
)

SPAN = record(start="i8", end="i8")


class Weights(NamedTuple):
    """The weight of each term in the objective."""

    makespan: int = 0
    weighted_completion: int = 0
    weighted_tardiness: int = 0
    squared_tardiness: int = 0
    max_lateness: int = 0
    late_jobs: int = 0
    setup_time: int = 0
    start_shift: int = 0
    machine_changes: int = 0
    weighted_earliness: int = 0
    flow_time: int = 0

    @property
    def sums_over_jobs(self) -> bool:
        return bool(self.weighted_completion or self.weighted_tardiness or self.squared_tardiness or self.late_jobs)


class Calendars(NamedTuple):
    """The working times of machines and workers. Calendar 0 always works; from the horizon on, so does every other.

    In a shop that reserves, `of` has more rows: those of machines together with tools, and last the workers' own.
    """

    of: Array  # [machine, 1 + worker]: the calendar of the pair; column 0 is the machine's own
    spans: Array  # SPAN; each calendar begins with an empty span before 0 and ends with one up to FOREVER
    lookup: Array  # [calendar, moment >> shift]: the first span that can hold the moment or follow it
    shift: int
    horizon: int  # a schedule that ends later is infeasible


class Problem(NamedTuple):
    """A shop as arrays of records. This is all that a solver knows of it."""

    operations: Array  # OPERATION
    options: Array  # OPTION
    arrivals: Array  # ARRIVAL
    jobs: Array  # JOB
    resources: Array  # RESOURCE: the machines, then the workers, the tools and the fixtures
    links: Array  # lists of operations and of workers
    setups: Array  # the setup tables, row after row
    transport: Array  # [machine, machine]; empty if there is none
    calendars: Calendars
    weights: Weights
    machines: int  # how many
    under_way: Array = np.zeros(0, RESERVATION)  # what running work holds, in a shop that reserves
    reserves: bool = False  # it has one of `features.RESERVING_RULES`, so operations are placed by `timing/reserving/`


def gains_by_waiting(operations: Array, jobs: Array, counts_flow_time: bool) -> Array:
    """By operation: whether it can end an early job later, or begin a job later whose flow time counts."""
    own_job = jobs[operations["job"]]
    ends_early_job = operations["final"] & (own_job["early_until"] > 0)
    has_started = own_job["floor"] > 0
    begins_flow = operations["initial"] & ~has_started & counts_flow_time
    gains: Array = (ends_early_job | begins_flow) & ~operations["pinned"]
    return gains


def mean_duration(problem: Problem) -> float:
    """The mean duration of an option, which serves as the shop's own scale of time."""
    return max(1.0, float(problem.options["duration"].mean()))


def shortest_durations(problem: Problem) -> Array:
    return np.minimum.reduceat(problem.options["duration"], problem.operations["first_option"])


def completions(problem: Problem, end: Array) -> Array:
    """When each job ends, given the ends of the operations."""
    completion: Array = problem.jobs["floor"].copy()
    np.maximum.at(completion, problem.operations["job"], end)
    return completion


def machine_kinds(problem: Problem) -> Array:
    """By option: the kind of its machine."""
    kinds: Array = problem.resources["kind"][problem.options["machine"]]
    return kinds


def links_of(problem: Problem, records: Array, name: str) -> tuple[Array, Array]:
    """For each link in the ranges `first_name` to `end_name` of some records: its record's index, and its value."""
    counts = records[f"end_{name}"] - records[f"first_{name}"]
    owner = np.repeat(np.arange(len(records)), counts)
    among_own = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
    return owner, problem.links[records[f"first_{name}"][owner] + among_own]


def tool_needs(problem: Problem) -> tuple[Array, Array, Array]:
    """For each tool that an operation holds: the operation, the tool's number as a resource, and the units."""
    operation, pairs = links_of(problem, problem.operations, "tool")
    return operation[::2], pairs[::2], pairs[1::2]


def has_calendars(problem: Problem) -> bool:
    return bool(problem.calendars.of.any())
