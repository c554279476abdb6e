"""What a Ray task does: advance one solver by one slice, which is a short turn on one core."""

import copy
import io
import pickle
import pkgutil
import time
from functools import cached_property
from typing import Any, NamedTuple

from portfolio.race.host.unix import lower_priority
from solvers.algorithms.in_parts import new_solver
from solvers.dispatching.rules import Dispatcher
from solvers.problem import Problem
from solvers.schedule import Schedule
from solvers.simplifying.simplification import Simplification
from solvers.solver import CannotModel, Pace, Solver
from solvers.timing.decoder import Decoder
from solvers.warmup import compiled_parts, load, parts_for
from solvers.work import WORK_PER_SECOND

STEP_WORK = 300_000  # between two looks at the clock; more spends less in Python, and overruns the slice further
FEWEST_STEPS = 8  # in a slice, so that a short one still sees its progress change
LEAST_STEP_WORK = 1_000  # what a step takes even if the solver counts nothing
MOST_NEWS = 40  # schedules that an instance hears at once. More would lose less news, and take longer to hear


class RaceInput(NamedTuple):
    """What all slices of a race need. It is sent to each worker once."""

    race: str
    problem: Problem
    first: Schedule


class SliceRequest(NamedTuple):
    """What one slice is to do: which solver goes on, and for how long."""

    solver: str  # its import path
    seed: tuple[int, ...]
    pace: Pace  # at the slice's start
    progress_after: float
    seconds: float
    by_work: bool  # count work done in place of time, so that the result can be repeated
    beat: int  # report only what costs less
    given_costs: tuple[int, ...]  # of other solvers' schedules that it was given. One of those is no find of its own
    goal: int  # the proven bound: nothing costs less


class SliceInput(NamedTuple):
    """The large things that a slice begins with. They come from the object store, and not from the coordinator."""

    state: bytes | None  # None starts the solver
    given: Schedule | None  # the race's best
    news: list[Schedule]  # from the solver's other instances


class SliceSummary(NamedTuple):
    """All that the coordinator hears of a slice."""

    cost: int | None = None  # of a better schedule than the solver has reported before
    found_after: float = 0  # on the slice's own clock
    bound: int | None = None
    has_news: bool = False
    seconds: float = 0  # of a core
    declined: str | None = None  # why the solver cannot model this shop
    processor_seconds: float = 0  # for which it really ran


class SliceResult(NamedTuple):
    """What one slice leaves behind. All but the summary stays on the node that made it, until somebody needs it."""

    summary: SliceSummary
    state: bytes
    schedule: Schedule | None
    news: list[Schedule]


class WorkerCache:
    """What the solvers of one race share in a worker. It has none of their state, so their pickles leave it out."""

    def __init__(self, race_input: RaceInput) -> None:
        # Numba would compile again for the read-only arrays of the object store.
        self.race, original, first = copy.deepcopy(race_input)
        self.simplification = Simplification(original)
        self.problem = self.simplification.problem
        self.first = self.simplification.simple_schedule(first)
        self.decoder = Decoder(self.problem)
        load(parts_for(self.problem))

    @cached_property
    def dispatcher(self) -> Dispatcher:
        return Dispatcher(self.decoder)

    def _name_of(self, part: object) -> str | None:
        if part is self.first:
            return "first"
        name = {Problem: "problem", Decoder: "decoder", Dispatcher: "dispatcher"}.get(type(part))
        is_of_this_problem = name and getattr(part, "problem", part) is self.problem  # and not of a model
        return name if is_of_this_problem else None

    def dump(self, solver: Solver) -> bytes:
        class Pickler(pickle.Pickler):
            """Writes a name in place of each shared part."""

            persistent_id = staticmethod(self._name_of)

        state = io.BytesIO()
        Pickler(state, pickle.HIGHEST_PROTOCOL).dump(solver)
        return state.getvalue()

    def load(self, state: bytes) -> Any:
        class Unpickler(pickle.Unpickler):
            """Puts this worker's own parts in place of their names."""

            persistent_load = staticmethod(self.__getattribute__)

        return Unpickler(io.BytesIO(state)).load()


