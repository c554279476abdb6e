"""The search on arcs: its timing against the list decoder's, its prices against delays, and its estimate."""

import random

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers.fast_paths import suits_arc_search
from solvers.local_search.arcs import agenda, moves, search, timing
from solvers.local_search.arcs.rings import MACHINE, WORKER
from solvers.local_search.arcs.search import ArcSearch
from solvers.local_search.protocols import Acceptance
from solvers.local_search.trees.search import TreeSearch
from solvers.local_search.turns import LEAST_SHARE, Turns
from solvers.problem import NONE, completions
from solvers.timing.decoder import Decoder
from solvers.timing.objective import cost_of
from tests.support.driving import assert_honest
from tests.support.patterns import line_shop, with_real_rules, with_scarce_workers
from tests.support.shops import compiled_of, job_shop, mixed_shop, seeds

# These are steps of kernels, which read records in a way that only compiled code can.
draw_move, try_move, close_move = map(numba.njit, (moves.draw_move, timing.try_move, search.close_move))
take_lowest = numba.njit(agenda.take_lowest)
TERMS = ["makespan", "weighted_tardiness", "squared_tardiness", "late_jobs", "setup_time", "weighted_completion"]


def search_on(document, kind=ArcSearch, seed=0):
    compiled = compiled_of(document)
    found = kind(Decoder(compiled.problem), np.random.default_rng(seed))
    found.start(compiled.first)
    return compiled, found


def rings_of(found, kind, resource):
    count, listed = len(found.sequence.order), []
    node = found.network.rings.following[kind, count + resource]
    while node < count:
        listed.append(node)
        node = found.network.rings.following[kind, node]
    return listed


def naive_prices(problem, slots):
    """Each job's rise in cost over its last unit of time, added to all that its end waited for."""
    prices, ends = np.zeros(len(slots)), completions(problem, slots["end"])
    for op in np.flatnonzero(problem.operations["final"]):
        job = problem.jobs[problem.operations["job"][op]]
        price = job["weight"] * (job["due"] < slots["end"][op] == ends[problem.operations["job"][op]])
        while op != NONE:
            prices[op] += problem.weights.weighted_tardiness * price
            op = slots["cause"][op]
    return prices


@settings(max_examples=120)
@given(seeds, st.integers(3, 16), st.sampled_from(TERMS))
def test_after_random_moves_the_times_are_those_of_the_list_decoder(seed, size, term):
    document = mixed_shop(seed, size, limits=0.1, term=term)
    for operation in (operation for job in document["jobs"] for operation in job["operations"]):
        operation.pop("max_wait", None)
    compiled, found = search_on(document, seed=seed)
    problem, sequence = compiled.problem, found.sequence
    for _ in range(6 * compiled.first.feasible):
        found.move_arcs(Acceptance(1.0), 3000)
        timed = found.current()
        assert_honest(compiled, timed)
        assert timed.cost == sequence.totals["cost"][0] and (timed.end == sequence.slots["end"]).all()
        assert (sequence.position[sequence.order] == np.arange(len(timed.end))).all()
        for kind, field, first in ((MACHINE, "machine", 0), (WORKER, "worker", problem.machines)):
            for resource in set(sequence.slots[field]) - {NONE}:
                listed = sequence.order[sequence.slots[field][sequence.order] == resource]
                assert rings_of(found, kind, first + resource) == listed.tolist()
        if term == "weighted_tardiness":
            assert (found.network.prices.nodes["price"][:-1] == naive_prices(problem, sequence.slots)).all()
    assert found.best().cost == found.best_cost <= compiled.first.cost


@pytest.mark.parametrize("seed", range(4))
def test_the_estimate_ends_at_the_true_loss_and_gives_up_few_good_moves(seed):
    document = with_scarce_workers(line_shop(seed, 15, width=2, setups=True, objective="weighted_tardiness"), 6)
    compiled, found = search_on(document, seed=seed)
    problem, sequence, network, rng = compiled.problem, found.sequence, found.network, found.memory.rng
    found.move_arcs(Acceptance(0.3), 200_000)
    outcomes = []
    for op in np.random.default_rng(seed).integers(len(sequence.order), size=3000).tolist():
        if not draw_move(problem, sequence, network.rings, network.move, op, rng):
            continue
        drawn = rng.copy()
        is_timed = try_move(problem, sequence, network, np.inf, rng)
        loss = cost_of(problem, sequence.slots) - sequence.totals["cost"][0]
        assert not is_timed or network.tally["loss"][0] == loss
        close_move(problem, sequence, network, False)
        rng[:] = drawn
        outcomes.append((is_timed and loss <= 0, try_move(problem, sequence, network, 0.0, rng)))
        close_move(problem, sequence, network, False)
    good, is_timed = np.array(outcomes).T
    assert is_timed[good].mean() > 0.9 and is_timed[~good].mean() < 0.1


def test_the_agenda_yields_its_lowest_position_like_a_sorted_set():
    own, twin, draw = agenda.new_agenda(200), set(), random.Random(0)
    add, discard = numba.njit(agenda.add), numba.njit(agenda.discard)
    for _ in range(2000):
        position, kind = draw.randrange(200), draw.randrange(4)
        if kind == 0:
            assert take_lowest(own) == min(twin, default=NONE)
            twin.discard(min(twin, default=NONE))
        elif kind == 1:
            assert discard(own, position) == (position in twin)
            twin.discard(position)
        else:
            add(own, position)
            twin.add(position)


def test_the_kind_of_move_that_gains_gets_more_work_and_the_other_its_least_share():
    turns, given_work = Turns(2, 100), [0, 0]
    for _ in range(400):
        work = min(30, turns.work_left)
        given_work[turns.whose] += work
        turns.record(work * turns.whose, work)
    assert given_work[0] / sum(given_work) == pytest.approx(LEAST_SHARE, abs=0.02)


def test_arcs_gain_more_than_the_list_alone_in_a_shop_with_shifts_setups_and_workers():
    costs = {ArcSearch: 0, TreeSearch: 0}
    for seed in range(2):
        line = line_shop(seed, 60, stages=5, width=3, setups=True, objective="weighted_completion")
        for kind in costs:
            compiled, found = search_on(with_real_rules(with_scarce_workers(line, 12)), kind)
            assert suits_arc_search(compiled.problem)
            for temperature in np.geomspace(0.5, 0.05, 20):
                found.anneal(temperature, 1_500_000)
            costs[kind] += found.best_cost
    assert costs[ArcSearch] < costs[TreeSearch]


def test_shops_with_a_faster_search_or_with_holds_are_not_searched_on_arcs():
    for document in (job_shop(1), job_shop(1, objective="weighted_tardiness"), line_shop(1, 6, max_wait=3)):
        assert not suits_arc_search(compiled_of(document).problem)
