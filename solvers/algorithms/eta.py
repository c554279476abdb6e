"""`eta`: the evolutionary tabu algorithm (thesis, 3.4)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.algorithms.crossover import SMALL_SHOP, Breeder
from solvers.algorithms.grades import GradedPopulation
from solvers.algorithms.phases import Phases
from solvers.algorithms.starts import TabuSolver
from solvers.fast_paths import is_classic_with_dues
from solvers.local_search.models.choice import fits_congestion
from solvers.local_search.protocols import GeneralSearch
from solvers.problem import Array, Problem
from solvers.schedule import Schedule
from solvers.solver import Pace

CROSSOVER = 0.7  # the share of a brood that is crossed with a random father, and not with the best member
MUTATION = 0.1  # the share of those that also mutate
OPERATIONS_A_MUTATION = 50  # so that a mutation changes a like share of any shop
BROOD = 4  # children of a parent in the lower grade. More give a better start, and cost a decoding each
TOWARDS_FATHER = 0.45  # how far a top-grade parent's child lies towards the other parent
RANDOM_CHILDREN = 0.5  # of an infeasible parent: the share that start afresh
JOB_MOVES = 0.3  # the share of children that move whole jobs, where the objective is more than makespan
DISPATCHED, NEGOTIATED = range(2)  # the ways in which a first member is made
MOST_NEGOTIATED = 0.8  # the share that are negotiated if that way does better. The others keep the population diverse
FOUNDING_SHARE = 0.4  # of a stage, if all were negotiated. More gives better first members, and fewer generations
MOST_FOUNDING_WORK = 4e8  # for one member, or a small population would begin too late
RADIUS = 0.4  # of the first members' distance: how near two may be at the start
MOST_MEMBERS = 60  # each newcomer is compared with all, so more would cost more than they add
BLOCK_PATIENCE_AN_OPERATION = 100  # at most; longer searches gain too little
PATIENCE = 200  # at most, and one more for every four operations, where the objective is more than makespan
MOVES_A_STEP = 30  # the search on the list counts each move that it tries as a step
CHILDREN = 60  # of a phase, where there is no search on the graph. More choose oftener, and give each child less time
PHASED_MEMBERS = 3  # there. Each further one takes time from the best
OFFER_WORK = 10  # finding a newcomer's places costs as much as that many comparisons
COMPARISON_WORK = 200  # and one more for every two operations
MACHINE_DISTANCE = 2  # another machine counts as this many places


class PopulationShape(NamedTuple):
    """How a budget of steps is shared between the number of members and the length of each search."""

    thinning: int  # divides the number of members
    generations: int  # that the budget should last for
    longest_search: int  # in steps without gain


class Individual(NamedTuple):
    """A member of the population, with what its distance from others is measured by."""

    schedule: Schedule
    place: Array  # by operation: how many run before it on its machine


def distance(first: Individual, second: Individual) -> float:
    same = first.schedule.option == second.schedule.option
    return float(np.where(same, np.abs(first.place - second.place), MACHINE_DISTANCE).sum())


class EvolutionaryTabu(TabuSolver):
    """A population in two grades, each of whose children is improved by tabu search.

    A parent of the top grade has one child near itself. A parent of the lower grade explores: it has a brood by
    job-order crossover and swap mutation, whose best is then searched. Members keep a distance from each other that
    shrinks to nothing as time runs out. Instances tell each other of their children, so they share one population.

    Without a search on the graph, tabu search is too slow for that in all but small shops. There it has a few members,
    which go through the phases together.
    """

    def __init__(self, problem: Problem, seed: Sequence[int], first: Schedule) -> None:
        super().__init__(problem, seed, first)
        self.breeder = Breeder(self.decoder, self.random)
        self.population = GradedPopulation(distance)
        self.untold: list[Schedule] = []
        self.stage = -1
        self.founded = 0
        self.capacity = 2
        self.depth = 1
        self.spread = self.radius = self.founding_work = 0.0
        gains_by_drafts = is_classic_with_dues(problem) or (self.is_makespan_shop and self.size >= SMALL_SHOP)
        self.may_negotiate = gains_by_drafts and fits_congestion(problem)
        self.founding: int | None = None  # how the present search was begun, if it is for a first member
        self.founders_costs: tuple[list[int], list[int]] = ([], [])  # in this stage, by that way
        self.phases = None if self.is_on_graph or self.size < SMALL_SHOP else Phases(self)
        self.born = 0  # the number of the present child, in this phase
        self.begin_search(first)

    def _shape(self) -> PopulationShape:
        if self.is_makespan_shop:
            longest = BLOCK_PATIENCE_AN_OPERATION * self.size
            return PopulationShape(thinning=10, generations=200, longest_search=longest)
        # Sums over jobs have many deep valleys, so there a wide population of short searches does better.
        longest = (PATIENCE + self.size // 4) * (1 if self.is_on_graph else MOVES_A_STEP)
        return PopulationShape(thinning=6, generations=75, longest_search=longest)

    def _size_up(self, pace: Pace) -> None:
        """Fit the number of members and the length of a search to the steps that this stage allows."""
        steps = pace.work * pace.copies / self.tabu_search.step_work
        shape = self._shape()
        self.capacity = int(min(MOST_MEMBERS, max(2, (steps / self.size) ** 0.5 / shape.thinning)))
        self.depth = int(min(shape.longest_search, max(self.size, steps / (shape.generations * self.capacity))))
        self.founding_work = min(MOST_FOUNDING_WORK, FOUNDING_SHARE * pace.work * pace.copies / self.capacity)
        self.founders_costs = ([], [])
        self.founding = None
        self.stage = pace.stage
        self.founded = len(self.population.members)
        self.spread = 0.0

    def _offer(self, cost: int, schedule: Schedule) -> bool:
        """Offer a schedule to the population, and say whether it was taken in."""
        machine = self.problem.options["machine"][schedule.option[schedule.order]]
        by_machine = np.argsort(machine, kind="stable")
        first_on_machine = np.searchsorted(machine[by_machine], machine[by_machine])
        place = np.empty(self.size, np.int32)
        place[schedule.order[by_machine]] = np.arange(self.size) - first_on_machine
        self.founded += 1
        self.decoder.spend((OFFER_WORK + self.capacity) * (self.size // 2 + COMPARISON_WORK))
        return self.population.offer(cost, Individual(schedule, place), self.radius, self.capacity)

    def _next_founder(self) -> Schedule:
        best = self.population.members[0].individual.schedule
        if not best.feasible or self.size < SMALL_SHOP:
            return self.breeder.at_random()
        return self.dispatcher.at_random(self.random)

    def _next_founding(self) -> int:
        """Each way is tried once. After that, it is mostly the one whose members have been better."""
        if not self.may_negotiate:
            return DISPATCHED
        for way, reached in enumerate(self.founders_costs):
            if not reached:
                return way
        is_better = np.mean(self.founders_costs[NEGOTIATED]) < np.mean(self.founders_costs[DISPATCHED])
        return NEGOTIATED if is_better and self.random.random() < MOST_NEGOTIATED else DISPATCHED

    def _found_member(self) -> None:
        self.founding = self._next_founding()
        if self.founding == NEGOTIATED:
            self.begin_by_negotiation(self.first, self.founding_work)
        else:
            self.begin_search(self._next_founder())

    def _next_child(self) -> Schedule:
        members = self.population.members
        self.spread = self.spread or self.population.spread()
        first, second = self.random.choice(len(members), size=2, replace=False).tolist()
        mother = members[first].individual.schedule
        father = members[second].individual.schedule
        if not mother.feasible and self.random.random() < RANDOM_CHILDREN:
            return self.breeder.at_random()
        if not self.is_makespan_shop and self.random.random() < JOB_MOVES:
            return self.breeder.with_jobs_moved(mother)
        if self.population.grade(first) == 0:
            return self.breeder.between(mother, father, TOWARDS_FATHER)
        brood = []
        for _ in range(BROOD):
            crossed = self.random.random() < CROSSOVER
            mutates = not crossed or self.random.random() < MUTATION
            mutations = 1 + self.size // OPERATIONS_A_MUTATION if mutates else 0
            brood.append(self.breeder.child(mother, father if crossed else members[0].individual.schedule, mutations))
        return min(brood, key=lambda child: child.cost)

    def _next_splice(self) -> Schedule:
        """A parent of the top grade is searched further as it is. One of the lower grade is crossed with the best."""
        members = self.population.members
        parent = int(self.random.integers(len(members)))
        mother = members[parent].individual.schedule
        if not mother.feasible and self.random.random() < RANDOM_CHILDREN:
            return self.breeder.at_random()
        if self.population.grade(parent) == 0:
            return mother
        return self.breeder.best_splice(members[0].individual.schedule, mother)

    def _evolve_in_phases(self, phases: Phases, pace: Pace, work: int) -> None:
        """One search would take all the time here. So each child goes on from its parents, with a slice of a search."""
        search = phases.search_for(pace)
        assert isinstance(search, GeneralSearch)
        number = int(phases.through * CHILDREN)
        if phases.is_new:
            self.population.members = []
            self.capacity = PHASED_MEMBERS
        elif number > self.born and phases.moves_operations:
            self._offer(search.cost, search.current())
            if len(self.population.members) > 1:
                search.start(self._next_splice())
        self.born = number
        self.move_in_phase(phases, search, work)

    def advance(self, pace: Pace, work: int) -> None:
        if self.phases:
            self._evolve_in_phases(self.phases, pace, work)
        else:
            self._evolve(pace, work)

    def _evolve(self, pace: Pace, work: int) -> None:
        if pace.stage != self.stage:
            self._size_up(pace)
        if self.drafts():
            return
        self.tabu_search.tabu(self.depth, work)
        self.collect_best(self.tabu_search)
        self.radius = RADIUS * self.spread * max(0.0, 1 - pace.progress)
        if self.tabu_search.stall >= self.depth:
            searched = self.tabu_search.best()
            if self.founding is not None:
                self.founders_costs[self.founding].append(searched.cost)
                self.founding = None
            if self._offer(searched.cost, searched) and pace.copies > 1:
                self.untold.append(searched)
            if self.founded < self.capacity or len(self.population.members) < 2:
                self._found_member()
            else:
                self.tabu_search.start(self._next_child())

    def take(self, schedule: Schedule) -> None:
        if self.phases:
            self.phases.take(schedule)
        elif self.population.members:
            self._offer(schedule.cost, schedule)
        elif schedule.cost < self.tabu_search.best_cost:
            self.resume_search(schedule)

    def news(self) -> list[Schedule]:
        untold = self.untold[-self.capacity :]
        self.untold = []
        return untold

    def hear(self, schedule: Schedule) -> None:
        if not self.phases:
            self._offer(schedule.cost, schedule)
