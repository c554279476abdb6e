"""Climbing the dual function by deflected subgradient steps."""

import math

import numpy as np

from solvers.algorithms.lagrangian.by_job import new_tables, solve_jobs
from solvers.algorithms.lagrangian.by_operation import Precedence, Steering, solve_operations
from solvers.algorithms.lagrangian.multipliers import Multipliers, new_multipliers
from solvers.algorithms.lagrangian.relaxation import Relaxation, arcs_of
from solvers.bounds import heads_and_tails, simple_bound
from solvers.problem import FOREVER, NONE, Array, Problem, completions, mean_duration

DEFLECTION = 1.5  # Camerini, Fratta and Maffioli's factor, which damps the zigzag of the steps
PATIENCE = 25  # steps without a rise, after which the step is halved. More settle later, on a higher bound
SETTLED = 2e-4  # a step factor below this no longer moves the bound
AUXILIARY = 0.1  # the weight of each operation's own tardiness at first; it fades with the step factor
WINDOW = 1.0  # in mean durations: how far a start may move in one step. Less oscillates less, and moves more slowly
PROVE_EVERY = 10  # steps between two unsteered solutions, which give bounds and cost far more
SHARE_STEP = 0.1  # how fast the weight of the maxima moves to the latest jobs
MOST_DEVIATIONS = 3  # one job's lateness counts as at most this many standard deviations
RELATIVE_ROUNDING = 1e-9  # taken off a bound, so that floating point never lifts it
ABSOLUTE_ROUNDING = 1e-6  # the same, for a bound near 0


class Dual:
    """The dual problem with one subproblem for each job. Every value of it is a lower bound, if its capacities are."""

    def __init__(self, problem: Problem, relaxation: Relaxation, arcs: int = 0) -> None:
        self.problem = problem
        self.relaxation = relaxation
        self.multipliers = new_multipliers(problem, relaxation)
        self.tables = new_tables(problem, relaxation)
        self.capacity = relaxation.capacity
        self.work = int((relaxation.pool != NONE).sum()) * self.capacity.shape[1]

        # A maximum over jobs is at least any weighted mean, so the weights are multipliers too. Beside sums over
        # jobs, the maxima are better served by their simple bound.
        simple = self.simple = simple_bound(problem)
        weights = problem.weights
        dated = problem.jobs["due"] < FOREVER
        self.constant = simple.operations + (simple.maxima if weights.sums_over_jobs else 0)
        self.maxima_weight = np.array([weights.makespan, weights.max_lateness * dated.any()]) * (
            not weights.sums_over_jobs
        )
        self.due = np.array([np.zeros(len(dated)), np.where(dated, problem.jobs["due"], 0)])
        self.share = np.array([np.ones(len(dated)), dated + 0.0 if dated.any() else np.ones(len(dated))])

        self.values = np.zeros(self.capacity.size + arcs)  # of all multipliers: on capacity, then on precedence
        self.direction = np.zeros_like(self.values)
        self.factor = 1.0
        self.stall = 0
        self.best_value = -math.inf
        self.bound = sum(simple)

    @property
    def settled(self) -> bool:
        return self.factor < SETTLED

    def _post_prices(self, multipliers: Multipliers) -> float:
        """Copy the multipliers for the kernels. Returns what all capacity would cost, and the due dates' part."""
        self.share /= self.share.sum(axis=1, keepdims=True)
        pulls = self.maxima_weight[:, None] * self.share
        prices = self.values[: self.capacity.size].reshape(self.capacity.shape)
        multipliers.price[:] = prices[self.relaxation.resources].sum(axis=1)
        multipliers.pull[:] = pulls.sum(axis=0)
        return float((prices * self.capacity).sum() + (pulls * self.due).sum())

    def _prove(self, subproblems: float, capacity_value: float, magnitude: float = 0) -> None:
        """Raise the bound to a value of the dual, if that is higher."""
        if math.isfinite(subproblems):
            rounding = RELATIVE_ROUNDING * (abs(subproblems) + abs(capacity_value) + magnitude) + ABSOLUTE_ROUNDING
            self.bound = max(self.bound, self.constant + math.ceil(subproblems - capacity_value - rounding))

    def _evaluate(self) -> tuple[float, Array]:
        """The dual's value, and the subgradient's part beyond capacity."""
        capacity_value = self._post_prices(self.multipliers)
        subproblems = solve_jobs(self.problem, self.relaxation, self.multipliers, self.tables)
        self._prove(subproblems, capacity_value)
        return subproblems - capacity_value, np.zeros(0)

    def _overload(self) -> Array:
        """[resource, bucket]: how much more the relaxed solution takes than there is."""
        overload = -self.capacity
        for pool, resources in enumerate(self.relaxation.resources):
            overload[resources] += self.multipliers.usage[pool]
        overload[-1] = overload[:, -1] = 0
        return overload

    def step(self, target: float | None) -> None:
        """Solve the relaxed problem, and move the multipliers towards the cost of a known plan."""
        value, violation = self._evaluate()
        if math.isinf(value):
            self.factor = 0
            return
        self.stall = 0 if value > self.best_value else self.stall + 1
        self.best_value = max(self.best_value, value)
        if self.stall >= PATIENCE:
            self.factor = self.factor / 2
            self.stall = 0
        gradient = np.concatenate([self._overload().ravel(), violation])
        gradient[(self.values <= 0) & (gradient < 0)] = 0
        against = float((gradient * self.direction).sum())
        deflection = -DEFLECTION * against / float((self.direction**2).sum()) if against < 0 else 0.0
        self.direction = gradient + deflection * self.direction
        distance = abs(self.best_value) + 1 if target is None else max(target - self.constant - value, 0.0)
        self.values += self.factor * distance / max(float((self.direction**2).sum()), 1.0) * self.direction
        np.maximum(self.values, 0, out=self.values)
        if self.maxima_weight.any():
            late = completions(self.problem, self.multipliers.end) - self.due
            deviations = np.clip((late - late.mean()) / (late.std() + 1), -MOST_DEVIATIONS, MOST_DEVIATIONS)
            self.share *= np.exp(SHARE_STEP * self.factor * deviations)


