"""The kernels in parts. Each part is compiled, or loaded from the cache, by running it on a tiny shop."""

from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from solvers import problem as layout
from solvers.algorithms.crossover import Breeder
from solvers.algorithms.csann.units import new_network, settle
from solvers.algorithms.lagrangian.dual import Dual, DualByOperation
from solvers.algorithms.lagrangian.relaxation import relax
from solvers.cache import completion_mark, mark_of
from solvers.dispatching.backtracking import aim_at
from solvers.dispatching.rules import Dispatcher, Rule
from solvers.fast_paths import (
    has_tight_waits,
    is_classic_with_dues,
    is_just_in_time_shop,
    is_makespan_shop,
    suits_arc_search,
)
from solvers.local_search.arcs.search import ArcSearch
from solvers.local_search.blocks.lateness import LatenessSearch
from solvers.local_search.blocks.search import BlockSearch
from solvers.local_search.blocks.windows import WindowSearch
from solvers.local_search.job_order import JobOrderSearch
from solvers.local_search.just_in_time import JustInTimeSearch
from solvers.local_search.models.choice import (
    fits_congestion,
    fits_job_shop,
    fits_line,
    fits_pairs,
    fits_project,
    fits_sequences,
)
from solvers.local_search.models.congestion.search import CongestionSearch
from solvers.local_search.models.lines.line import Routes, line_of
from solvers.local_search.models.lines.search import InsertionSearch, LineSearch
from solvers.local_search.models.pairs.search import PairSearch
from solvers.local_search.models.projects.search import ProjectSearch
from solvers.local_search.models.sequences.search import StageSearch
from solvers.local_search.one_machine import OneMachine
from solvers.local_search.pools import PoolSearch
from solvers.local_search.protocols import Acceptance, AnnealingSearch, TabuSearch
from solvers.local_search.trees.critical import find_critical, new_critical, sort_by_start
from solvers.local_search.trees.moves import mix_for, propose
from solvers.local_search.trees.search import TreeSearch
from solvers.problem import FOREVER, NONE, Calendars, Problem, Weights
from solvers.rng import new_rng
from solvers.schedule import Schedule
from solvers.simplifying.parts import independent_parts
from solvers.stability.prices import PLACE
from solvers.stability.search import StableSearch, fits_arcs
from solvers.timing.decoder import Decoder
from solvers.timing.sequence import keep, retime, take_back


def _smallest_problem() -> Problem:
    operations = np.zeros(2, layout.OPERATION)
    options = np.zeros(2, layout.OPTION)
    jobs = np.zeros(1, layout.JOB)
    for limit in ("max_wait", "latest_start", "deadline", "baseline"):
        operations[limit] = FOREVER
    operations["batches"] = options["duration"] = 1
    operations["group"] = operations["first_option"] = options["operation"] = [0, 1]
    operations["end_option"] = [1, 2]
    operations["end_before"] = [0, 1]
    operations["end_after"] = 2
    operations["first_after"] = [1, 2]
    operations["final"] = [False, True]
    options["fixture"] = layout.NONE
    jobs["weight"] = 1
    jobs["end_member"] = 2
    jobs["first_final"] = 1
    jobs["end_final"] = 2
    resources = np.zeros(1, layout.RESOURCE)
    resources["capacity"] = 1
    spans = np.array([(-1, -1), (0, FOREVER)], layout.SPAN)
    calendars = Calendars(np.zeros((1, 1), np.int32), spans, np.ones((1, 1), np.int32), 0, 100)
    return Problem(
        operations=operations,
        options=options,
        arrivals=np.zeros(0, layout.ARRIVAL),
        jobs=jobs,
        resources=resources,
        links=np.arange(2, dtype=np.int32),
        setups=np.zeros(0, np.int32),
        transport=np.zeros((0, 0), np.int32),
        calendars=calendars,
        weights=Weights(makespan=1),
        machines=1,
    )


