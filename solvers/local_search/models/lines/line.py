"""Finding the line in a shop whose routes are alike."""

from typing import NamedTuple

import numpy as np

from solvers.dispatching.load import machine_groups
from solvers.local_search.models.base import TooLarge
from solvers.local_search.models.changeovers import Changeovers, changeovers_of
from solvers.problem import FOREVER, SINGLE, Array, Problem, Weights, machine_kinds, shortest_durations

LEAST_FIT = 0.75  # the share of jobs that pass the stages in their order. With fewer, no one order of jobs suits
LEAST_VISITS = 0.6  # the share of all pairs of a job and a stage in which there is work, for the same reason
FEWEST_JOBS = 4
MOST_CELLS = 500_000  # machines times jobs. The searches keep a few numbers for each
LONGEST = 1 << 30  # they count time in 32 bits, and add up one length for each stage
UNABLE = LONGEST  # the work of a job on a machine that cannot do it


class Line(NamedTuple):
    """Stages of machines, which are numbered stage by stage. A job that passes a stage by has no work there."""

    work: Array  # [machine, job]
    first_machine: Array  # by stage, and one more
    free: Array  # by machine
    release: Array  # by job
    due: Array  # less the job's set waits
    weight: Array
    changeovers: Changeovers
    has_setups: bool
    weights: Weights


class Routes(NamedTuple):
    """How a shop lies on its line."""

    stage: Array  # by operation
    machines: Array  # the shop's number for each machine of the line


def _stages(problem: Problem) -> Array:
    """By operation: its group of machines, numbered by how far along their jobs the group's operations lie."""
    group = machine_groups(problem)
    job = problem.operations["job"]
    by_job = np.argsort(job, kind="stable")
    steps = np.bincount(job)
    along = np.empty(len(job))
    along[by_job] = (np.arange(len(job)) - (np.cumsum(steps) - steps)[job[by_job]] + 0.5) / steps[job[by_job]]
    stages: Array = np.argsort(np.argsort(np.bincount(group, along) / np.bincount(group), kind="stable"))[group]
    return stages


def _fit(problem: Problem, stage: Array) -> float:
    """The share of jobs that are one chain of operations in rising stages."""
    operations = problem.operations
    job = operations["job"]
    predecessors = operations["end_before"] - operations["first_before"]
    linked = np.flatnonzero(predecessors == 1)
    before = problem.links[operations["first_before"][linked]]
    goes_on = (job[before] == job[linked]) & (stage[before] < stage[linked])
    chained = np.bincount(job[linked[goes_on]], minlength=len(problem.jobs))
    return float((chained == np.bincount(job, minlength=len(problem.jobs)) - 1).mean())


def routes_of(problem: Problem) -> Routes | None:
    """None unless the routes are alike."""
    jobs = len(problem.jobs)
    if jobs < FEWEST_JOBS or jobs * problem.machines > MOST_CELLS:
        return None
    stage = _stages(problem)
    stages = int(stage.max()) + 1
    visits = len(np.unique(problem.operations["job"].astype(np.int64) * stages + stage)) / (jobs * stages)
    if stages < 2 or visits < LEAST_VISITS or _fit(problem, stage) < LEAST_FIT:
        return None
    machines, example = np.unique(problem.options["machine"], return_index=True)
    return Routes(stage, machines[np.argsort(stage[problem.options["operation"][example]], kind="stable")])


def line_of(problem: Problem, routes: Routes) -> Line:
    """Of a problem in working time. Raises TooLarge."""
    options = problem.options
    job = problem.operations["job"]
    jobs = len(problem.jobs)
    row = np.zeros(problem.machines, np.int64)
    row[routes.machines] = np.arange(len(routes.machines))
    cell = (row[options["machine"]], job[options["operation"]])
    stage_of_row = np.zeros(len(routes.machines), np.int64)
    stage_of_row[cell[0]] = routes.stage[options["operation"]]

    shortest = shortest_durations(problem)
    in_stage = np.zeros((routes.stage.max() + 1, jobs), np.int64)
    np.add.at(in_stage, (routes.stage, job), shortest)
    least = in_stage[stage_of_row]
    work = np.where(least > 0, UNABLE, 0)
    # Of several operations of a job in one stage, all but one count with their shortest duration.
    work[cell] = least[cell] + options["duration"] - shortest[options["operation"]]
    # An oven or an unlimited machine is not held by one job alone, so it only counts with its share.
    takes_at_once = np.where(machine_kinds(problem) == SINGLE, 1, jobs)
    work[cell] //= takes_at_once
    family = np.zeros(work.shape, np.int32)
    family[cell] = options["family"]
    changeovers = changeovers_of(problem, routes.machines, family)

    release = np.full(jobs, FOREVER)
    np.minimum.at(release, cell[1], options["release"])
    free = problem.resources["free"][routes.machines]
    crossed_cells = jobs + len(in_stage)
    longest_cell = int(work[cell].max()) + int(changeovers.times.max())
    if len(in_stage) * (max(release.max(), free.max()) + crossed_cells * longest_cell) >= LONGEST:
        raise TooLarge
    waits = np.bincount(job, problem.operations["min_wait"], len(problem.jobs)).astype(np.int64)
    return Line(
        work=work.astype(np.int32),
        first_machine=np.searchsorted(stage_of_row, np.arange(len(in_stage) + 1)),
        free=free.astype(np.int32),
        release=release.astype(np.int32),
        due=problem.jobs["due"] - waits,
        weight=problem.jobs["weight"].copy(),
        changeovers=changeovers,
        has_setups=bool(changeovers.times.any()),
        weights=problem.weights,
    )


def is_serial(line: Line) -> bool:
    """Whether each stage is one machine."""
    return len(line.first_machine) == len(line.work) + 1


def mirrored(line: Line) -> Line:
    """The line with time reversed. Releases and the first setups are dropped."""
    changeovers = line.changeovers
    kinds = changeovers.times.shape[2]
    times = np.zeros_like(changeovers.times)
    times[:, :kinds] = changeovers.times[:, :kinds].transpose(0, 2, 1)
    return line._replace(
        work=line.work[::-1].copy(),
        first_machine=len(line.work) - line.first_machine[::-1],
        free=np.zeros_like(line.free),
        release=np.zeros_like(line.release),
        changeovers=changeovers._replace(table=changeovers.table[::-1].copy(), times=times),
    )
