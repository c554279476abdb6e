"""A walk over the dispatcher: first the weights of its rule, then more and more a bias for each job."""

import numpy as np

from solvers.dispatching.rules import FEATURES, RULES, WEIGHTS, Dispatcher, Rule
from solvers.problem import Array
from solvers.schedule import Schedule
from solvers.walks.scale import cost_of_delay

_SIGNED = np.isin(Rule._fields, ["duration", "work_left", "steps_left", "due", "path_size", "margin"])
_NUDGE = np.array(Rule(*[0.1] * WEIGHTS)._replace(work_left=0.04, due=0.01, arrival=0.01, slack=0.01, margin=2))


class RecipeWalk:
    def __init__(self, dispatcher: Dispatcher, random: np.random.Generator) -> None:
        self.dispatcher, self.random = dispatcher, random
        self.recipe = self.best_recipe = dispatcher.recipe(next(iter(RULES.values())))
        self.cost = self.best_cost = self.stall = 0
        self.unit = 1.0
        self.gains = np.ones(3)  # of each kind of change, lately

    def start(self, schedule: Schedule) -> None:
        """Start from the schedule's recipe or, if it has none, from the best one so far."""
        self.recipe = self.best_recipe = self.best_recipe if schedule.recipe is None else schedule.recipe
        self.cost = self.best_cost = self.dispatcher.cost(self.recipe)
        self.stall, self.unit = 0, cost_of_delay(self.dispatcher.problem, schedule)

    def _changed(self, kind: int) -> Array:
        recipe, random = self.recipe.copy(), self.random
        weights, bias = recipe[:WEIGHTS], recipe[WEIGHTS:]
        if kind == 0:
            step = random.normal(size=WEIGHTS) * (random.random(WEIGHTS) < 0.2) * random.choice([0.3, 1.0])
            weights[:] = weights * np.exp(0.7 * step) + _NUDGE * step
            np.maximum(weights, 0, out=weights, where=~_SIGNED)
        else:
            spread = 0.5 * np.abs(weights[:FEATURES]) @ self.dispatcher.spread + 0.1
            jobs = random.integers(len(bias), size=1 if kind == 1 else 2 + len(bias) // 50)
            bias[jobs] += spread * random.normal(size=len(jobs))
        return recipe

    def anneal(self, temperature: float, work: int) -> None:
        for _ in range(1 + work // (40 * len(self.dispatcher.job) + 5000)):
            shares = self.gains / self.gains.sum() + 0.1
            kind = int(np.searchsorted(np.cumsum(shares), self.random.random() * shares.sum()))
            recipe = self._changed(kind)
            cost = self.dispatcher.cost(recipe)
            self.dispatcher.decoder.spend(4000)
            self.gains[kind] = 0.97 * self.gains[kind] + 0.03 * min(max(self.cost - cost, 0) / self.unit, 1e6) + 1e-9
            self.stall += 1
            if cost - self.cost <= self.random.exponential(temperature * self.unit):
                self.recipe, self.cost = recipe, cost
            if cost < self.best_cost:
                self.best_recipe, self.best_cost, self.stall = recipe, cost, 0

    def best(self) -> Schedule:
        return self.dispatcher.schedule(self.best_recipe)

    def current(self) -> Schedule:
        return self.dispatcher.schedule(self.recipe)