class Part(NamedTuple):
    """Some kernels that are compiled together."""

    run: Callable[[], object]
    after: tuple[str, ...] = ()  # the parts whose kernels it calls. Begun sooner, it would compile those again
    is_for: Callable[[Problem], object] | None = None  # the shops that need it. With None, all do


class TinyShop:
    """One job of two operations on one machine, and ways to reach each kernel with it."""

    def __init__(self) -> None:
        self.problem = _smallest_problem()
        self.random = np.random.default_rng(0)
        self.decoder = Decoder(self.problem)
        order = np.arange(2, dtype=np.int32)
        self.first = Schedule(order, order, np.full(2, NONE, np.int32), np.arange(2), np.arange(1, 3), 2)

    def time(self) -> None:
        self.decoder.timed(self.first.order, self.first.option, self.first.worker, self.first.start)

    def propose(self) -> None:
        sequence = Decoder(self.problem).sequence
        critical = new_critical(self.problem)
        sort_by_start(sequence)
        find_critical(self.problem, sequence, critical)
        propose(self.problem, sequence, critical, mix_for(self.problem), new_rng(self.random))

    def retime(self) -> None:
        self.time()
        keep(self.problem, self.decoder.sequence, retime(self.problem, self.decoder.sequence, 0.0, 1, False))
        take_back(self.problem, self.decoder.sequence)

    def dispatch(self, reserves: bool) -> None:
        problem = self.problem._replace(reserves=reserves)
        decoder = Decoder(problem)
        Dispatcher(decoder).run(problem, Rule(), np.zeros(2))
        if reserves:
            decoder.timed(self.first.order, self.first.option, self.first.worker, self.first.start)

    def anneal(self, kind: Callable[[Decoder, np.random.Generator], AnnealingSearch]) -> None:
        search = kind(self.decoder, self.random)
        search.start(self.first)
        search.anneal(0.0, 1)

    def tabu(self, kind: Callable[[Decoder, np.random.Generator], TabuSearch]) -> None:
        search = kind(self.decoder, self.random)
        search.start(self.first)
        search.tabu(1, 1)

    def search_arcs(self) -> None:
        search = ArcSearch(self.decoder, self.random)
        search.start(self.first)
        search.move_arcs(Acceptance(), 1)

    def search_blocks(self) -> None:
        self.anneal(BlockSearch)
        self.tabu(BlockSearch)
        WindowSearch(self.decoder, self.random, 2).start(self.first)

    def search_line(self, kind: type[LineSearch | InsertionSearch], weights: Weights) -> None:
        routes = Routes(np.zeros(2, np.int64), np.zeros(1, np.int64))
        search = kind(self.decoder, self.random, routes, line_of(self.problem._replace(weights=weights), routes))
        search.start(self.first)
        search.construct(10)
        search.anneal(0.0, 0)

    def negotiate(self) -> None:
        search = CongestionSearch(self.decoder, self.random)
        search.start(self.first)
        search.construct(1)
        search.anneal(1.0, 1)

    def stable_search(self) -> StableSearch:
        return StableSearch(self.problem, np.zeros(2, PLACE), self.first, self.random)

    def relax(self) -> None:
        for dual in (Dual, DualByOperation):
            dual(self.problem, relax(self.problem, 2)).step(2)


TIMING = "list decoder"
ACTIVE = "active decoder"
TREES = ("moves on lists", "timing of moves")
STABLE_ON_LIST = "stable plans on lists"
STABLE_ON_ARCS = "stable plans on arcs"


def _for_no_race(_: Problem) -> bool:
    return False


