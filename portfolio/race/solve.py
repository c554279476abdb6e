"""One race from end to end: it compiles the shop, starts Ray, runs the coordinator and returns the plan."""

import threading
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from portfolio.checking.check import check_schedule
from portfolio.checking.infeasibility import obstacles
from portfolio.plan import Plan
from portfolio.race.cluster.local import local_cluster
from portfolio.race.cluster.remote import RemoteCluster, remote_cluster
from portfolio.race.cluster.tasks import Cluster
from portfolio.race.decision import all_skipped, checked_plan, no_plan
from portfolio.race.history import NO_HISTORY, History
from portfolio.race.host.unix import require_unix
from portfolio.race.options import Options, available_cores
from portfolio.race.progress import ProgressListener
from portfolio.race.starvation import starvation_warnings
from portfolio.shop.running import running_placements
from portfolio.shop.shop import Shop
from solvers.cache import completion_mark

if TYPE_CHECKING:
    from portfolio.race.compiling.compiled import Compiled

WORKER_START_SECONDS = 120


def _prepare(shop: Shop) -> "Compiled":
    # Numba takes a second to load. Nothing before the race needs it, and here that overlaps Ray's start.
    from portfolio.race.compiling.compiled import compile_shop

    return compile_shop(shop)


def _load_kernels() -> None:
    from portfolio.race.slices import load_kernels

    load_kernels()


def _compile(names: Collection[str], stop: threading.Event, listener: ProgressListener | None) -> bool:
    from solvers.compiling import compile_parts

    def announce(part: str, done: int, total: int) -> None:
        if stop.is_set():
            raise KeyboardInterrupt  # there is no plan yet to save
        if listener:
            listener.preparing(f"Compiling the solvers, once: {part}", done, total)

    return compile_parts(names, available_cores(), announce)


def compile_common_kernels(stop: threading.Event, listener: ProgressListener | None) -> None:
    """Compile the kernels that every shop needs, unless that has been done."""
    require_unix()
    if not completion_mark().exists():
        from solvers.warmup import common_parts

        _compile(common_parts(), stop, listener)


def compile_kernels(stop: threading.Event, listener: ProgressListener | None) -> None:
    """Compile all kernels, unless that has been done. It suits a process that will meet shops of any kind."""
    require_unix()
    from solvers.warmup import parts

    _compile(parts(), stop, listener)


def _ready(cluster: Cluster, meanwhile: Callable[[], object] = lambda: None) -> None:
    loading = [cluster.submit(_load_kernels) for _ in range(cluster.workers)]
    meanwhile()
    for task in loading:
        cluster.first_done([task], WORKER_START_SECONDS)


def _cores(options: Options) -> AbstractContextManager[Cluster]:
    if options.ray_address is None:
        return local_cluster(options.workers)
    return remote_cluster(options.ray_address, min(options.workers, available_cores()), _ready)


def _race(
    shop: Shop, options: Options, stop: threading.Event, listener: ProgressListener | None, history: History
) -> Plan:
    compile_common_kernels(stop, listener)
    if listener:
        listener.preparing("Joining the cluster" if options.ray_address else "Starting Ray", 0, 0)
    with ThreadPoolExecutor(1) as meanwhile:
        preparing = meanwhile.submit(_prepare, shop)
        with _cores(options) as cluster:
            _ready(cluster, preparing.result)
            from portfolio.race.coordinator import Race
            from portfolio.race.stable_race import stable_race
            from solvers.warmup import parts_for, stable_parts_for

            compiled = preparing.result()
            stable_parts = stable_parts_for(compiled.problem) if history.old_plan else []
            if _compile([*parts_for(compiled.simplification.problem), *stable_parts], stop, listener):
                _ready(cluster)
            if history.old_plan:
                leaderboard, warnings = stable_race(compiled, options, cluster, stop, history, listener)
            else:
                leaderboard, warnings = Race(compiled, options, cluster, stop, history).run(listener), []
    incumbent = leaderboard.incumbent
    bound = leaderboard.bound + compiled.offset
    placements = compiled.placements(incumbent.schedule)
    last = max(placements, key=lambda placement: placement.end)
    faults = shop.beyond_reach(last.operation).faults if last.end > shop.reach else incumbent.checked.faults
    if faults:
        plan = no_plan(shop, "unknown", faults, leaderboard.entries())
    else:
        plan = checked_plan(
            shop,
            placements,
            incumbent.checked,
            bound,
            incumbent.finder,
            leaderboard.entries(),
        )
    if isinstance(cluster, RemoteCluster):
        warnings += cluster.warnings()
        plan.nodes = dict(cluster.slices)
    if options.iterations is None and not leaderboard.proven:
        core_seconds = sum(each.core_seconds for each in leaderboard.entrants)
        warnings += starvation_warnings(core_seconds, sum(each.processor_seconds for each in leaderboard.entrants))
    plan.warnings = [*plan.warnings, *warnings]
    return plan


def plan_shop(
    shop: Shop,
    options: Options,
    stop: threading.Event | None = None,
    listener: ProgressListener | None = None,
    history: History = NO_HISTORY,
) -> Plan:
    """Setting `stop` ends the race early, with the best plan so far."""
    if found := obstacles(shop):
        return no_plan(shop, "infeasible", found, all_skipped(options.solvers, "the snapshot has no plan"))
    running = list(running_placements(shop).values())
    for placement in running:
        if placement.end > shop.reach:
            raise shop.beyond_reach(placement.operation)
    if len(running) < len(shop.operations):
        return _race(shop, options, stop or threading.Event(), listener, history)
    checked = check_schedule(shop, running)
    return checked_plan(
        shop, running, checked, checked.objective, None, all_skipped(options.solvers, "nothing is left to decide")
    )
