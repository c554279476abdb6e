"""The plan that a new one should stay near, and the prices of departing from it."""

import math
from collections.abc import Sequence

import numpy as np

from portfolio.race.compiling.compiled import Compiled
from portfolio.race.history import OldPlan
from portfolio.snapshot.objective import TERMS, Term, Unit
from solvers.algorithms.tie_break import with_less_flow_time
from solvers.problem import FOREVER, INFEASIBLE, NONE, Array, mean_duration
from solvers.schedule import Schedule
from solvers.stability.prices import PLACE, neighbours, price_of_changes
from solvers.timing.decoder import Decoder

# Higher prices give fewer moves, and more late orders. They were tuned on the simulator's shop and on the suite plant.
MOVE_PRICE = 0.1  # of a move in the next hours, in delays of one job by a mean duration
MOVE_PRICE_IN_LATENESS = 0.02  # the same against a term that customers feel
COST_SHARE = 0.1  # moving all operations also costs this part of what the schedule is above the lower bound
LATER_ORDER_SHARE = 0.02  # of that price, for another predecessor after those hours
LATER_MACHINE_SHARE = 0.2  # and for another machine
WORKER_SHARE = 0.25  # of the price for another predecessor, for another worker
FADING = 1.125  # prices fall until this many times those hours, since work can slide into them
OF_LATENESS: tuple[Term, ...] = ("weighted_tardiness", "squared_tardiness", "late_jobs")
OF_ONE_JOB: tuple[Term, ...] = ("makespan", "max_lateness")  # most jobs can be delayed without raising these


def _costs_of_unit_delay(compiled: Compiled) -> dict[Term, float]:
    """About what each term charges if a job of weight 1 ends one unit of time later."""
    shop = compiled.shop
    # A job turns late in about a day, and is late by about an hour.
    per_unit: dict[Unit, float] = {"jobs": 1 / shop.clock.units(days=1), "squared time": shop.clock.units(hours=1)}
    return {
        term: weight * per_unit.get(TERMS[term].unit, 1) / (math.sqrt(len(shop.jobs)) if term in OF_ONE_JOB else 1)
        for term, weight in shop.weights.items()
    }


def cost_of_unit_delay(compiled: Compiled) -> float:
    """That of the objective's weightiest term."""
    return max(_costs_of_unit_delay(compiled).values())


def _plain_price(compiled: Compiled) -> float:
    """Of a move, in a shop whose plan is as good as any can be."""
    return mean_duration(compiled.problem) * max(
        cost * (MOVE_PRICE_IN_LATENESS if term in OF_LATENESS else MOVE_PRICE)
        for term, cost in _costs_of_unit_delay(compiled).items()
    )


class OldPlaces:
    """Where an old plan has each operation of today's shop."""

    def __init__(self, compiled: Compiled, old_plan: OldPlan) -> None:
        self.compiled = compiled
        self.old_plan = old_plan
        shop = compiled.shop
        rows = {(row.job, row.operation): row for row in old_plan.rows if row.machine in shop.machines}
        machines = {name: number for number, name in enumerate(shop.machines)}
        workers = {name: number for number, name in enumerate(shop.workers)}
        self.start = np.full(len(compiled.planned), FOREVER)
        self.places = np.zeros(len(compiled.planned), PLACE)
        self.places["machine"] = self.places["worker"] = NONE
        numbers = {(operation.job.given.id, operation.id): op for op, operation in enumerate(compiled.planned)}
        known = [(numbers[key], row) for key, row in rows.items() if key in numbers]
        known.sort(key=lambda pair: (pair[1].start, pair[1].end))
        order = np.array([op for op, _ in known], np.int32)
        self.start[order] = [row.start for _, row in known]
        self.places["machine"][order] = [machines[row.machine] for _, row in known]
        self.places["worker"][order] = [workers.get(row.worker or "", NONE) for _, row in known]
        self.places["before"], self.places["after"] = neighbours(order, self.places["machine"])

    def priced(self, schedule: Schedule) -> Array:
        """The places with their prices. A good schedule of today tells what is near, and how much is at stake."""
        compiled = self.compiled
        near = self.old_plan.near
        nearness = np.interp(np.minimum(self.start, schedule.start), [near, FADING * near], [1, 0])
        order_share = np.maximum(nearness, LATER_ORDER_SHARE)
        machine_share = np.maximum(nearness, LATER_MACHINE_SHARE)
        at_stake = schedule.cost - compiled.bound if schedule.feasible else 0
        price = _plain_price(compiled)
        price += COST_SHARE * at_stake / machine_share.sum()
        price = min(self.old_plan.stability * price, INFEASIBLE / (4 * len(self.start)))
        places = self.places.copy()
        places["order_price"] = price * order_share
        places["machine_price"] = price * machine_share
        places["worker_price"] = np.where(places["worker"] == NONE, 0, WORKER_SHARE * price * order_share)
        return places

    def cheapest(self, schedules: Sequence[Schedule]) -> Schedule:
        """The first with the least sum of its cost and the price of its changes."""
        problem = self.compiled.problem
        least_costly = min(schedules, key=lambda each: each.cost)
        if not least_costly.feasible:
            return least_costly
        places = self.priced(least_costly)
        feasible = (each for each in schedules if each.feasible)
        return min(feasible, key=lambda each: each.cost + price_of_changes(problem, places, each))

    def with_old_starts(self, schedule: Schedule) -> Schedule:
        """The same sequences, in which work waits for its old start as far as no job ends later for that.

        In the frozen window it waits in any case, unless that raises the cost.
        """
        if not schedule.feasible or self.compiled.problem.weights.start_shift:
            return schedule
        operations = self.compiled.problem.operations.copy()
        operations["baseline"] = self.start
        problem = self.compiled.problem._replace(operations=operations)
        holds = np.where(self.start < self.old_plan.frozen, np.maximum(self.start, schedule.start), schedule.start)
        held = Decoder(problem).timed(schedule.order, schedule.option, schedule.worker, holds)
        return with_less_flow_time(problem, held if held.cost <= schedule.cost else schedule)
