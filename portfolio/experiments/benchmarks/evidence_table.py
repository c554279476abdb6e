"""Measuring the table from which a race learns what to expect of each solver."""

import threading
from collections.abc import Iterator, Sequence

from portfolio.experiments.benchmarks.kinds import KINDS
from portfolio.race.cluster.local import local_cluster
from portfolio.race.evidence import SHOP_COLUMNS
from portfolio.race.options import Options, on_equal_terms
from portfolio.race.progress import ProgressListener
from portfolio.race.solve import plan_shop
from portfolio.shop.shop import Shop
from portfolio.snapshot.validation import validated


def _described(shop: Shop) -> tuple[str, int]:
    """Its traits and its size, as a race sees them."""
    from portfolio.race.compiling.compiled import compile_shop  # these load Numba
    from solvers.traits import traits_of

    problem = compile_shop(shop).simplification.problem
    return " ".join(sorted(traits_of(problem))), len(problem.operations)


def measure_rows(
    kinds: Sequence[str], seeds: Sequence[int], options: Options, stop: threading.Event, listener: ProgressListener
) -> Iterator[dict[str, object]]:
    """A row for each kind of shop and seed. Each solver gets the time limit, alone. A stopped race is left out."""
    with local_cluster(options.workers):
        for kind in kinds:
            for seed in seeds:
                shop = Shop(validated(KINDS[kind](seed)))
                plan = plan_shop(shop, on_equal_terms(options, seed), stop, listener)
                if stop.is_set():
                    return
                about = dict(zip(SHOP_COLUMNS, (kind, *_described(shop), options.seconds), strict=True))
                yield about | {entry.solver: entry.objective for entry in plan.entries}
