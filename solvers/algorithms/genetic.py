"""`ga`: a genetic algorithm whose children are improved by local search."""

from collections.abc import Sequence

import numpy as np

from solvers.algorithms.crossover import Breeder
from solvers.algorithms.grades import Member
from solvers.algorithms.phases import Phases
from solvers.dispatching.rules import WEIGHTS
from solvers.features import DECODER_FEATURES
from solvers.local_search.protocols import AnnealingSearch, GeneralSearch
from solvers.problem import Array, Problem
from solvers.schedule import Schedule
from solvers.solver import Pace, Solver

CHILDREN = 60  # of a phase. More choose oftener, and give each child less time
FIRST_MEMBERS = 4  # at the start of a phase. They dwindle, so that the last children refine the best
LAST_MEMBERS = 1
CROSSOVER = 0.5  # the share of children with two parents
TOWARDS_FATHER = 0.25  # the mean share of a child's recipe that is its father's. More seldom keeps what either had


class Genetic(Solver):
    """Breeds the dispatcher's weights and the jobs' ranks first, and then the order and the machines of operations.

    One child is made at a time, from parents that tournaments choose. A short local search mutates and improves it,
    and it then replaces the worst member.
    """

    supports = DECODER_FEATURES

    def __init__(self, problem: Problem, seed: Sequence[int], first: Schedule) -> None:
        super().__init__(problem, seed, first)
        self.breeder = Breeder(self.decoder, self.random)
        self.phases = Phases(self)
        self.members: list[Member[Schedule]] = []  # the best first, by the objective of the present phase
        self.seeds: list[Schedule] = []  # children that another method has made
        self.born = 0  # the number of the present child, in this phase

    def seed_with(self, schedules: list[Schedule]) -> None:
        """Make the first few of these the first children."""
        self.seeds = schedules[:FIRST_MEMBERS]

    def _tournament(self) -> Schedule:
        return self.members[int(self.random.integers(len(self.members), size=2).min())].individual

    def _admit(self, child: Member[Schedule]) -> None:
        capacity = round(FIRST_MEMBERS + (LAST_MEMBERS - FIRST_MEMBERS) * self.phases.through)
        distinct = {member.cost: member for member in (*self.members, child)}  # or copies would take over
        self.members = [distinct[cost] for cost in sorted(distinct)[:capacity]]

    def _crossed_recipes(self, mother: Array, father: Array) -> Schedule:
        """Each weight comes from either parent, and each job's rank lies somewhere between theirs."""
        share = self.random.beta(2 * TOWARDS_FATHER, 2 * (1 - TOWARDS_FATHER), len(mother))
        share[:WEIGHTS] = np.rint(share[:WEIGHTS])
        return self.dispatcher.schedule((1 - share) * mother + share * father)

    def _breed(self) -> Schedule:
        mother = self._tournament()
        father = self._tournament()
        if not mother.feasible and self.random.random() < CROSSOVER:
            return self.breeder.at_random()
        if mother is father or self.random.random() >= CROSSOVER:
            return mother
        if self.phases.moves_operations:
            return self.breeder.best_splice(mother, father)
        if mother.recipe is not None and father.recipe is not None:
            return self._crossed_recipes(mother.recipe, father.recipe)
        return self.breeder.between(mother, father, TOWARDS_FATHER)

    def _next_child(self, search: AnnealingSearch) -> None:
        child = search.current()
        self._admit(Member(search.cost if isinstance(search, GeneralSearch) else child.cost, child))
        search.start(self.seeds.pop() if self.seeds else self._breed())

    def advance(self, pace: Pace, work: int) -> None:
        phases = self.phases
        search = phases.search_for(pace)
        number = int(phases.through * CHILDREN)
        if phases.is_new:
            self.members = []
        elif number > self.born:
            self._next_child(search)
        self.born = number
        search.anneal(phases.temperature, work)
        phases.collect_best()

    def take(self, schedule: Schedule) -> None:
        self.phases.take(schedule)
