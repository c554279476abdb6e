"""What each solver can be expected to do with a long run on a shop.

The evidence is a measured table over kinds and sizes of shop, the shop's own trials, and the race's heat. Only ranks
count, since a gap of 1% is large in one shop and mere chance in another.
"""

import csv
import math
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from portfolio.race.history import Results

TABLE = "evidence.csv"
SHOP_COLUMNS = ("shop", "traits", "operations", "seconds")  # of the table. A column for each solver follows
RANK_DECAY = 0.25
"""The merit of each rank, as a part of the one before. The first has 1."""
UNKNOWN_MERIT = 0.25
"""Of a solver that took no part in a comparison, as a plug-in in the table. It counts as second."""
TABLE_WEIGHT = 1.0
"""As much as the latest trial, so that three trials outweigh the table and the heat together."""
HEAT_WEIGHT = 0.2
"""A short search says less of a long one than a long search on a like shop does."""
TRIAL_MEMORY = 0.85
"""A trial's weight, as a part of the next one's. More is steadier, and slower to see that the shop has changed."""
TRIALS_USED = 20
"""The weight of older ones is next to nothing."""
SIZE_DISTANCE = 0.4
"""A shop of twice the size is this far off. One trait that differs counts as 1."""
NEARNESS = 0.5
"""A row that is this much further off than the nearest has about a third of its weight."""
TRUSTED_DISTANCE = 4
"""If even the nearest row is this far off, the table has about a third of its weight."""


class Profile(NamedTuple):
    """What the table knows a race by."""

    traits: frozenset[str]
    operations: int
    seconds: float  # of each solver

    @property
    def size(self) -> float:
        """A search's needs grow with the square of the shop, so four times the time is like half the size."""
        return math.log2(self.operations / math.sqrt(self.seconds))

    def distance(self, other: "Profile") -> float:
        return len(self.traits ^ other.traits) + SIZE_DISTANCE * abs(self.size - other.size)


class Comparison(NamedTuple):
    """Results on equal terms, and how much they count."""

    results: Results
    weight: float


@cache
def measured_table() -> list[tuple[Profile, Results]]:
    """The rows that `shoprace bench evidence` wrote."""
    table: list[tuple[Profile, Results]] = []
    for row in csv.DictReader(files(__package__).joinpath(TABLE).read_text("utf-8-sig").splitlines()):
        profile = Profile(frozenset(row["traits"].split()), int(row["operations"]), float(row["seconds"]))
        results = {name: int(value) if value else None for name, value in row.items() if name not in SHOP_COLUMNS}
        table.append((profile, results))
    return table


def from_table(profile: Profile, table: Sequence[tuple[Profile, Results]]) -> list[Comparison]:
    """Each row, weighted by how like it is to this race."""
    distances = [profile.distance(measured) for measured, _ in table]
    nearest = min(distances, default=0)
    weights = [math.exp((nearest - distance) / NEARNESS) for distance in distances]
    trust = TABLE_WEIGHT * math.exp(-nearest / TRUSTED_DISTANCE)
    return [
        Comparison(results, trust * weight / sum(weights)) for (_, results), weight in zip(table, weights, strict=True)
    ]


def from_trials(trials: Sequence[Results]) -> list[Comparison]:
    """The newest comes first."""
    return [Comparison(results, TRIAL_MEMORY**age) for age, results in enumerate(trials[:TRIALS_USED])]


def _merit(name: str, results: Results, rivals: Sequence[str]) -> float:
    """Solvers that tie share the merits of their ranks, so a shop on which all do alike speaks for none."""
    if name not in results:
        return UNKNOWN_MERIT
    if (own := results[name]) is None:
        return 0
    ahead = sum(other is not None and other < own for other in map(results.get, rivals))
    alike = sum(other == own for other in map(results.get, rivals))
    return sum(RANK_DECAY**rank for rank in range(ahead, ahead + alike)) / alike


def merits(names: Sequence[str], evidence: Iterable[Comparison]) -> dict[str, float]:
    """By solver, from 0 to 1. Ranks are taken among these solvers only."""
    comparisons = list(evidence)
    whole = sum(each.weight for each in comparisons) or 1.0
    return {
        name: sum(each.weight * _merit(name, each.results, names) for each in comparisons) / whole for name in names
    }
