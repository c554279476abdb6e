"""A shop ready to race: its problem, a first schedule and a first bound."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import cast

import numpy as np

from portfolio.checking.terms import stability_terms
from portfolio.faults import refuse
from portfolio.race.compiling.calendars import compile_calendars
from portfolio.race.compiling.operations import OperationArrays
from portfolio.race.compiling.resources import ResourceArrays
from portfolio.shop.running import running_placements
from portfolio.shop.shop import Operation, Placement, Shop, Stint
from portfolio.snapshot.objective import ShopExtent, Term, worst_cost
from solvers.bounds import heads_and_tails, makespan_bound, simple_bound
from solvers.dispatching.backtracking import aim_at
from solvers.dispatching.rules import Dispatcher
from solvers.fast_paths import suits_backtracking
from solvers.features import uses_reservations
from solvers.problem import FOREVER, INFEASIBLE, NONE, Problem, Weights
from solvers.schedule import Schedule
from solvers.simplifying.simplification import Simplification
from solvers.timing.decoder import Decoder

LEAST_HORIZON = timedelta(weeks=8)  # so that even a small shop may wait out a long closure
ROOM = 3  # the horizon is at least this many times the first schedule's length. More only makes the calendars longer
ELAPSED_A_WORKED = 3  # a first guess at how much longer work takes than its duration, as on one shift a day


@dataclass(frozen=True)
class Compiled:
    """A shop together with the arrays that solvers read. It turns their schedules back into placements."""

    shop: Shop
    problem: Problem
    planned: list[Operation]  # by their numbers in the problem
    running: list[Placement]
    offset: int  # what running work adds to every schedule's cost
    first: Schedule  # the best that the dispatching rules make; it may be infeasible
    bound: int  # on the cost
    # Running work could be handed over otherwise than the problem has it. A solver's bound then proves nothing.
    has_fixed_handovers: bool = False

    @cached_property
    def simplification(self) -> Simplification:
        """What the solvers of a race search."""
        return Simplification(self.problem)

    def placements(self, schedule: Schedule) -> list[Placement]:
        machines = list(self.shop.machines)
        workers = list(self.shop.workers)
        order = schedule.order
        columns = (
            order,
            self.problem.options["machine"][schedule.option[order]],
            schedule.worker[order],
            schedule.start[order],
            schedule.end[order],
        )
        placements = [
            Placement(self.planned[op], machines[machine], None if worker == NONE else workers[worker], start, end)
            for op, machine, worker, start, end in zip(*(column.tolist() for column in columns), strict=True)
        ]
        return self.running + (self._with_reservations(schedule, placements) if self.problem.reserves else placements)

    def _with_reservations(self, schedule: Schedule, placements: list[Placement]) -> list[Placement]:
        if schedule.setups is None or schedule.stints is None:
            raise ValueError("it has no setups or stints, which the decoder gives")
        workers = list(self.shop.workers)
        stints: dict[int, list[Stint]] = defaultdict(list)
        for op, resource, start, end in schedule.stints[["operation", "resource", "start", "end"]].tolist():
            stints[op].append(Stint(workers[resource - self.problem.machines], start, end))
        listed = zip(schedule.order.tolist(), placements, schedule.setups[schedule.order].tolist(), strict=True)
        return [
            placement._replace(
                stints=tuple(stints.get(op, ())),
                setter=None if setter == NONE else workers[setter],
                setup_start=None if setter == NONE else setup_start,
                remount=remount,
                rank=rank,
            )
            for rank, (op, placement, (setup_start, setter, remount)) in enumerate(listed)
        ]


def worst_cost_within(shop: Shop, horizon: int, weights: Weights | None = None) -> int:
    """At least what any schedule or bound with this horizon can cost, by the shop's weights or by others."""
    extent = ShopExtent(
        horizon=2 * horizon,  # bounds look at times a little past the horizon
        machines=len(shop.machines),
        jobs=[(job.given.weight, job.due) for job in shop.jobs],
        baseline_starts=[operation.baseline_start or 0 for operation in shop.operations],
        earliness_at_start=sum(job.given.earliness_weight * job.earliness(0) for job in shop.jobs),
    )
    return worst_cost(shop.weights if weights is None else cast(dict[Term, int], weights._asdict()), extent)


