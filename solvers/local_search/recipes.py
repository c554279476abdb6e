"""A local search over the dispatcher's recipe: the weights of its rule, and a rank for each job."""

from typing import NamedTuple

import numpy as np

from solvers import work as costs
from solvers.dispatching.rules import PLAIN_WEIGHTS, RULES, WEIGHTS, Dispatcher, Rule
from solvers.local_search.one_machine import OneMachine
from solvers.local_search.protocols import Acceptance
from solvers.problem import INFEASIBLE, Array, completions
from solvers.schedule import Schedule

BY_RANK = Rule(work_left=-1, idle=75, setup=30, slower=25, route_setup=2, route_duration=1.5, route_stay=0.5)
"""The rule that a search over ranks begins with. It follows the ranks, unless that would waste much machine time."""
# How far one change goes. Larger steps leave a poor recipe sooner, and are accepted less often.
WEIGHTS_CHANGED = 0.12  # the share of the rule's weights
WEIGHT_STEP = 0.6  # on the logarithm of a weight; `_NUDGE` is added, so that a weight can leave 0
LARGEST_WEIGHT = 1e4
FACTORS_CHANGED = 0.2  # the share of the one-machine model's factors
FACTOR_STEP = 0.7  # on the logarithm of a factor
LARGEST_FACTOR = 5  # as a logarithm
STEP_SIZES = (0.4, 1.0)  # one of these scales each such step
RANK_STEPS = (0.05, 0.2, 0.7)  # one of these, in standard deviations of the scores
LEAST_SPREAD = 0.1  # added to that deviation, so that equal scores can part
JOBS_A_MOVED_ONE = 100  # a change of several ranks moves two jobs, and one more for each this many
# How it learns which kind of change pays.
LEARNING_RATE = 0.05  # the weight of the latest step in a running mean. More adapts sooner, and to chance too
LEAST_SHARE = 0.1  # added to each kind's share, so that none is written off
LARGEST_GAIN = 5  # in typical changes, so that one lucky step does not decide
TENURE = 3  # steps for which tabu search leaves a changed weight or rank alone. There are few weights to change
_SIGNED = np.isin(Rule._fields, ["duration", "work_left", "steps_left", "due", "path_size", "margin"])
_NUDGE = np.array(
    Rule(*[0.3] * WEIGHTS)._replace(work_left=0.1, due=0.02, arrival=0.02, slack=0.02, margin=2, filling=0.05)
)
WEIGH, MODEL, ONE_JOB, SEVERAL_JOBS = range(4)  # the kinds of change


class Candidate(NamedTuple):
    """A changed recipe, with its cost and the one-machine model's factors."""

    cost: int
    recipe: Array
    factors: Array


