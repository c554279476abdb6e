"""How annealing chooses among its searches: each has a short trial, and what it gains there decides its share.

An annealer shows its worth only once it has cooled, so each trial is a whole cooling. All get the same work.
"""

from collections.abc import Sequence

from solvers.algorithms.cooling import MOST_CYCLES, OPERATIONS, Phase, plan_phases
from solvers.local_search.models.base import ModelSearch
from solvers.local_search.protocols import LocalSearch, Temperatures
from solvers.problem import INFEASIBLE, Problem
from solvers.schedule import Schedule

TRIAL_SHARE = 0.015  # of a stage, for each trial. More judges better, and leaves less to the winner
REFINING = Temperatures(start=0.08, end=0.02)  # for single operations. Hotter would lose what the model has found
LEAST_REFINING_SHARE = 0.03
MOST_REFINING_SHARE = 0.8
HALF_SHARE_GAIN = 0.02  # refining that gains this part of the cost in its trial gets half of the most


class ModelTrials:
    """First each model is tried, then the searches that every shop has, and last the refining of the best model."""

    def __init__(self, problem: Problem, models: Sequence[ModelSearch], first: Schedule, stage_work: float) -> None:
        self.problem = problem
        self.models = models
        self.first = first
        self.stage_work = stage_work
        self.work = TRIAL_SHARE * stage_work  # of each trial
        self.results: list[Schedule] = []
        self.best = first  # of the present trial
        self.used = 0  # the work that it has had

    @property
    def are_over(self) -> bool:
        return len(self.results) == len(self.models) + 2

    def _best_model(self) -> int:
        return min(range(len(self.models)), key=lambda number: self.results[number].cost)

    def begin_next(self) -> list[Phase]:
        """Returns its phases, which start from `best`."""
        number = len(self.results)
        self.best = self.first
        self.used = 0
        if number < len(self.models):
            return [Phase(number, 0, 1, self.models[number].temperatures)]
        if number == len(self.models):
            return plan_phases(self.problem, self.work)
        self.best = self.results[self._best_model()]
        return [Phase(OPERATIONS, 0, 1, REFINING)]

    def record(self, search: LocalSearch, work: int) -> bool:
        """Note a step of the present trial, and say whether it was the last."""
        if search.best_cost < self.best.cost:
            self.best = min(search.best(), self.best, key=lambda schedule: schedule.cost)
        self.used += work
        if self.used >= self.work:
            self.results.append(self.best)
        return self.used >= self.work

    def phases(self, begin: float) -> list[Phase]:
        """For the rest of the stage."""
        work = (1 - begin) * self.stage_work
        number = self._best_model()
        model = self.models[number]
        modelled, without_model, refined = (self.results[index].cost for index in (number, -2, -1))
        if without_model < refined or refined >= INFEASIBLE:
            return [phase.within(begin, 1) for phase in plan_phases(self.problem, work)]
        gain = (modelled - refined) / max(1, abs(modelled))
        share = 1 - LEAST_REFINING_SHARE - MOST_REFINING_SHARE * gain / (gain + HALF_SHARE_GAIN)
        cycles = int(min(MOST_CYCLES, max(1, share * work / model.cycle_work)))
        ends = [share * cycle / cycles for cycle in range(cycles + 1)]
        phases = [Phase(number, ends[cycle], ends[cycle + 1], model.temperatures) for cycle in range(cycles)]
        return [phase.within(begin, 1) for phase in (*phases, Phase(OPERATIONS, share, 1, REFINING))]
