"""The second half of a replanning: after a free race, the search for as good a schedule with fewer moves.

It anneals from the old plan and from the race's best, with a price on each move. Most of the time goes to a problem
that also prefers slack, and the rest to the shop's own.
"""

import pickle
import threading
import time
from collections.abc import Callable
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from portfolio.race.budget import LONGEST_SLICE_SECONDS, budget_for
from portfolio.race.cluster.tasks import Cluster, Task, TaskFailed
from portfolio.race.compiling.compiled import Compiled, worst_cost_within
from portfolio.race.compiling.old_plan import OldPlaces, cost_of_unit_delay
from portfolio.race.host.unix import lower_priority
from portfolio.race.options import Options
from portfolio.race.slice_pool import POLL_SECONDS, longest_run
from portfolio.race.slices import STEP_WORK
from solvers.problem import INFEASIBLE, Array, Problem, mean_duration
from solvers.schedule import Schedule
from solvers.stability.prices import PRICES, price_of_changes
from solvers.stability.search import StableSearch
from solvers.stability.slack import with_slack
from solvers.timing.decoder import Decoder
from solvers.work import WORK_PER_SECOND

# Temperatures, in delays of one job by a mean duration. Hotter loses the old plan, and does not find it again in time.
HOT_FROM_OLD = 0.025
HOT_FROM_RACED = 0.05
COLD = 0.003
POLISH_SHARE = 0.12  # of the time, on the shop's own objective
MOST_SECONDS_AN_OPERATION = 0.03  # a small shop gains nothing from more
MOST_CHAINS = 16  # more would gain little, and take the cores of a shared cluster
FEWEST_STEPS = 12  # in a slice, so that a short one still cools


class PricedProblem(NamedTuple):
    """A problem, and the old plan's places with prices in the units of its costs."""

    problem: Problem
    places: Array
    unit: float  # what a temperature of 1 stands for

    def timed(self, schedule: Schedule) -> Schedule:
        return Decoder(self.problem).timed(schedule.order, schedule.option, schedule.worker, schedule.start)

    def total(self, schedule: Schedule) -> int:
        """A schedule's cost here, with the price of its changes."""
        return self.timed(schedule).cost + price_of_changes(self.problem, self.places, schedule)


class Cooling(NamedTuple):
    """One slice of one chain of schedules. The temperature falls geometrically."""

    start: Schedule
    hot: float
    cold: float
    seconds: float
    by_work: bool  # count work done in place of time, so that the result can be repeated
    seed: tuple[int, ...]


def run_cooling(pickled_problem: bytes, pickled_cooling: bytes) -> bytes:
    """What a Ray task does. All travels as plain pickles, so that the arrays arrive writable."""
    lower_priority()
    began = time.monotonic()
    problem, places, unit = pickle.loads(pickled_problem)
    cooling: Cooling = pickle.loads(pickled_cooling)
    search = StableSearch(problem, places, cooling.start, np.random.default_rng(cooling.seed))
    step = int(min(STEP_WORK, cooling.seconds * WORK_PER_SECOND / FEWEST_STEPS)) + 1
    work = 0
    used = 0.0
    while used < cooling.seconds:
        search.anneal(unit * cooling.hot * (cooling.cold / cooling.hot) ** (used / cooling.seconds), step)
        work += step
        used = work / WORK_PER_SECOND if cooling.by_work else time.monotonic() - began
    return pickle.dumps(search.current())


def _preferring_slack(compiled: Compiled, own: PricedProblem) -> PricedProblem:
    """The same problem, if the costs would grow too large."""
    problem, scale, ceiling = with_slack(own.problem, cost_of_unit_delay(compiled))
    worst = worst_cost_within(compiled.shop, problem.calendars.horizon, ceiling)
    if worst + scale * sum(int(own.places[price].sum()) for price in PRICES) >= INFEASIBLE:
        return own
    places = own.places.copy()
    for price in PRICES:
        places[price] *= scale
    return PricedProblem(problem, places, scale * own.unit)


