"""Which solver gets the next free core once the opening heat is over."""

from collections import Counter
from collections.abc import Mapping, Sequence

from solvers.problem import INFEASIBLE

SHARPNESS = 3
"""Cores go by merit to this power."""
SECOND_DIVISOR = 1.3
"""For a solver's second core, in place of 2. Two instances of one solver did better on plants than one each of two."""
LEAST_SHARE = 0.007
"""Of the slices, for each solver without a core of its own, so that none is written off."""
FIRST_CREDIT = 0.9
"""In slices. It brings such a solver's first turn forward, while there is still time to make use of it."""
IMPROVING_SHARE = 0.1
"""Added if its slices all improve the best schedule or the bound, and as fast as any other's."""
MEMORY = 0.6
"""The part of a solver's record that survives its next slice. More is steadier, and slower to see a solver stall."""
BOUND_WORTH = 0.5
"""A higher lower bound is worth cores too, but only this part of what a better schedule is worth."""
LEAST_BOUND_GAIN = 0.01
"""A bound that closes less of the gap in a slice earns nothing, or one that creeps up would keep its cores."""


def gain_of(cost_before: int, cost: int, bound_before: int, bound: int) -> float:
    """What a slice achieved, as a part of the gap that there was between the best schedule and the lower bound."""
    had_a_plan = cost_before < INFEASIBLE
    gap = max(1, cost_before - (bound_before if had_a_plan else INFEASIBLE))
    gain = min(1.0, (cost_before - cost) / gap)
    raised = (bound - bound_before) / gap if had_a_plan else 0.0
    if raised > LEAST_BOUND_GAIN:
        gain += BOUND_WORTH * raised
    return gain


def apportion(merits: Mapping[str, float], cores: int) -> Counter[str]:
    """Whole cores by the highest averages (D'Hondt), since a search that loses its core for a while cools too fast."""
    seats = Counter[str]()

    def claim(name: str) -> tuple[float, int]:
        divisor = SECOND_DIVISOR if seats[name] == 1 else seats[name] + 1
        return merits[name] ** SHARPNESS / divisor, -seats[name]

    for _ in range(cores if merits else 0):
        seats[max(merits, key=claim)] += 1
    return seats


class CoreAllocation:
    """The solvers with most merit have cores of their own. The others get a slice now and then, and more if it pays."""

    def __init__(self, names: Sequence[str]) -> None:
        self.own_cores = Counter[str]()
        self.success = dict.fromkeys(names, 0.0)  # how often its slices improve something, lately
        self.gain = dict.fromkeys(names, 0.0)  # and by how much
        self.owed = dict.fromkeys(names, FIRST_CREDIT)  # in slices

    def record(self, name: str, gain: float) -> None:
        """Note what a solver's slice achieved, as `gain_of` measures it."""
        self.success[name] = MEMORY * self.success[name] + (1 - MEMORY) * (gain > 0)
        self.gain[name] = MEMORY * self.gain[name] + (1 - MEMORY) * gain

    def choose(self, busy: Mapping[str, int]) -> str:
        """One of these solvers, each of which has so many cores now."""
        fastest = max(self.gain[name] for name in busy) or 1.0
        guests = [name for name in busy if not self.own_cores[name]]
        for name in guests:
            self.owed[name] += LEAST_SHARE + IMPROVING_SHARE * self.success[name] * self.gain[name] / fastest
        guest = max(guests, key=self.owed.__getitem__, default=None)
        if guest is not None and (self.owed[guest] >= 1 or len(guests) == len(busy)):
            self.owed[guest] -= 1
            return guest
        return max((name for name in busy if self.own_cores[name]), key=lambda name: self.own_cores[name] - busy[name])
