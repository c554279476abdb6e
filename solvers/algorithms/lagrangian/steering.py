"""A relaxed problem that also prices workers, and allows for setups.

Its capacities are estimates, so it proves no bound. Its prices know the true bottleneck, and steer the dispatcher.
"""

import numpy as np

from solvers.algorithms.lagrangian.relaxation import Relaxation
from solvers.dispatching.load import crew_table
from solvers.problem import NONE, Array, Problem, shortest_durations
from solvers.schedule import Schedule
from solvers.timing.calendars import worked_before
from solvers.timing.decoder import Decoder

MOST_CREWS = 12  # those with most work a member. Each further one splits the pools, and makes a step slower
KEPT_SETUPS = 0.7  # the share of a dispatched schedule's setup time that a good one is expected to keep


def needs_steering(problem: Problem) -> bool:
    """Whether the plain relaxation leaves out something that this one has."""
    operations = problem.operations
    return bool((operations["end_worker"] > operations["first_worker"]).any() or problem.options["family"].any())


def _priced_crews(problem: Problem) -> tuple[Array, Array]:
    """[priced, worker]: the members of each crew that gets a price. [crew, priced]: whether one lies within it."""
    crews = crew_table(problem)
    groups = np.unique(np.vstack([crews, crews.any(axis=0)]), axis=0)
    groups = groups[groups.any(axis=1)]
    lies_within = crews.any(axis=1, keepdims=True) & (crews.astype(np.float32) @ ~groups.T == 0)
    work = np.bincount(problem.operations["crew"], shortest_durations(problem)) @ lies_within
    busiest = np.argsort(-work / groups.sum(axis=1), kind="stable")[:MOST_CREWS]
    return groups[busiest], lies_within[:, busiest]


def _crew_capacity(problem: Problem, relaxation: Relaxation, members: Array, machine: int) -> Array:
    """By bucket: the time that its members work together with one of their machines."""
    moments = np.arange(relaxation.capacity.shape[1]) << relaxation.shift
    calendars = problem.calendars.of[machine, 1 + np.flatnonzero(members)]
    worked = np.sum([worked_before(problem.calendars, calendar, moments) for calendar in calendars], axis=0)
    return np.append(np.diff(worked), 0)


def _without_setup_time(decoder: Decoder, relaxation: Relaxation, known: Schedule) -> Array:
    """The pools' capacity, less the share of their busy time that setups take in a known schedule."""
    decoder.timed(known.order, known.option, known.worker, known.start)
    pool = relaxation.pool[known.option]
    counted = pool != NONE
    pools = len(relaxation.worked)
    setup = KEPT_SETUPS * np.bincount(pool[counted], decoder.sequence.slots["setup"][counted], pools)
    work = 1 + np.bincount(pool[counted], decoder.problem.options["duration"][known.option][counted], pools)
    capacity: Array = relaxation.capacity[:pools] * (work / (work + setup))[:, None]
    return capacity


def with_workers_and_setups(decoder: Decoder, relaxation: Relaxation, known: Schedule) -> Relaxation:
    """Each pool is split by the crews that its operations need, and its work then pays for those too."""
    problem = decoder.problem
    options = problem.options
    capacity = list(_without_setup_time(decoder, relaxation, known))
    crews, lies_within = _priced_crews(problem)
    needs = lies_within[problem.operations["crew"][options["operation"]]]  # [option, priced crew]
    for number, members in enumerate(crews):
        capacity.append(_crew_capacity(problem, relaxation, members, options["machine"][needs[:, number].argmax()]))
    stands = relaxation.pool != NONE
    kinds, kind = np.unique(np.column_stack([relaxation.pool, needs])[stands], axis=0, return_inverse=True)
    pool = np.full_like(relaxation.pool, NONE)
    pool[stands] = kind.ravel()
    crew_rows = np.where(kinds[:, 1:], len(relaxation.worked) + np.arange(len(crews)), len(capacity))
    return relaxation._replace(
        pool=pool,
        worked=relaxation.worked[kinds[:, 0]],
        resources=np.column_stack([kinds[:, 0], crew_rows]),
        capacity=np.vstack([*capacity, relaxation.capacity[-1]]),
    )
