"""Climbing the dual function by deflected subgradient steps."""

import math

import numpy as np

from solvers.algorithms.lagrangian.relaxation import Relaxation
from solvers.algorithms.lagrangian.subproblems import Multipliers, new_tables, solve_jobs
from solvers.bounds import simple_bound
from solvers.problem import FOREVER, NONE, Problem
from solvers.walks.scale import completions

import os
T = lambda k, d: float(os.environ.get(k, d))
DEFLECTION = 1.5  # of Camerini, Fratta and Maffioli
PATIENCE = int(T("PAT", 25))  # steps without a rise, after which the step is halved
SETTLED = 1e-4  # a step factor below this no longer moves the bound


class Dual:
    def __init__(self, problem: Problem, relaxation: Relaxation) -> None:
        self.problem, self.relaxation = problem, relaxation
        self.tables = new_tables(problem, relaxation)
        self.capacity = np.diff(relaxation.worked) * relaxation.size[:, None].astype(np.float64)
        self.capacity[:, -1] = 0
        self.work = int((relaxation.pool[problem.options["machine"]] != NONE).sum()) * self.capacity.shape[1]

        # A maximum over jobs is at least any weighted mean, so the weights are multipliers too. Beside sums over
        # jobs, the maxima are better served by their simple bound.
        simple, weights, dated = simple_bound(problem), problem.weights, problem.jobs["due"] < FOREVER
        summed = weights.weighted_completion or weights.weighted_tardiness or weights.squared_tardiness or weights.late_jobs
        self.constant = simple.operations + (simple.maxima if summed else 0)
        self.maxima_weight = np.array([weights.makespan, weights.max_lateness * dated.any()]) * (not summed)
        self.due = np.array([np.zeros(len(dated)), np.where(dated, problem.jobs["due"], 0)])
        self.share = np.array([np.ones(len(dated)), dated + 0.0 if dated.any() else np.ones(len(dated))])

        self.price, self.direction = np.zeros_like(self.capacity), np.zeros_like(self.capacity)
        self.factor, self.stall, self.best_value = T("FAC", 1.0), 0, -math.inf
        self.bound = sum(simple)

    @property
    def settled(self) -> bool:
        return self.factor < SETTLED

    def _evaluate(self) -> float:
        self.share /= self.share.sum(axis=1, keepdims=True)
        pulls = self.maxima_weight[:, None] * self.share
        bought = solve_jobs(self.problem, self.relaxation, Multipliers(self.price, pulls.sum(axis=0)), self.tables)
        if math.isinf(bought):
            return bought
        offered = float((self.price * self.capacity).sum() + (pulls * self.due).sum())
        rounding = 1e-9 * (abs(bought) + abs(offered)) + 1e-6
        self.bound = max(self.bound, self.constant + math.ceil(bought - offered - rounding))
        return self.constant + bought - offered

    def step(self, target: float | None) -> None:
        """Solve the relaxed problem, and move the multipliers towards the cost of a known plan."""
        value = self._evaluate()
        if math.isinf(value):
            self.factor = 0
            return
        self.stall = 0 if value > self.best_value else self.stall + 1
        self.best_value = max(self.best_value, value)
        if self.stall >= PATIENCE:
            self.factor, self.stall = self.factor * T("DEC", 0.5), 0
        gradient = self.tables.usage - self.capacity
        gradient[:, -1] = 0
        gradient[(self.price <= 0) & (gradient < 0)] = 0
        against = float((gradient * self.direction).sum())
        deflection = -DEFLECTION * against / float((self.direction**2).sum()) if against < 0 else 0.0
        self.direction = gradient + max(deflection, T("MOM", 0)) * self.direction
        distance = abs(self.best_value) + 1 if target is None else max(target - value, 0.0)
        self.price += self.factor * distance / max(float((self.direction**2).sum()), 1.0) * self.direction
        np.maximum(self.price, 0, out=self.price)
        if self.maxima_weight.any():
            late = completions(self.problem, self.tables.end) - self.due
            self.share *= np.exp(0.1 * self.factor * np.clip((late - late.mean()) / (late.std() + 1), -3, 3))
