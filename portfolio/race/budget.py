"""How a race's budget is divided: into the opening heat and the rest, and into slices."""

from typing import NamedTuple

from portfolio.race.options import Options
from solvers.work import WORK_PER_SECOND

HEAT_SHARE = 0.05
"""The part of the budget in which solvers share nothing. More compares them better, and leaves less to the best."""
SLICES_A_CORE = 80
"""More slices pass improvements on sooner, and spend more of the time on saving and loading solvers."""
SHORTEST_SLICE_SECONDS = 0.1
"""Below this, handing a slice out costs a notable part of it."""
LONGEST_SLICE_SECONDS = 1.0
"""A race that is stopped waits for the slices under way, so this is also how soon it ends."""
SLICE_SECONDS_A_CORE = 0.008
"""On very many cores slices are longer than that. Each costs the coordinator about half of this."""
CHECK_SECONDS_AN_OPERATION = 2e-5
"""Added to a slice, so that checking its result stays a small part of it in a large shop."""
PATIENCE_IN_CHECKS = 10
"""A large shop's slice may be this many times that addition later before it counts as hung."""
ITERATION_WORK = 100
"""The work that one of `Options.iterations` stands for, besides one unit for each operation."""


class Budget(NamedTuple):
    """The lengths of a race and of its parts, in seconds on the race's clock."""

    race: float
    heat: float  # of each solver
    slice: float
    patience: float  # in real seconds past a slice's end, after which its solver counts as hung


def budget_for(options: Options, operations: int, solvers: int, cores: int) -> Budget:
    """A budget in iterations is turned into the seconds that this much work nominally takes."""
    side_by_side = min(cores, solvers)
    race = options.seconds
    if options.iterations is not None:
        race = options.iterations * (ITERATION_WORK + operations) * solvers / side_by_side / WORK_PER_SECOND
    heat_share = 1 if options.mode == "independent" else HEAT_SHARE
    plain_slice = min(max(race / SLICES_A_CORE, SHORTEST_SLICE_SECONDS), LONGEST_SLICE_SECONDS)
    return Budget(
        race=race,
        heat=race * side_by_side / solvers * heat_share,
        slice=max(plain_slice + operations * CHECK_SECONDS_AN_OPERATION, cores * SLICE_SECONDS_A_CORE),
        patience=options.patience + PATIENCE_IN_CHECKS * operations * CHECK_SECONDS_AN_OPERATION,
    )
