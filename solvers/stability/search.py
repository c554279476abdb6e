"""Annealing on the sum of a schedule's cost and the price of its changes to an old plan."""

import numpy as np

from solvers import work as costs
from solvers.fast_paths import ARC_SEARCH_SUPPORTS
from solvers.features import features_of
from solvers.local_search.arcs.search import ARCS, TURN_AN_OPERATION, load
from solvers.local_search.arcs.timing import new_network
from solvers.local_search.trees.search import TreeSearch
from solvers.local_search.turns import Turns
from solvers.problem import Array, Problem
from solvers.schedule import Schedule
from solvers.stability.on_arcs import anneal_on_arcs
from solvers.stability.on_list import anneal_on_list, new_charges
from solvers.timing.decoder import Decoder


def fits_arcs(problem: Problem) -> bool:
    return features_of(problem) in ARC_SEARCH_SUPPORTS


class StableSearch:
    """Changes one feasible schedule by moves on the list and, where the shop allows, in turns by moves on arcs."""

    def __init__(self, problem: Problem, old: Array, start: Schedule, random: np.random.Generator) -> None:
        """`old` has a PLACE for each operation."""
        self.problem = problem
        self.old = old
        self.tree_search = TreeSearch(Decoder(problem), random)
        self.tree_search.start(start)
        self.charges = new_charges(problem)
        self.network = new_network(problem)
        self.turns = Turns(2, TURN_AN_OPERATION * len(old)) if fits_arcs(problem) else None
        self.is_loaded = False  # the network has the list's arcs
        self.rise = 0  # of the price of the changes, since the start

    def move_arcs(self, temperature: float, work: int) -> None:
        sequence = self.tree_search.sequence
        if not self.is_loaded:
            load(self.problem, sequence, self.network)
            self.is_loaded = True
        sequence.totals["work"] = sequence.totals["gained"] = 0
        rng = self.tree_search.memory.rng
        self.rise += anneal_on_arcs(self.problem, sequence, self.network, self.old, rng, temperature, work)

    def move_on_list(self, temperature: float, work: int) -> None:
        search = self.tree_search
        search.sequence.totals["work"] = search.sequence.totals["gained"] = 0
        state = (search.sequence, search.critical, search.mix, search.memory)
        self.rise += anneal_on_list(self.problem, *state, self.old, self.charges, temperature, work)
        self.is_loaded = False

    def anneal(self, temperature: float, work: int) -> None:
        """The temperature is in the objective's own units."""
        if self.turns is None:
            self.move_on_list(temperature, work)
            return
        while work > 0:
            part = min(work, self.turns.work_left)
            (self.move_arcs if self.turns.whose == ARCS else self.move_on_list)(temperature, part)
            self.turns.record(float(self.tree_search.sequence.totals["gained"][0]), part)
            work -= part + costs.PYTHON_CALL

    def current(self) -> Schedule:
        return self.tree_search.current()