class DualByOperation(Dual):
    """The dual problem with one subproblem for each operation.

    Its steps are steered, so its bounds come from a second solution without steering.
    """

    def __init__(self, problem: Problem, relaxation: Relaxation) -> None:
        self.source, self.target = arcs_of(problem)
        super().__init__(problem, relaxation, len(self.source))
        count = len(problem.operations)
        due = problem.jobs["due"][problem.operations["job"]]
        latest_end = (due - heads_and_tails(problem).after).astype(np.float64)
        self.arcs = Precedence(
            np.zeros(count), np.zeros(count), latest_end, np.zeros(count, np.int64), np.zeros(count, np.int64)
        )
        self.unsteered = new_multipliers(problem, relaxation)
        self.window = 1 + (int(WINDOW * mean_duration(problem)) >> relaxation.shift)
        self.work = self.work // PROVE_EVERY + len(problem.options) * 2 * self.window
        self.steps = 0

    def _evaluate(self) -> tuple[float, Array]:
        problem = self.problem
        arcs = self.arcs
        on_arcs = self.values[self.capacity.size :]
        arcs.leaving[:] = np.bincount(self.source, on_arcs, len(arcs.leaving))
        arcs.entering[:] = np.bincount(self.target, on_arcs, len(arcs.leaving))
        if self.steps % PROVE_EVERY == 0:
            capacity_value = self._post_prices(self.unsteered)
            subproblems = solve_operations(problem, self.relaxation, self.unsteered, arcs, Steering(0.0, FOREVER))
            self._prove(subproblems, capacity_value, float(on_arcs.sum()) * problem.calendars.horizon)
        self.steps += 1
        capacity_value = self._post_prices(self.multipliers)
        subproblems = solve_operations(
            problem, self.relaxation, self.multipliers, arcs, Steering(AUXILIARY * self.factor, self.window)
        )
        return subproblems - capacity_value, (arcs.handover[self.source] - arcs.takeover[self.target]).astype(
            np.float64
        )


def dual_for(problem: Problem, relaxation: Relaxation) -> Dual:
    """The programme by job is the stronger, wherever it can keep every precedence or there is a `max_wait` to keep."""
    keeps_all = len(arcs_of(problem)[0]) == (relaxation.nodes["parent"] != NONE).sum()
    if keeps_all or problem.operations["tied"].any():
        return Dual(problem, relaxation)
    return DualByOperation(problem, relaxation)
