"""One race from end to end: wiring only."""

import threading
from concurrent.futures import ThreadPoolExecutor

from portfolio.checking.obstacles import obstacles
from portfolio.checking.verdict import judge
from portfolio.plan import Plan
from portfolio.race.cluster import local_cluster
from portfolio.race.decision import all_skipped, checked_plan, no_plan
from portfolio.race.history import NO_HISTORY, History
from portfolio.race.options import Options
from portfolio.race.standing import Onlooker
from portfolio.shop.deliveries import running_placements
from portfolio.shop.shop import Shop

WORKER_START_SECONDS = 120


def _race(shop: Shop, options: Options, stop: threading.Event, onlooker: Onlooker | None, history: History) -> Plan:
    # Numba takes a second to load, which nothing before this point needs.
    from portfolio.compiling.compiled import compile_shop
    from portfolio.race.race import Race
    from portfolio.race.slices import load_kernels
    from solvers.warmup import is_compiled, warm_up

    def announce(what: str, done: int = 0, total: int = 0) -> None:
        if stop.is_set() and total:
            raise KeyboardInterrupt  # there is no plan yet to save
        if onlooker:
            onlooker.preparing(what, done, total)

    if not is_compiled():
        warm_up(lambda part, done, total: announce(f"Compiling the solvers, once: {part}", done, total))
    announce("Starting Ray")
    with ThreadPoolExecutor(1) as meanwhile:
        compiling = meanwhile.submit(compile_shop, shop)
        with local_cluster(options.workers) as cluster:
            loading = [cluster.submit(load_kernels) for _ in range(cluster.workers)]
            race = Race(compiling.result(), options, cluster, stop, history)
            for task in loading:
                cluster.first_done([task], WORKER_START_SECONDS)
            books = race.run(onlooker)
    lead, compiled = books.lead, books.compiled
    if lead.verdict.faults:
        return no_plan(shop, "unknown", lead.verdict.faults, books.entries())
    bound = books.bound + compiled.offset
    return checked_plan(shop, compiled.placements(lead.schedule), lead.verdict, bound, lead.finder, books.entries())


def plan_shop(shop: Shop, options: Options, stop: threading.Event | None = None, onlooker: Onlooker | None = None, history: History = NO_HISTORY) -> Plan:
    """Setting `stop` ends the race early, with the best plan so far."""
    if found := obstacles(shop):
        return no_plan(shop, "infeasible", found, all_skipped(options.solvers, "the snapshot has no plan"))
    running = list(running_placements(shop).values())
    if len(running) < len(shop.operations):
        return _race(shop, options, stop or threading.Event(), onlooker, history)
    verdict = judge(shop, running)
    return checked_plan(shop, running, verdict, verdict.objective, None, all_skipped(options.solvers, "nothing is left to decide"))
