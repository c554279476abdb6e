"""`plain-ga`: the genetic algorithm of the thesis, without local improvement."""

from collections.abc import Sequence

from solvers.algorithms.crossover import Breeder
from solvers.features import DECODER_FEATURES
from solvers.problem import Problem
from solvers.schedule import Schedule
from solvers.solver import Pace, Solver

CROSSOVER = 0.8  # the share of children with two parents
MUTATION = 0.5  # the share of those that also mutate. More keeps the population varied, and spoils more children
STOP_MUTATING = 0.5  # the chance after each mutation
ELITE = 2  # the best, which survive unchanged. More would converge sooner, and on worse schedules
MOST_GENES = 40_000  # of a population, so that a large shop gets through generations too
FEWEST_MEMBERS = 6
MOST_MEMBERS = 50
PATIENCE = 60  # generations without gain, after which all but the elite are drawn anew
RANDOM_FOUNDERS = 0.5  # while nothing is feasible: the share of founders that no dispatcher makes
MENDING_TEMPERATURE = 0.2  # of the local search that mends children while nothing is feasible
MENDING_WORK_AN_OPERATION = 2000  # more mends more children, and leaves time for fewer


class PlainGenetic(Solver):
    """Generations by tournament, job-order crossover, mutation and active decoding. The elite survives."""

    supports = DECODER_FEATURES

    def __init__(self, problem: Problem, seed: Sequence[int], first: Schedule) -> None:
        super().__init__(problem, seed, first)
        self.breeder = Breeder(self.decoder, self.random)
        self.capacity = min(MOST_MEMBERS, max(FEWEST_MEMBERS, MOST_GENES // self.size))
        self.parents: list[Schedule] = []
        self.children = [self.found(first)]
        self.stall = 0

    def seed_with(self, schedules: list[Schedule]) -> None:
        """Make these the first generation."""
        self.children = list(schedules)
        self._next_generation()

    def _tournament(self) -> Schedule:
        return self.parents[int(self.random.integers(len(self.parents), size=2).min())]

    def _breed(self) -> Schedule:
        if not self.parents:
            is_random = not self.children[0].feasible and self.random.random() < RANDOM_FOUNDERS
            return self.breeder.at_random() if is_random else self.dispatcher.at_random(self.random)
        father = self._tournament() if self.random.random() < CROSSOVER else None
        mutates = father is None or self.random.random() < MUTATION
        mother = self._tournament()
        mutations = int(self.random.geometric(STOP_MUTATING)) if mutates else 0
        return self.breeder.child(mother, father, mutations)

    def _next_generation(self) -> None:
        # One child of each cost, or copies of the elite would take over.
        ranked = sorted({child.cost: child for child in self.children}.values(), key=lambda child: child.cost)
        self.stall = self.stall + 1 if self.parents and ranked[0].cost >= self.parents[0].cost else 0
        self.parents = ranked if self.stall < PATIENCE else []
        self.children = ranked[:ELITE]

    def _mended(self, child: Schedule) -> Schedule:
        """Some plans need operations held back or kept out of a load, which no gene says."""
        self.operation_search.start(child)
        self.operation_search.anneal(MENDING_TEMPERATURE, MENDING_WORK_AN_OPERATION * self.size)
        return min(child, self.operation_search.best(), key=lambda schedule: schedule.cost)

    def advance(self, pace: Pace, work: int) -> None:
        child = self._breed()
        if self.parents and not (child.feasible or self.parents[0].feasible):
            child = self._mended(child)
        self.children.append(self.found(child))
        if len(self.children) >= self.capacity:
            self._next_generation()

    def take(self, schedule: Schedule) -> None:
        self.children.append(schedule)
