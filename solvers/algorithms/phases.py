"""Leading a solver through the phases of a stage: a search on whole jobs first, and then one on single operations."""

from collections.abc import Sequence

from solvers.algorithms.cooling import EVENED_OPERATIONS, JOBS, OPERATIONS, OPTIMISTIC_JOBS, Phase, plan_phases
from solvers.algorithms.crossover import Breeder
from solvers.dispatching.rules import Dispatcher
from solvers.local_search.models.base import ModelSearch
from solvers.local_search.protocols import AnnealingSearch
from solvers.local_search.recipes import RecipeSearch
from solvers.local_search.surrogates import (
    JOBS_DOUBLING,
    EvenedSearch,
    SurrogateSearch,
    gives_up_few_jobs,
    with_even_lateness,
    with_later_dues,
)
from solvers.problem import INFEASIBLE, Problem
from solvers.schedule import Schedule
from solvers.solver import Pace, Solver, list_search

SETTLED_FROM = 0.85  # of a phase on operations. From here on, the search takes better schedules from others
LEAST_OPTIMISM = 0.03  # less would change nothing, and is not worth leaving the best schedule for
MOST_OPTIMISM = 0.25  # with more, no job is late, and the search on jobs has nothing to go by
OPTIMISM_RANGE = (0.7, 1.3)  # factors, so that instances and cycles do not all give up the same jobs


class Phases:
    """Knows whose turn it is, and starts that search. What moves the search keeps is the solver's own matter.

    Each phase starts from the best schedule that the solver knows of, or from what an optimistic search has just found.
    """

    def __init__(self, solver: Solver, models: Sequence[ModelSearch] = ()) -> None:
        self.solver = solver
        self.models = models
        self.breeder = Breeder(solver.decoder, solver.random)
        self.origin = solver.first  # the best that it knows of
        self.search: AnnealingSearch | None = None  # of the present phase
        self.ahead: list[Phase] = []  # the present phase, and those to come
        self.stage = -1
        self.through = 0.0  # the part of the present phase that is over
        self.temperature = 0.0  # that annealing would have now
        self.is_new = False  # it began with this step

    @property
    def present(self) -> Phase:
        return self.ahead[0]

    @property
    def moves_operations(self) -> bool:
        return self.present.search in (EVENED_OPERATIONS, OPERATIONS)

    def follow(self, phases: list[Phase]) -> None:
        self.ahead = phases
        self.search = None

    def begin_stage(self, stage: int, phases: list[Phase]) -> None:
        self.stage = stage
        self.follow(phases)

    def keep_for_later(self, schedule: Schedule) -> None:
        """The next phase begins from it, if it is the best by then. The present search goes its own way."""
        if schedule.cost < self.origin.cost:
            self.origin = schedule

    def _optimism(self, best: Schedule) -> float:
        """The share by which the best schedule beats the dispatched ones shows how much tighter the shop can be run."""
        solver = self.solver
        dispatched = min(solver.first.cost, solver.job_search.best_cost)
        if self.search is not solver.job_search or not 0 < dispatched < INFEASIBLE:
            return 0
        gain = 1 - best.cost / dispatched
        return min(gain, MOST_OPTIMISM) * solver.random.uniform(*OPTIMISM_RANGE) if gain >= LEAST_OPTIMISM else 0

    def _surrogate_for_jobs(self, best: Schedule) -> Problem | None:
        optimism = self._optimism(best)
        surrogate = with_later_dues(self.solver.problem, optimism)
        if self.ahead[1].search == EVENED_OPERATIONS and gives_up_few_jobs(self.solver.problem, self.origin):
            return with_even_lateness(surrogate, JOBS_DOUBLING)
        return surrogate if optimism else None

    def _begin(self, start: Schedule, whole_work: float) -> AnnealingSearch:
        solver = self.solver
        phase = self.present
        search: AnnealingSearch
        if isinstance(self.search, SurrogateSearch) and self.search.best().feasible:
            start = self.search.best()
        if phase.search == OPTIMISTIC_JOBS and (surrogate := self._surrogate_for_jobs(start)):
            search = SurrogateSearch(
                solver.decoder, surrogate, lambda own: RecipeSearch(Dispatcher(own), solver.random)
            )
            start = solver.first
        elif phase.search == EVENED_OPERATIONS and gives_up_few_jobs(solver.problem, self.origin):
            search = EvenedSearch(solver.decoder, lambda own: list_search(own, solver.random))
        elif phase.search in (OPTIMISTIC_JOBS, JOBS, EVENED_OPERATIONS, OPERATIONS):
            search = solver.operation_search if self.moves_operations else solver.job_search
        else:
            search = self.models[phase.search]
        if not start.feasible and self.search is solver.operation_search:  # a whole cycle has not mended it
            start = self.breeder.at_random()
        search.start(start)
        if isinstance(search, ModelSearch):
            search.construct((phase.end - phase.begin) * whole_work)
        return search

    def search_at(self, progress: float, start: Schedule, whole_work: float) -> AnnealingSearch:
        """The search whose turn it is. If its phase is new, it begins from `start`."""
        self.is_new = self.search is None
        while len(self.ahead) > 1 and progress >= self.present.end:
            del self.ahead[0]
            self.is_new = True
        if self.is_new or self.search is None:
            self.search = self._begin(start, whole_work)
        self.through = self.present.through(progress)
        self.temperature = self.present.temperature(progress)
        return self.search

    def search_for(self, pace: Pace) -> AnnealingSearch:
        """The same, with the usual phases in each stage of the race."""
        if pace.stage != self.stage:
            self.begin_stage(pace.stage, plan_phases(self.solver.problem, pace.work))
        return self.search_at(pace.progress, self.origin, pace.work)

    def collect_best(self) -> None:
        """Report what the present search has found."""
        assert self.search
        self.solver.collect_best(self.search)
        if self.solver.best is not None:
            self.keep_for_later(self.solver.best)

    def take(self, schedule: Schedule) -> None:
        """Go on from a better schedule, if the present search can express it.

        A search on operations that has not settled goes its own way. Any polished schedule beats its current one, and
        starting from that again and again would keep it in that schedule's valley.
        """
        if schedule.cost >= self.origin.cost:
            return
        self.origin = schedule
        if self.search is None or isinstance(self.search, ModelSearch | SurrogateSearch):
            return
        if self.moves_operations:
            is_taken = self.through >= SETTLED_FROM
        else:
            is_taken = schedule.recipe is not None or schedule.job_order is not None
        if is_taken:
            self.search.start(schedule)