@cache
def parts() -> dict[str, Part]:
    """By names fit for a progress display. Those that take longest, or that most others wait for, come first."""
    shop = TinyShop()
    problem = shop.problem
    decoder = shop.decoder
    first = shop.first
    random = shop.random
    return {
        TIMING: Part(shop.time),
        TREES[0]: Part(shop.propose),
        TREES[1]: Part(shop.retime, (TIMING,)),
        "search on lists": Part(lambda: shop.anneal(TreeSearch), TREES),
        ACTIVE: Part(lambda: Breeder(decoder, random).child(first, first, 1), (TIMING,)),
        "dispatcher": Part(lambda: shop.dispatch(reserves=False)),
        "dispatcher with reservations": Part(lambda: shop.dispatch(reserves=True), (TIMING, "dispatcher")),
        "Lagrangian relaxation": Part(shop.relax),
        "job ranks": Part(lambda: OneMachine(problem, 2).ranks(first, np.zeros(1), np.zeros(2), random)),
        "postponing": Part(lambda: decoder.postponed(first, 0), (TIMING,)),
        "backtracking": Part(lambda: aim_at(decoder, 2), (TIMING,)),
        "search on arcs": Part(shop.search_arcs, TREES, suits_arc_search),
        "critical blocks": Part(
            shop.search_blocks, (TIMING,), lambda each: is_makespan_shop(each) or fits_job_shop(each)
        ),
        "lateness estimates": Part(lambda: shop.tabu(LatenessSearch), ("critical blocks",), is_classic_with_dues),
        "start times": Part(lambda: shop.anneal(JustInTimeSearch), (ACTIVE,), is_just_in_time_shop),
        "job orders": Part(lambda: shop.anneal(JobOrderSearch), (ACTIVE,), has_tight_waits),
        "pools of machines": Part(lambda: shop.anneal(PoolSearch), ("job orders",), has_tight_waits),
        "sequences with setups": Part(
            lambda: shop.anneal(partial(StageSearch, stage=np.arange(2))),
            (ACTIVE,),
            lambda each: fits_sequences(each) or (fits_line(each) and has_tight_waits(each)),
        ),
        "lines": Part(lambda: shop.search_line(LineSearch, Weights(weighted_completion=1)), (ACTIVE,), fits_line),
        "insertion": Part(lambda: shop.search_line(InsertionSearch, Weights(makespan=1)), ("lines",), fits_line),
        "projects": Part(lambda: shop.anneal(ProjectSearch), (ACTIVE,), fits_project),
        "pairs": Part(lambda: shop.anneal(PairSearch), (ACTIVE,), fits_pairs),
        "congestion": Part(shop.negotiate, (ACTIVE,), fits_congestion),
        "constraint network": Part(lambda: settle(new_network(problem, new_rng(random)), 2, 1), (), is_makespan_shop),
        STABLE_ON_ARCS: Part(lambda: shop.stable_search().move_arcs(0.0, 0), ("search on arcs", *TREES), _for_no_race),
        STABLE_ON_LIST: Part(lambda: shop.stable_search().move_on_list(0.0, 0), TREES, _for_no_race),
    }


def common_parts() -> list[str]:
    return [name for name, part in parts().items() if part.is_for is None]


def parts_for(problem: Problem) -> list[str]:
    """Those that a race on this problem can reach."""
    searched = [problem, *(each.problem for each in independent_parts(problem))]
    return [name for name, part in parts().items() if part.is_for is None or any(map(part.is_for, searched))]


def stable_parts_for(problem: Problem) -> list[str]:
    """Those of the search for fewer moves, which only a replanning needs."""
    return [STABLE_ON_ARCS, STABLE_ON_LIST] if fits_arcs(problem) else [STABLE_ON_LIST]


def compiled_parts() -> list[str]:
    return [name for name in parts() if mark_of(name).exists()]


@cache
def _load_part(name: str) -> None:
    parts()[name].run()
    mark_of(name).touch()


def load(names: Iterable[str]) -> None:
    """Load some parts into this process. One that is not in the cache is compiled."""
    for name in names:
        _load_part(name)
    if set(common_parts()) <= set(compiled_parts()):
        completion_mark().touch()


def warm_up() -> None:
    """Compile or load every kernel, in this process."""
    load(parts())
