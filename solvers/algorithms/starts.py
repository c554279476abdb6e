"""What the solvers that use tabu search share: where a search begins, and how it goes through the phases."""

from functools import cached_property
from typing import Protocol

from solvers.algorithms.cooling import JOBS, Phase
from solvers.algorithms.crossover import SMALL_SHOP
from solvers.algorithms.phases import Phases
from solvers.dispatching.forward_backward import ForwardBackward
from solvers.fast_paths import is_classic_with_dues
from solvers.features import DECODER_FEATURES
from solvers.local_search.models.congestion.search import CongestionSearch
from solvers.local_search.protocols import Acceptance, AnnealingSearch, GeneralSearch
from solvers.local_search.recipes import RecipeSearch
from solvers.schedule import Schedule
from solvers.solver import Solver, list_search

# Tabu search goes by the temperature that annealing would have. These were tuned on cell, plant and works.
JOB_CANDIDATES = 60  # for a step on whole jobs. Nearly every change there loses much, so fewer would lose the way
HOT_CANDIDATES = 13  # for a step on operations at temperature 1, and more in proportion as it falls
TIE = 0.35  # of the temperature. Or a small term, such as a makespan beside tardiness, would supply all the steps
COLDEST = 0.004  # below this, it only descends
NEGOTIATING_STEPS = 20  # at least, so that a short negotiation cools too
LONGEST_STEP = 300_000  # of work, since a race looks at its clock only between steps


class Draft(Protocol):
    """A start that is made in several steps."""

    def advance(self) -> None: ...

    @property
    def best(self) -> Schedule: ...

    @property
    def is_done(self) -> bool: ...


class Negotiation:
    """A draft by one cooling of the search on congestion. It owes nothing to the schedule that gives its scale."""

    def __init__(self, search: CongestionSearch, scale: Schedule, work: float) -> None:
        self.search = search
        self.steps = max(NEGOTIATING_STEPS, int(work / LONGEST_STEP))
        self.step_work = int(work / self.steps) + 1
        self.taken = 0
        search.start(scale)
        search.construct(work)

    def advance(self) -> None:
        cooling = Phase(JOBS, 0, self.steps, self.search.temperatures)
        self.search.anneal(cooling.temperature(self.taken), self.step_work)
        self.taken += 1

    @property
    def best(self) -> Schedule:
        return self.search.best()

    @property
    def is_done(self) -> bool:
        return self.taken >= self.steps


class TabuSolver(Solver):
    """The base of the solvers that use tabu search.

    In a makespan shop, a new search begins with a draft that is dispatched forwards and backwards, one pass a step.
    """

    supports = DECODER_FEATURES

    draft: Draft | None = None

    @cached_property
    def job_search(self) -> AnnealingSearch:
        """The faster searches for special shops can only anneal."""
        return RecipeSearch(self.dispatcher, self.random)

    @cached_property
    def operation_search(self) -> AnnealingSearch:
        return list_search(self.decoder, self.random)

    @property
    def is_on_graph(self) -> bool:
        return self.is_makespan_shop or is_classic_with_dues(self.problem)

    def move_in_phase(self, phases: Phases, search: AnnealingSearch, work: int) -> None:
        """The more candidates a step compares, the less it loses. So a phase ranges widely first, and then settles."""
        assert isinstance(search, GeneralSearch)
        temperature = phases.temperature
        acceptance = Acceptance()
        if not phases.moves_operations:
            acceptance = Acceptance(candidates=JOB_CANDIDATES)
        elif temperature > COLDEST:
            acceptance = Acceptance(candidates=1 + int(HOT_CANDIDATES / temperature), tie=TIE * temperature)
        search.make_moves(acceptance, work)
        phases.collect_best()

    def begin_search(self, schedule: Schedule) -> None:
        self.resume_search(schedule)
        if self.is_makespan_shop and self.size >= SMALL_SHOP:
            self.draft = ForwardBackward(self.dispatcher, self.random, schedule)

    def begin_by_negotiation(self, schedule: Schedule, work: float) -> None:
        """Search from a negotiated draft or, if that is worse, from the schedule."""
        self.resume_search(schedule)
        self.draft = Negotiation(CongestionSearch(self.decoder, self.random), schedule, work)

    def resume_search(self, schedule: Schedule) -> None:
        self.draft = None
        self.tabu_search.start(schedule)

    def drafts(self) -> bool:
        """Take one step if the draft is not yet done, and say whether one was taken."""
        if self.draft is None:
            return False
        self.draft.advance()
        self.found(self.draft.best)
        if self.draft.is_done:
            self.resume_search(self.draft.best)
        return True
