"""The contract tests: a solver is run as the race would run it, on small shops, without Ray."""

import pickle
import pkgutil
import time
from collections.abc import Iterator

from portfolio.faults import Fault
from portfolio.race.compiling.compiled import Compiled, compile_shop
from portfolio.race.entrant import NO_COST, Find
from portfolio.race.leaderboard import Leaderboard
from portfolio.race.slices import RaceInput, SliceInput, SliceRequest, SliceResult, WorkerCache, advance, load_kernels
from portfolio.shop.shop import Shop
from portfolio.snapshot.data import (
    SnapshotData,
)
from portfolio.snapshot.example import press_shop
from portfolio.snapshot.objective import Term
from portfolio.snapshot.random_shops import job_shop, limited_waiting
from portfolio.snapshot.validation import validated
from solvers.catalogue import SOLVERS
from solvers.problem import INFEASIBLE
from solvers.schedule import Schedule
from solvers.solver import Pace
from solvers.work import WORK_PER_SECOND

SLICE_SECONDS = 0.01  # of counted work
SLICES = 3
SLOWEST_SECONDS = 10  # for such a slice; the race would take it for hung


def _shops() -> dict[str, SnapshotData]:
    single: SnapshotData = {"machines": [{"id": "A"}], "jobs": [{"id": "J", "operations": [{"machines": {"A": 3}}]}]}
    every_term: dict[Term, int] = {"makespan": 2, "weighted_completion": 2, "max_lateness": 2, "late_jobs": 2}
    return {
        "one operation": single,
        "a job shop": job_shop(1, 6, 5),
        "forks and dues": job_shop(2, 5, 4, "squared_tardiness", forks=True),
        "several terms": job_shop(3, 4, 3) | {"objective": every_term},
        "machine choice and limited waiting": limited_waiting(4, 6, 3, 2, 1),
        "the press shop": press_shop(),
    }


def _results(
    path: str, compiled: Compiled, given: Schedule | None, seconds: float = SLICE_SECONDS
) -> Iterator[SliceResult]:
    """Each slice is run as if in another worker. The last is handed the given schedule, as a lead and as news."""
    race_input = RaceInput("", compiled.problem, compiled.first)
    state = None
    for number in range(SLICES):
        worker_cache = WorkerCache(race_input)
        shared = given if number == SLICES - 1 else None
        pace = Pace(int(shared is not None), number / SLICES, SLICES * seconds * WORK_PER_SECOND, 2)
        news = [shared] if shared else []
        after = (number + 1) / SLICES
        request = SliceRequest(path, (1,), pace, after, seconds, True, NO_COST, (), -NO_COST)
        before = pickle.dumps((worker_cache.problem, worker_cache.first, shared))
        began = time.monotonic()
        result = advance(worker_cache, request, SliceInput(state, shared, news))
        if time.monotonic() > began + SLOWEST_SECONDS:
            raise TimeoutError("a slice took far longer than its work. Count that with `decoder.spend`")
        if pickle.dumps((worker_cache.problem, worker_cache.first, shared)) != before:
            raise ValueError("it changed the problem, or a schedule that it was given. Work on copies")
        if result.summary.declined:
            return
        state = result.state
        yield result


def _breaches(path: str, compiled: Compiled, results: list[SliceResult], reference: Schedule) -> Iterator[str]:
    leaderboard = Leaderboard(compiled, (path,))
    (entrant,) = leaderboard.entrants
    for result in results:
        for schedule in filter(None, (result.schedule, *result.news)):
            leaderboard.enter(entrant, Find(schedule.cost, 0, 0), schedule)
        bound = result.summary.bound
        if bound is not None and bound > min(leaderboard.incumbent_cost, reference.cost):
            entrant.fail(f"its bound {bound} is above a checked plan", 0)
    if entrant.failure or entrant.checked_cost >= INFEASIBLE:
        yield f"{entrant.failure or 'it reported no feasible schedule, even when it was given one'}."
    elif pkgutil.resolve_name(path).repeatable:
        first, second = (
            [each.schedule and each.schedule.start.tolist() for each in run]
            for run in (results, _results(path, compiled, reference))
        )
        if first != second:
            yield "one seed gave two results. Draw from `self.random` alone, or set `repeatable = False`."


def contract_faults(path: str) -> list[Fault]:
    load_kernels()
    faults = []
    tried = False
    for name, document in _shops().items():
        compiled = compile_shop(Shop(validated(document)))
        *_, annealed = _results(SOLVERS["sa"], compiled, None)
        reference = annealed.schedule or compiled.first
        try:
            if results := list(_results(path, compiled, reference)):
                tried = True
                faults += [Fault(name, breach) for breach in _breaches(path, compiled, results, reference)]
        except Exception as error:
            faults.append(Fault(name, f"it raised {type(error).__name__}: {error}."))
    return faults if faults or tried else [Fault(path, "it can model none of the shops, so nothing was tested.")]