def _refuse_overflow(shop: Shop, horizon: int) -> None:
    if worst_cost_within(shop, horizon) >= INFEASIBLE:
        cause = f"with these weights and times up to {horizon:,}, it could pass the limit of {INFEASIBLE:.1e}"
        raise refuse("objective", f"{cause}. Use smaller weights or a coarser time_unit.")


def _guess_horizon(shop: Shop, arrays: OperationArrays) -> int:
    """From the latest moment that the snapshot asks for, and the work of the busiest machine."""
    operations = arrays.operations
    options = arrays.options
    baseline = operations["baseline"]
    wished = max(int(baseline[baseline < FOREVER].max(initial=0)), int(options["release"].max()))
    wished = max(wished, int(arrays.jobs["early_until"].max()))
    choices = (operations["end_option"] - operations["first_option"])[options["operation"]]
    busiest = int(np.bincount(options["machine"], options["duration"] / choices).max())
    return min(shop.reach, ROOM * (wished + ELAPSED_A_WORKED * busiest) + LEAST_HORIZON // shop.clock.unit)


def _problem_with_first(shop: Shop, arrays: OperationArrays, resources: ResourceArrays) -> tuple[Problem, Schedule]:
    """Calendars are laid out only as far as plans can reach, which a dispatched schedule tells."""
    problem = Problem(
        operations=arrays.operations,
        options=arrays.options,
        arrivals=arrays.arrivals,
        jobs=arrays.jobs,
        resources=resources.records,
        links=arrays.links,
        setups=resources.setups,
        transport=resources.transport(),
        calendars=compile_calendars({}, (0, 0), 1),
        weights=Weights(**shop.weights),
        machines=len(shop.machines),
    )
    if uses_reservations(problem) or any(placement.stints for placement in arrays.running.values()):
        problem = problem._replace(reserves=True, under_way=resources.under_way)
    cells, shape = arrays.working_hours(problem.reserves)
    horizon = _guess_horizon(shop, arrays)
    while True:
        problem = problem._replace(calendars=compile_calendars(cells, shape, horizon))
        first = Dispatcher(Decoder(problem)).by_rules()[0]
        length = max(int(first.end.max()), int(arrays.jobs["floor"].max()))
        if ROOM * length <= horizon or horizon == shop.reach:
            break
        horizon = min(shop.reach, 2 * ROOM * length)
    # The dispatcher may only have used up scarce working time badly, so its schedule alone refuses no shop.
    if length > horizon and makespan_bound(problem, heads_and_tails(problem)) > horizon:
        raise shop.beyond_reach(arrays.planned[int(first.end.argmax())])
    _refuse_overflow(shop, horizon)
    return problem, first


def _with_running(shop: Shop, problem: Problem, running: dict[Operation, Placement]) -> Problem:
    """The problem with other ends of its running work, for a bound."""
    resources = ResourceArrays(shop, running.values())
    arrays = OperationArrays(shop, running, resources)
    return problem._replace(
        operations=arrays.operations,
        options=arrays.options,
        arrivals=arrays.arrivals,
        jobs=arrays.jobs,
        resources=resources.records,
    )


def compile_shop(shop: Shop) -> Compiled:
    """The shop must have an operation to plan. Raises BadInput if its numbers are too large to be planned exactly."""
    running = running_placements(shop)
    resources = ResourceArrays(shop, running.values())
    arrays = OperationArrays(shop, running, resources)
    problem, first = _problem_with_first(shop, arrays, resources)
    soonest = running_placements(shop, shares_workers=True)
    has_fixed_handovers = any(placement.stints for placement in soonest.values())
    bound = sum(simple_bound(_with_running(shop, problem, soonest) if has_fixed_handovers else problem))
    if first.cost > bound and suits_backtracking(problem):
        aimed = aim_at(Decoder(problem), bound // problem.weights.makespan)
        if aimed and aimed.cost < first.cost:
            first = aimed
    of_running = stability_terms(running.values())
    offset = sum(shop.weights.get(term, 0) * value for term, value in of_running.items())
    return Compiled(shop, problem, arrays.planned, list(running.values()), offset, first, bound, has_fixed_handovers)
