"""Simulated annealing."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from solvers.algorithms.breeding import Breeder
from solvers.problem import Problem, is_mostly_tied
from solvers.schedule import Schedule
from solvers.solver import Pace, Solver
from solvers.walks.walk import Walk

import os
T = lambda k, d: float(os.environ.get(k, d))


class Cooling(NamedTuple):
    """A part of a stage, in which one walk cools geometrically."""

    coarse: bool
    begin: float
    end: float
    hot: float
    cold: float

    def temperature(self, progress: float) -> float:
        return float(self.hot * (self.cold / self.hot) ** ((progress - self.begin) / (self.end - self.begin)))


class Annealing(Solver):
    """Cools once in each stage of the race, or several times if the shop is small for the budget.

    The more sweeps over the neighbourhood the budget allows, the hotter it starts and the less of the stage goes to
    moving whole jobs.
    """

    def __init__(self, problem: Problem, seed: Sequence[int], first: Schedule) -> None:
        super().__init__(problem, seed, first)
        self.breeder = Breeder(self.decoder, self.random)
        self.origin = first  # the best that it knows of
        self.walk: Walk | None = None
        self.stage = -1
        self.coolings: list[Cooling] = []

    def _plan(self, pace: Pace) -> list[Cooling]:
        sweeps = pace.work / (self.size * (self.size + 100))
        depth = min(1.0, max(0.0, math.log10(sweeps + 1e-9) / 4.5))  # 0 at one sweep, 1 at 30,000
        hot = T("HOT", 0.02 * 25**depth)
        if self.plain:
            share, coarse_hot, hot, cold = 0.3 * (1 - depth) ** 3, 0.01, 0.02 * 15**depth, 0.02
        elif is_mostly_tied(self.problem):
            share, coarse_hot, hot, cold = T("SHARE", 0.9), T("CHOT", 0.5), 0.02, 0.01
        else:
            share, coarse_hot, cold = T("SHARE", 0.7 * (1 - depth) ** 2), T("CHOT", 0.5), T("COLD", 0.015)
        cycles = int(min(200, max(1, sweeps / T("CYC", 40_000))))
        coolings = []
        for cycle in range(cycles):
            begin, switch, end = cycle / cycles, (cycle + share) / cycles, (cycle + 1) / cycles
            if share > 0.01:
                coolings.append(Cooling(True, begin, switch, coarse_hot, coarse_hot / T("CDROP", 8)))
            coolings.append(Cooling(False, switch if share > 0.01 else begin, end, hot, cold))
        return coolings

    def _begin(self, cooling: Cooling) -> Walk:
        walk, start = self.coarse if cooling.coarse else self.fine, self.origin
        if not start.feasible and self.walk is self.fine:
            start = self.breeder.at_random()
        walk.start(start)
        return walk

    def advance(self, pace: Pace, work: int) -> None:
        if pace.stage != self.stage:
            self.stage, self.coolings, self.walk = pace.stage, self._plan(pace), None
        while len(self.coolings) > 1 and pace.progress >= self.coolings[0].end:
            del self.coolings[0]
            self.walk = self.walk and self._begin(self.coolings[0])
        self.walk = self.walk or self._begin(self.coolings[0])
        self.walk.anneal(self.coolings[0].temperature(min(1.0, pace.progress)), work)
        self.harvest(self.walk)
        if self.best is not None and self.best.cost < self.origin.cost:
            self.origin = self.best

    def take(self, schedule: Schedule) -> None:
        """A walk that is hot looks worse than it is, so it gives way only late in its cooling."""
        if schedule.cost < self.origin.cost:
            self.origin = schedule
