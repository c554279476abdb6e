"""`hc`: hill climbing under a falling ceiling, after the step counting of Bykov and Petrovic (2016)."""

from collections.abc import Sequence

from solvers.algorithms.crossover import SMALL_SHOP, Breeder
from solvers.algorithms.phases import Phases
from solvers.features import DECODER_FEATURES
from solvers.local_search.protocols import Acceptance, AnnealingSearch, GeneralSearch
from solvers.problem import Problem
from solvers.schedule import Schedule
from solvers.solver import Pace, Solver

# Amounts of cost are multiples of the temperature that annealing would have. They were tuned on cell and works.
HEADROOM = 0.3  # of a phase's first ceiling, for each operation or job. More loses more of the start
FIRST_COUNT = 0.03  # of a phase, until which the first ceiling holds
ROOM = 3  # that a count leaves between the cost and the ceiling. With less, the climb is soon stuck
COUNTS_A_STEP = 4  # with fewer, the ceiling of a large shop would not come down in time
FRESH = 0.15  # the share of restarts that owe nothing to the best so far. They explore, and seldom win
STOP_MUTATING = 0.3  # the chance after each mutation of a restart. The lower, the further from the best it begins
WORK_A_STEP = 100  # at least; one call does no more steps than its patience allows
PATIENCE = 100  # steps without gain that count as a local optimum, and one more for every two operations
PATIENCE_OFF_GRAPH = 30  # times as many where moves are drawn blindly


class Climbing(Solver):
    """Keeps a move that loses nothing, or that ends below a ceiling. Every so many steps, that follows the cost down.

    The faster searches for special shops know no ceiling. With those it descends, and restarts at each local optimum.
    """

    supports = DECODER_FEATURES

    def __init__(self, problem: Problem, seed: Sequence[int], first: Schedule) -> None:
        super().__init__(problem, seed, first)
        self.breeder = Breeder(self.decoder, self.random)
        self.phases = Phases(self)
        self.patience = (PATIENCE + self.size // 2) * (1 if self.is_makespan_shop else PATIENCE_OFF_GRAPH)
        self.ceiling = 0

    def _restart(self) -> Schedule:
        best = self.phases.origin
        if not best.feasible:
            return self.breeder.at_random()
        if self.random.random() < FRESH:
            return self.breeder.at_random() if self.size < SMALL_SHOP else self.dispatcher.at_random(self.random)
        mutations = 1 + int(self.random.geometric(STOP_MUTATING))
        return self.breeder.child(best, None, mutations)

    def _descend(self, search: AnnealingSearch, work: int) -> None:
        search.anneal(0.0, min(work, WORK_A_STEP * self.patience))
        self.phases.collect_best()
        if search.stall >= self.patience:
            if search.best_cost == self.phases.origin.cost:  # so that restarts drift over a plateau
                self.phases.origin = search.best()
            search.start(self._restart())

    def _climb_under_ceiling(self, search: GeneralSearch, work: int) -> None:
        """The room that a count leaves above the cost shrinks with the time, so that the climb ends when that does."""
        phases = self.phases
        if phases.is_new:
            search.make_moves(Acceptance(), work)  # a search on jobs learns its scale only by moving
            parts = self.size if phases.moves_operations else len(self.problem.jobs)
            self.ceiling = search.cost + int(HEADROOM * parts * phases.temperature * search.cost_unit)
        counts = COUNTS_A_STEP if phases.moves_operations else 1
        for _ in range(counts):
            search.make_moves(Acceptance(ceiling=self.ceiling), 1 + work // counts)
            if phases.through > FIRST_COUNT:
                room = int(ROOM * phases.temperature * search.cost_unit)
                self.ceiling = min(self.ceiling, search.cost + room)
        phases.collect_best()

    def advance(self, pace: Pace, work: int) -> None:
        search = self.phases.search_for(pace)
        if isinstance(search, GeneralSearch):
            self._climb_under_ceiling(search, work)
        else:
            self._descend(search, work)

    def take(self, schedule: Schedule) -> None:
        self.phases.take(schedule)
