"""Searches that are judged by another objective than the shop's, so that they give up no job too soon.

A job that is sent to the end, or over a weekend, costs no more for each further hour than one that is just late. Moves
of single operations hardly ever bring it back, while they easily push a job out if that does pay.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.local_search.protocols import Acceptance, GeneralSearch
from solvers.local_search.scale import cost_of_delay, job_costs
from solvers.local_search.trees.search import TreeSearch
from solvers.problem import FOREVER, INFEASIBLE, Problem, Weights, completions, mean_duration
from solvers.schedule import Schedule
from solvers.timing.decoder import Decoder

# In mean durations: the lateness at which an hour of it costs twice as much. Tuned on works and the example shop.
JOBS_DOUBLING = 1
OPERATIONS_DOUBLING = 3
FEW_JOBS = 5  # a search can hope to make room for so many
EVENED_HEAT = 2  # times the true objective's temperature, since a usual late job costs about that much more here


def with_later_dues(problem: Problem, optimism: float) -> Problem:
    """Each due date that lies ahead is further off by that share.

    This allows for what the search on operations will gain, which packs a shop more tightly than a dispatcher does.
    """
    jobs = problem.jobs.copy()
    due = jobs["due"]
    lies_ahead = (due > 0) & (due < FOREVER)
    due[lies_ahead] += (optimism * due[lies_ahead]).astype(np.int64)
    return problem._replace(jobs=jobs)


def gives_up_few_jobs(problem: Problem, schedule: Schedule) -> bool:
    """Whether a few jobs cause most of the cost. Where many are late, the shop is overloaded and some must give way."""
    costs = np.sort(job_costs(problem, completions(problem, schedule.end)))
    return bool(2 * costs[-FEW_JOBS:].sum() >= costs.sum())


def with_even_lateness(problem: Problem, durations: float) -> Problem:
    """Tardiness costs more the longer it is: twice as much when it is that many mean durations.

    The problem stays as it is if its costs could then overflow.
    """
    doubling = max(1, round(durations * mean_duration(problem)))
    scaled = Weights(*(weight * doubling for weight in problem.weights))
    weights = scaled._replace(squared_tardiness=scaled.squared_tardiness + problem.weights.weighted_tardiness)
    jobs = problem.jobs
    longest = float(problem.calendars.horizon - min(0, jobs["due"].min()))
    all_weights = float(jobs["weight"].sum()) + float(jobs["earliness_weight"].sum()) + len(problem.operations)
    worst = all_weights * longest * (sum(weights) + weights.squared_tardiness * longest)
    return problem._replace(weights=weights) if worst < INFEASIBLE else problem


class SurrogateSearch:
    """A search on a changed problem. Its `best` is the best by that problem's objective, with its true cost."""

    def __init__(self, decoder: Decoder, surrogate: Problem, new_search: Callable[[Decoder], GeneralSearch]) -> None:
        self.decoder = decoder
        self.own_decoder = Decoder(surrogate)
        self.inner = new_search(self.own_decoder)
        self._best: Schedule

    @staticmethod
    def _costed(decoder: Decoder, schedule: Schedule) -> Schedule:
        timed = decoder.timed(schedule.order, schedule.option, schedule.worker, schedule.start)
        return replace(timed, recipe=schedule.recipe)

    def start(self, schedule: Schedule) -> None:
        self.inner.start(self._costed(self.own_decoder, schedule))
        self._best = self._costed(self.decoder, self.inner.best())

    def anneal(self, temperature: float, work: int) -> None:
        self.make_moves(Acceptance(temperature), work)

    def make_moves(self, acceptance: Acceptance, work: int) -> None:
        before = self.inner.best_cost
        self.inner.make_moves(acceptance, work)
        if self.inner.best_cost < before:
            self._best = self._costed(self.decoder, self.inner.best())
        self.decoder.spend(self.own_decoder.collect_work())

    @property
    def cost(self) -> int:
        """By the changed objective, as a ceiling is."""
        return self.inner.cost

    @property
    def cost_unit(self) -> float:
        return self.inner.cost_unit

    @property
    def best_cost(self) -> int:
        return self._best.cost

    @property
    def stall(self) -> int:
        return self.inner.stall

    def best(self) -> Schedule:
        return self._best

    def current(self) -> Schedule:
        return self._costed(self.decoder, self.inner.current())


class EvenedSearch(SurrogateSearch):
    """The search on single operations, for which long lateness costs more."""

    inner: TreeSearch

    def __init__(self, decoder: Decoder, new_search: Callable[[Decoder], TreeSearch]) -> None:
        super().__init__(decoder, with_even_lateness(decoder.problem, OPERATIONS_DOUBLING), new_search)

    def start(self, schedule: Schedule) -> None:
        """Its scale follows the true objective. By its own, one very late job would make it hot for all the others."""
        super().start(schedule)
        problem = self.decoder.problem
        scale = self.inner.problem.weights.weighted_tardiness / max(1, problem.weights.weighted_tardiness)
        if scale:
            self.inner.cost_unit = EVENED_HEAT * scale * cost_of_delay(problem, schedule)
