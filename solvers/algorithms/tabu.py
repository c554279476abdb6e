"""`ts`: tabu search over whole jobs and then over operations. `plain-ts` has only the latter."""

from collections.abc import Sequence

from solvers.algorithms.crossover import Breeder
from solvers.algorithms.phases import Phases
from solvers.algorithms.starts import TabuSolver
from solvers.fast_paths import is_classic_with_dues
from solvers.local_search.models.choice import fits_congestion
from solvers.problem import Problem
from solvers.schedule import Schedule
from solvers.solver import Pace

ELITE = 8  # schedules to go back to. More spread the search wider, and mine the best less
LARGE_SHOP = 10_000  # operations
LARGE_SHOP_ELITE = 2  # only so many are kept there, since the solver's state is saved after each slice
STOP_MUTATING = 0.3  # the chance after each mutation of a restart. The lower, the harder it is shaken
# Steps without gain that end a search. More mine one region deeper, and leave time for fewer regions.
GRAPH_PATIENCE_AN_OPERATION = 200
MOST_GRAPH_PATIENCE = 40_000
TREE_PATIENCE = 6000  # on the list, each move that is tried counts as a step
TREE_PATIENCE_AN_OPERATION = 30
LATENESS_PATIENCE = 150  # sums over jobs have many deep valleys, so there short searches do better
NEGOTIATING_SHARE = 0.2  # of a stage, for the first schedule of a classic shop with dues, which settles the jobs' order
JOB_MOVES = 0.5  # the share of restarts that move whole jobs, where the objective is more than makespan


class PlainTabu(TabuSolver):
    """Searches until it stalls, keeps the result among its elite, and goes back to one of those, slightly shaken."""

    def __init__(self, problem: Problem, seed: Sequence[int], first: Schedule) -> None:
        super().__init__(problem, seed, first)
        self.breeder = Breeder(self.decoder, self.random)
        if self.is_on_graph:
            self.patience = min(MOST_GRAPH_PATIENCE, GRAPH_PATIENCE_AN_OPERATION * self.size)
        else:
            self.patience = TREE_PATIENCE + TREE_PATIENCE_AN_OPERATION * self.size
        self.elite: list[Schedule] = []  # the best first
        self.begin_search(first)

    def _remember(self, schedule: Schedule) -> None:
        others = [member for member in self.elite if member.cost != schedule.cost]
        kept = ELITE if self.size < LARGE_SHOP else LARGE_SHOP_ELITE
        self.elite = sorted([schedule, *others], key=lambda member: member.cost)[:kept]

    def _shaken(self, origin: Schedule) -> Schedule:
        return self.breeder.child(origin, None, int(self.random.geometric(STOP_MUTATING)))

    def advance(self, pace: Pace, work: int) -> None:
        if self.drafts():
            return
        self.tabu_search.tabu(self.patience, work)
        self.collect_best(self.tabu_search)
        if self.tabu_search.stall >= self.patience:
            self._remember(self.tabu_search.best())
            origin = self.elite[int(self.random.integers(len(self.elite), size=2).min())]
            self.tabu_search.start(self._shaken(origin) if origin.feasible else self.breeder.at_random())

    def take(self, schedule: Schedule) -> None:
        self._remember(schedule)
        if schedule.cost < self.tabu_search.best_cost:
            self.resume_search(schedule)


class Tabu(PlainTabu):
    """Moves whole jobs first. On operations, it then compares more candidates for a step as its time runs out.

    Where a search on the graph can estimate every move, it uses that alone, and its restarts move whole jobs too.
    """

    def __init__(self, problem: Problem, seed: Sequence[int], first: Schedule) -> None:
        super().__init__(problem, seed, first)
        self.phases = None if self.is_on_graph else Phases(self)
        self.negotiates = is_classic_with_dues(problem) and fits_congestion(problem)
        self.stage = -1
        if is_classic_with_dues(problem):
            self.patience = LATENESS_PATIENCE

    def _shaken(self, origin: Schedule) -> Schedule:
        moves_jobs = not self.is_makespan_shop and self.random.random() < JOB_MOVES
        return self.breeder.with_jobs_moved(origin) if moves_jobs else super()._shaken(origin)

    def advance(self, pace: Pace, work: int) -> None:
        if self.phases:
            self.move_in_phase(self.phases, self.phases.search_for(pace), work)
            return
        if self.negotiates and pace.stage != self.stage:
            self.begin_by_negotiation(self.first, NEGOTIATING_SHARE * pace.work)
        self.stage = pace.stage
        super().advance(pace, work)

    def take(self, schedule: Schedule) -> None:
        if self.phases:
            self.phases.take(schedule)
        elif self.negotiates and self.draft:
            self._remember(schedule)
        else:
            super().take(schedule)