class Stabilising:
    """Runs the chains on the cluster, slice by slice, and chooses among their schedules."""

    def __init__(
        self,
        old: OldPlaces,
        raced: Schedule,
        options: Options,
        cluster: Cluster,
        stop: threading.Event,
        on_progress: Callable[[float], None],
    ) -> None:
        """`raced` must be feasible. `options` has the budget of this search alone."""
        compiled = old.compiled
        self.raced = raced
        self.options = options
        self.cluster = cluster
        self.stop = stop
        self.on_progress = on_progress
        unit = cost_of_unit_delay(compiled) * mean_duration(compiled.problem)
        self.own = PricedProblem(compiled.problem, old.priced(raced), unit)
        self.slack = _preferring_slack(compiled, self.own)
        self.cores = min(options.workers, cluster.workers, MOST_CHAINS)
        size = len(compiled.planned)
        self.budget = budget_for(options, size, len(options.solvers), self.cores)
        self.seconds = min(self.budget.race, options.seconds, MOST_SECONDS_AN_OPERATION * size)
        self.spent = 0.0  # of those, by the slices that have ended
        self.failures: list[str] = []

    def _result(self, task: Task, cooling: Cooling) -> Schedule:
        """A slice that fails leaves its chain where it was."""
        allowed = longest_run(cooling.seconds, cooling.by_work) + self.budget.patience
        give_up_at = time.monotonic() + allowed
        while self.cluster.first_done([task], POLL_SECONDS) is None:
            if time.monotonic() > give_up_at:
                self.cluster.kill(task)
                self.failures.append(f"a slice was not back after {allowed:.0f} s")
                return cooling.start
        try:
            schedule: Schedule = pickle.loads(self.cluster.result(task))
        except TaskFailed as failure:
            self.failures.append(str(failure))
            return cooling.start
        return schedule if schedule.feasible else cooling.start

    def _cooled(self, priced: PricedProblem, chains: list[Schedule], hot: list[float], share: float) -> list[Schedule]:
        """Each chain cools from its own temperature, for a share of the time. With one core, they take turns."""
        stored = self.cluster.put(pickle.dumps(priced))
        slices = int(np.ceil(share * self.seconds / LONGEST_SLICE_SECONDS))
        length = share * self.seconds / slices
        seconds = length * self.cores / max(self.cores, len(chains))
        for number in range(slices):
            if self.stop.is_set() or self.failures:
                break
            coolings = [
                Cooling(
                    start=schedule,
                    hot=first * (COLD / first) ** (number / slices),
                    cold=first * (COLD / first) ** ((number + 1) / slices),
                    seconds=seconds,
                    by_work=self.options.iterations is not None,
                    seed=(self.options.seed, chain, number),
                )
                for chain, (schedule, first) in enumerate(zip(chains, hot, strict=True))
            ]
            tasks = [self.cluster.submit(run_cooling, stored, pickle.dumps(each)) for each in coolings]
            chains = [self._result(task, cooling) for task, cooling in zip(tasks, coolings, strict=True)]
            self.spent += length
            self.on_progress(self.spent / self.seconds)
        return chains

    def _chosen(self, schedules: list[Schedule]) -> Schedule:
        """Slack is worth some moves, but no more of the shop's own objective than one move costs."""
        timed = [self.own.timed(schedule) for schedule in schedules]
        cheapest = min(timed, key=self.own.total)
        highest_cost = cheapest.cost + int(self.own.places["order_price"].max())
        return min((each for each in timed if each.cost <= highest_cost), key=self.slack.total)

    def best(self, repaired: Schedule) -> Schedule:
        """`repaired` is the old plan, fitted to today's shop. It may be infeasible."""
        starts = [repaired, self.raced] if repaired.feasible else [self.raced]
        chains = list(islice(cycle(starts), max(len(starts), self.cores)))
        hot = [HOT_FROM_RACED if chain is self.raced else HOT_FROM_OLD for chain in chains]
        annealed = self._cooled(self.slack, chains, hot, 1 - POLISH_SHARE)
        polished = self._cooled(self.own, annealed, [COLD] * len(annealed), POLISH_SHARE)
        return self._chosen([*starts, *polished, *annealed])
