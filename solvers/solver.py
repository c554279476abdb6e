"""What the race asks of a solver."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from solvers.dispatching.rules import Dispatcher
from solvers.fast_paths import (
    has_tight_waits,
    is_classic_with_dues,
    is_just_in_time_shop,
    is_makespan_shop,
    is_pooled,
    suits_arc_search,
)
from solvers.features import (
    Feature,
    features_of,
    rule_names,
    term_names,
)
from solvers.local_search.arcs.search import ArcSearch
from solvers.local_search.blocks.lateness import LatenessSearch
from solvers.local_search.blocks.search import BlockSearch
from solvers.local_search.blocks.windows import graph_search
from solvers.local_search.job_order import JobOrderSearch
from solvers.local_search.just_in_time import JustInTimeSearch
from solvers.local_search.pools import PoolSearch
from solvers.local_search.protocols import AnnealingSearch, LocalSearch, TabuSearch
from solvers.local_search.recipes import RecipeSearch
from solvers.local_search.trees.search import TreeSearch
from solvers.problem import Problem
from solvers.schedule import Schedule
from solvers.timing.decoder import Decoder


class Pace(NamedTuple):
    """Where a solver stands in a stage of the race: the heat, or what follows it."""

    stage: int
    progress: float  # from 0 to 1
    work: float  # what one core does in the whole stage
    copies: int  # how many cores the solver may get


class CannotModel(Exception):  # noqa: N818 - it reads as a sentence where it is raised
    """Raised by a solver's constructor, with the reason. The solver is then skipped, and has not failed."""


class Solver(ABC):
    """A search that advances in small steps and can be pickled between them."""

    repeatable = True  # the same seed and work give the same schedules
    # The rules and terms that it can plan. It is skipped on a shop with any other. With None, it is given every shop.
    supports: ClassVar[Feature | None] = None

    def __init__(self, problem: Problem, seed: Sequence[int], first: Schedule) -> None:
        """`first` is the best dispatched schedule, which every solver may start from. Raises CannotModel."""
        if missing := unsupported(type(self), problem):
            raise CannotModel(self.reason_to_skip(missing))
        self.problem = problem
        self.first = first
        self.random = np.random.default_rng(list(seed))
        self.decoder = Decoder(problem)
        self.size = len(problem.operations)
        self.is_makespan_shop = is_makespan_shop(problem)
        self.best: Schedule | None = None  # the best that it has found itself
        self.bound: int | None = None  # a proven lower bound on the cost

    @staticmethod
    def reason_to_skip(missing: Feature) -> str:
        """The words that a plan shows when a shop has features that the solver does not support."""
        return f"it does not support {', '.join(rule_names(missing) + term_names(missing))}"

    @abstractmethod
    def advance(self, pace: Pace, work: int) -> None:
        """Search for about that much work, or for the least that makes sense. A unit of work is about 10 ns."""

    @abstractmethod
    def take(self, schedule: Schedule) -> None:
        """Consider the race's best schedule, which another has found."""

    def news(self) -> list[Schedule]:
        """What other copies of this solver should hear of since the last call."""
        return []

    def hear(self, schedule: Schedule) -> None:  # noqa: B027 - most solvers have no news
        """Take in another copy's news."""

    def step(self, pace: Pace, work: int) -> int:
        """Advance, and return the work that it took."""
        self.advance(pace, work)
        return max(1, self.decoder.collect_work())

    def found(self, schedule: Schedule) -> Schedule:
        """Report a schedule that the solver has made. It is kept if it is the best, and returned in any case."""
        if self.best is None or schedule.cost < self.best.cost:
            self.best = schedule
        return schedule

    def collect_best(self, search: LocalSearch) -> None:
        """Report a local search's best schedule, if that beats the solver's own."""
        if self.best is None or search.best_cost < self.best.cost:
            self.found(search.best())

    @cached_property
    def dispatcher(self) -> Dispatcher:
        return Dispatcher(self.decoder)

    @cached_property
    def operation_search(self) -> AnnealingSearch:
        """The local search that moves single operations."""
        if self.is_makespan_shop:
            return BlockSearch(self.decoder, self.random)
        if is_just_in_time_shop(self.problem):
            return JustInTimeSearch(self.decoder, self.random)
        return list_search(self.decoder, self.random)

    @cached_property
    def tabu_search(self) -> TabuSearch:
        """The local search on single operations whose estimates make tabu search fastest in this shop."""
        if self.is_makespan_shop:
            return graph_search(self.decoder, self.random)
        if is_classic_with_dues(self.problem):
            return LatenessSearch(self.decoder, self.random)
        return TreeSearch(self.decoder, self.random)

    @cached_property
    def job_search(self) -> AnnealingSearch:
        """The local search that moves whole jobs."""
        if not has_tight_waits(self.problem):
            return RecipeSearch(self.dispatcher, self.random)
        if is_pooled(self.problem):
            return PoolSearch(self.decoder, self.random)
        return JobOrderSearch(self.decoder, self.random)


def list_search(decoder: Decoder, random: np.random.Generator) -> TreeSearch:
    """The search on single operations that suits every shop, with moves on arcs where those fit."""
    return (ArcSearch if suits_arc_search(decoder.problem) else TreeSearch)(decoder, random)


def unsupported(solver: type[Solver], problem: Problem) -> Feature:
    """The features of a problem that a solver does not support."""
    if not isinstance(solver.supports, Feature):  # it declares nothing, or it is a plug-in with its own use of the name
        return Feature(0)
    return features_of(problem) & ~solver.supports