_caches: list[WorkerCache] = []


def load_kernels() -> None:
    """Load all that have been compiled, so that no slice has to."""
    load(compiled_parts())


def _cache_for(race_input: RaceInput) -> WorkerCache:
    if not _caches or _caches[0].race != race_input.race:
        _caches[:] = [WorkerCache(race_input)]
    return _caches[0]


def _search(solver: Solver, request: SliceRequest, began: float) -> tuple[Schedule | None, float]:
    best = None
    found_after = 0.0
    beat = request.beat
    used = 0.0
    work = 0
    step = int(min(STEP_WORK, request.seconds * WORK_PER_SECOND / FEWEST_STEPS)) + 1
    while True:
        part_used = min(1.0, used / request.seconds)
        progress = request.pace.progress + (request.progress_after - request.pace.progress) * part_used
        work += max(LEAST_STEP_WORK, solver.step(request.pace._replace(progress=progress), step))
        used = work / WORK_PER_SECOND if request.by_work else time.monotonic() - began
        if solver.best is not None and solver.best.cost < beat and solver.best.cost not in request.given_costs:
            best = solver.best
            beat = solver.best.cost
            found_after = used
        bound = request.goal if solver.bound is None else max(request.goal, solver.bound)
        if used >= request.seconds or min((beat, *request.given_costs)) <= bound:
            return best, found_after


def _advance_simplified(worker_cache: WorkerCache, request: SliceRequest, inputs: SliceInput) -> SliceResult:
    began = time.monotonic()
    ran_before = time.process_time()
    if inputs.state is None:
        try:
            kind = pkgutil.resolve_name(request.solver)
            solver = new_solver(kind, worker_cache.problem, request.seed, worker_cache.first)
        except CannotModel as reason:
            return SliceResult(SliceSummary(declined=str(reason) or "it cannot model this shop"), b"", None, [])
    else:
        solver = worker_cache.load(inputs.state)
    for schedule in inputs.news:
        solver.hear(schedule)
    if inputs.given is not None:
        solver.take(inputs.given)
    best, found_after = _search(solver, request, began)
    news = solver.news()
    state = worker_cache.dump(solver)
    ran = time.process_time() - ran_before
    summary = SliceSummary(None, found_after, solver.bound, bool(news), time.monotonic() - began, processor_seconds=ran)
    return SliceResult(summary, state, best, news)


def advance(worker_cache: WorkerCache, request: SliceRequest, inputs: SliceInput) -> SliceResult:
    """Solvers know only the simplified problem, and the race only the original. Their news is not converted."""
    simplification = worker_cache.simplification
    simple_request = request._replace(
        beat=simplification.simple_cost(request.beat),
        given_costs=tuple(map(simplification.simple_cost, request.given_costs)),
        goal=simplification.simple_cost(request.goal),
    )
    simple_inputs = inputs._replace(given=inputs.given and simplification.simple_schedule(inputs.given))
    result = _advance_simplified(worker_cache, simple_request, simple_inputs)
    schedule = result.schedule and simplification.original_schedule(result.schedule)
    bound = result.summary.bound and simplification.original_cost(result.summary.bound)
    summary = result.summary._replace(cost=int(schedule.cost) if schedule else None, bound=bound)
    return result._replace(summary=summary, schedule=schedule)


def run_slice(
    race_input: RaceInput, request: bytes, state: bytes | None, given: bytes | None, *news: bytes | None
) -> tuple[bytes, ...]:
    """Returns the parts of a `SliceResult`. All travel as plain pickles, so that their arrays arrive writable."""
    heard = [schedule for schedules in news if schedules for schedule in pickle.loads(schedules)]
    inputs = SliceInput(state, pickle.loads(given) if given else None, heard[-MOST_NEWS:])
    worker_cache = _cache_for(race_input)
    lower_priority()
    result = advance(worker_cache, pickle.loads(request), inputs)
    return pickle.dumps(result.summary), result.state, pickle.dumps(result.schedule), pickle.dumps(result.news)