class RecipeSearch:
    """Changes a recipe a little at a time, with one whole dispatch for each step.

    A small change can reshuffle the whole schedule, so temperatures here are multiples of the typical change in cost.
    """

    def __init__(self, dispatcher: Dispatcher, random: np.random.Generator) -> None:
        self.dispatcher = dispatcher
        self.problem = dispatcher.problem
        self.random = random
        self.model: OneMachine | None = None
        self.factors = np.zeros(0)
        self.real: Schedule | None = None  # what the model is fitted to
        self.recipe = self.best_recipe = dispatcher.recipe(next(iter(RULES.values())))
        self.cost = self.best_cost = self.stall = 0
        self.noise = self.spread = 0.0
        self.gains = np.ones(4)  # of each kind of change, lately
        self.tabu_until = np.zeros(len(self.recipe), np.int64)  # by weight and rank: a step of tabu search
        self.tabu_steps = self.compared = 0
        self.least_loss: Candidate | None = None  # of those compared for the present step

    def start(self, schedule: Schedule) -> None:
        """Start from the schedule's recipe or, if it has none, from the best one so far."""
        if self.problem.weights.sums_over_jobs and self.model is None:
            self.model = OneMachine(self.problem, int(schedule.end.max()))
            self.factors = np.zeros(self.model.factor_count)
        recipe = self.best_recipe if schedule.recipe is None else schedule.recipe
        if self.model and not recipe[WEIGHTS:].any():
            rank = self.model.ranks(schedule, completions(self.problem, schedule.end), self.factors, self.random)
            recipe = np.concatenate([BY_RANK, rank])
        self.recipe = self.best_recipe = recipe
        self.real = self.dispatcher.schedule(recipe)
        self.cost = self.best_cost = self.real.cost
        self.stall = self.compared = 0
        self.least_loss = None
        self.spread = float(self.dispatcher.scores(recipe).std()) + LEAST_SPREAD

    def _some(self, count: int, share: float) -> Array:
        """Normal steps in about that share of the coordinates, and at least in one."""
        chosen = self.random.random(count) < share
        chosen[self.random.integers(count)] = True
        steps: Array = self.random.normal(size=count) * chosen * STEP_SIZES[self.random.integers(len(STEP_SIZES))]
        return steps

    def _changed(self, kind: int) -> tuple[Array, Array]:
        """The recipe and the model's factors after a random change of one kind."""
        recipe = self.recipe.copy()
        factors = self.factors
        weights = recipe[:WEIGHTS]
        rank = recipe[WEIGHTS:]
        if kind == MODEL and self.model:
            step = self._some(len(factors), FACTORS_CHANGED)
            factors = np.clip(factors + FACTOR_STEP * step, -LARGEST_FACTOR, LARGEST_FACTOR)
            self.real = self.real or self.current()
            rank[:] = self.model.ranks(self.real, rank, factors, self.random)
            self.dispatcher.decoder.spend(self.model.work)
        elif kind in (WEIGH, MODEL):
            in_use = WEIGHTS if self.problem.reserves else PLAIN_WEIGHTS
            step = np.zeros(WEIGHTS)
            step[:in_use] = self._some(in_use, WEIGHTS_CHANGED)
            changed = weights * np.exp(WEIGHT_STEP * step) + _NUDGE * step
            weights[:] = np.clip(changed, np.where(_SIGNED, -LARGEST_WEIGHT, 0), LARGEST_WEIGHT)
        else:
            spread = self.spread * RANK_STEPS[self.random.integers(len(RANK_STEPS))]
            moved = 1 if kind == ONE_JOB else 2 + len(rank) // JOBS_A_MOVED_ONE
            jobs = self.random.integers(len(rank), size=moved)
            rank[jobs] += spread * self.random.normal(size=len(jobs))
        return recipe, factors

    def _draw_kind(self) -> int:
        """A kind of change, the likelier the more it has gained lately."""
        shares = self.gains / self.gains.sum() + LEAST_SHARE
        return int(np.searchsorted(np.cumsum(shares), self.random.random() * shares.sum()))

    def _learn(self, kind: int, cost: int) -> None:
        """Note how much a change moved the cost, and how much its kind gained."""
        if max(cost, self.cost) < INFEASIBLE:
            self.noise += LEARNING_RATE * (abs(cost - self.cost) - self.noise)
        gain = min(max(self.cost - cost, 0) / (self.noise + 1), LARGEST_GAIN)
        self.gains[kind] = (1 - LEARNING_RATE) * self.gains[kind] + LEARNING_RATE * gain + 1e-9

    def _move_to(self, candidate: Candidate) -> None:
        if candidate.cost != self.cost:  # drifting on a plateau is no step of tabu search
            self.least_loss = None
            self.compared = 0
        self.cost, self.recipe, self.factors = candidate
        self.real = None

    def _changed_genes(self, candidate: Candidate) -> Array:
        """The weights and ranks that a candidate changes; none if it has ranked all jobs anew."""
        changed = np.flatnonzero(candidate.recipe != self.recipe)
        return changed if candidate.factors is self.factors else changed[:0]

    def _compare(self, candidate: Candidate, candidates: int) -> None:
        """Tabu search: take a move that loses nothing at once, and else the best of so many that are not tabu."""
        is_tabu = (self.tabu_until[self._changed_genes(candidate)] > self.tabu_steps).any()
        self.compared += 1
        if candidate.cost < self.best_cost or (candidate.cost <= self.cost and not is_tabu):
            self._move_to(candidate)
        elif not is_tabu and (self.least_loss is None or candidate.cost < self.least_loss.cost):
            self.least_loss = candidate
        if self.compared >= candidates:
            self.tabu_steps += 1
            if self.least_loss is not None:
                self.tabu_until[self._changed_genes(self.least_loss)] = self.tabu_steps + TENURE
                self._move_to(self.least_loss)

    def anneal(self, temperature: float, work: int) -> None:
        self.make_moves(Acceptance(temperature), work)

    def make_moves(self, acceptance: Acceptance, work: int) -> None:
        step_work = costs.RECIPE_STEP + costs.RECIPE_STEP_OPERATION * len(self.dispatcher.job)
        for _ in range(1 + work // step_work):
            kind = self._draw_kind()
            recipe, factors = self._changed(kind)
            cost = self.dispatcher.cost(recipe)
            self.dispatcher.decoder.spend(costs.RECIPE_CHANGE)
            self._learn(kind, cost)
            self.stall += 1
            allowance = self.random.exponential(acceptance.temperature * self.noise)
            if acceptance.candidates:
                self._compare(Candidate(cost, recipe, factors), acceptance.candidates)
            elif cost - self.cost <= allowance or cost <= acceptance.ceiling:
                self._move_to(Candidate(cost, recipe, factors))
            if cost < self.best_cost:
                self.best_recipe = recipe
                self.best_cost = cost
                self.stall = 0

    @property
    def cost_unit(self) -> float:
        return self.noise

    def best(self) -> Schedule:
        return self.dispatcher.schedule(self.best_recipe)

    def current(self) -> Schedule:
        return self.dispatcher.schedule(self.recipe)
