"""The searches on models: each kernel against a naive twin, and each search against brute force and in a real shop."""

import random
from itertools import pairwise, permutations, product

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers.algorithms.annealing import Annealing
from solvers.local_search.models.choice import fits_sequences, model_searches
from solvers.local_search.models.congestion.search import CongestionSearch
from solvers.local_search.models.job_shop import JobShopSearch
from solvers.local_search.models.lines import insertion
from solvers.local_search.models.lines.beam import beam_search
from solvers.local_search.models.lines.search import InsertionSearch, LineSearch
from solvers.local_search.models.lines.stages import pass_line
from solvers.local_search.models.pairs.search import PairSearch
from solvers.local_search.models.projects.search import ProjectSearch
from solvers.local_search.models.sequences import moves, summaries
from solvers.local_search.models.sequences.search import StageSearch
from solvers.local_search.models.thermostat import new_thermostat, next_temperature, note_accepted
from solvers.local_search.models.tour import TourSearch
from solvers.solver import Pace
from solvers.timing.decoder import Decoder
from tests.support.driving import assert_honest
from tests.support.patterns import line_shop, stage_shop, with_real_rules, with_scarce_workers
from tests.support.shops import compiled_of, job_shop, mixed_shops, shop_of
from tests.support.works import works_shops

# These are steps of kernels, which read records in a way that only compiled code can.
take_out = numba.njit(insertion.take_out)
propose = numba.njit(moves.propose)
bound_joined, time_joined, keep_joined = map(
    numba.njit, (summaries.bound_joined, summaries.time_joined, summaries.keep_joined)
)


def search_on(document, kind, seed=0):
    compiled = compiled_of(document)
    searches = model_searches(Decoder(compiled.problem), np.random.default_rng(seed))
    search = next(each for each in searches if type(each) is kind)
    search.start(compiled.first)
    return compiled, search


def cooled(search, work=2e6):
    search.construct(work)
    for temperature in np.geomspace(*search.temperatures, 20):
        search.anneal(temperature, int(work / 20))
    return search.best()


def naive_ends(document, order):
    """Each job passes each stage in turn, on the machine where it ends soonest. Later stages take jobs as they come."""
    shop, jobs = shop_of(document), document["jobs"]
    ends = {index: jobs[index].get("release", 0) for index in order}
    for stage in range(len(jobs[0]["operations"])):
        free, mounted = {}, {}
        for index in order:
            step, offers = jobs[index]["operations"][stage], []
            for machine, duration in step["machines"].items():
                ready = free.get(machine, 0) + shop.setup(machine, mounted.get(machine), step.get("family"))
                offers.append((max(ready, ends[index]) + duration, ready > ends[index], machine))
            ends[index], _, machine = min(offers)
            free[machine], mounted[machine] = ends[index], step.get("family")
        order = sorted(order, key=ends.get)
    return ends


@pytest.mark.parametrize("seed", range(12))
def test_a_line_is_passed_like_job_by_job(seed):
    document = line_shop(seed, 7, width=1 + seed % 3, setups=seed % 2, releases=True, objective="weighted_tardiness")
    _, search = search_on(document, LineSearch)
    order = random.Random(seed).sample(range(7), 7)
    ends = naive_ends(document, order)
    cost = sum(job["weight"] * max(0, ends[index] - job["due"]) for index, job in enumerate(document["jobs"]))
    assert pass_line(search.line, search.flow, np.array(order, np.int32))[0] == cost


@pytest.mark.parametrize("seed", range(12))
def test_insertion_finds_the_best_place_like_trying_each(seed):
    document, draw = line_shop(seed, 7, setups=seed % 2, releases=seed % 3), random.Random(seed)
    _, search = search_on(document, InsertionSearch)
    order = search.orders.tried
    for _ in range(15):
        job = take_out(search.insertions, order, draw.randrange(7))
        others = order[:6].tolist()
        tried = ([*others[:place], job, *others[place:]] for place in range(7))
        least = min(max(naive_ends(document, each).values()) for each in tried)
        assert insertion.put_in(search.line, search.insertions, order, job) == least
        assert max(naive_ends(document, order.tolist()).values()) == least


@pytest.mark.parametrize(("objective", "total"), [("makespan", max), ("weighted_completion", sum)])
@pytest.mark.parametrize("seed", range(4))
def test_a_beam_that_drops_nothing_finds_the_best_order(objective, total, seed):
    document = line_shop(seed, 6, objective=objective)
    document["jobs"] = [job | {"weight": 1} for job in document["jobs"]]
    _, search = search_on(document, InsertionSearch if objective == "makespan" else LineSearch)
    order = beam_search(search.line, 720, 1e6 if objective == "makespan" else None, 0.2).tolist()
    best = min(total(naive_ends(document, each).values()) for each in permutations(range(6)))
    assert total(naive_ends(document, order).values()) == best


def test_a_narrow_beam_does_better_than_the_dispatcher():
    compiled, search = search_on(line_shop(1, 40, stages=8, objective="weighted_completion"), LineSearch)
    search.construct(3e7)
    search.anneal(0.0, 0)
    assert search.best_cost < 0.97 * compiled.first.cost


def naive_sequence(document, shop, machine, lots):
    """The cost of the jobs and setups, and the end."""
    end, mounted, cost = 0, None, 0
    for job in (document["jobs"][lot] for lot in lots):
        [step] = job["operations"]
        setup = shop.setup(machine, mounted, step["family"])
        end, mounted = max(end + setup, job["release"]) + step["machines"][machine], step["family"]
        cost += job["weight"] * max(0, end - job["due"]) + 2 * setup
    return cost, end


@pytest.mark.parametrize("seed", range(6))
def test_joined_sequences_cost_what_timing_them_gives_and_no_less_than_their_bound(seed):
    document = stage_shop(seed, 12, machines=1 + seed % 3, objective={"weighted_tardiness": 1, "setup_time": 2})
    compiled, search = search_on(document, StageSearch)
    sequences, tight = search.sequences, 0
    for _ in range(150):
        changed = []
        for side in range(sides := propose(sequences, search.annealer)):
            pieces = sequences.pieces[side, : 6 - sides].tolist()
            lots = [lot for row, first, stop in pieces for lot in sequences.stops["lot"][row, max(1, first) : stop]]
            expected = naive_sequence(document, compiled.shop, f"M{pieces[0][0]}", lots)
            least = bound_joined(sequences, side, len(pieces))
            assert time_joined(sequences, side, len(pieces)) == expected
            assert least[0] <= expected[0] and least[1] <= expected[1]
            tight += least[1] == expected[1]
            changed.append(side)
        for side in changed:
            keep_joined(sequences, side)
        listed = [sequences.stops["lot"][row, 1:length] for row, length in enumerate(sequences.length[:-2])]
        assert sorted(np.concatenate(listed)) == list(range(12))
    assert tight > 40


@pytest.mark.parametrize("seed", range(4))
def test_the_search_on_sequences_reaches_the_optimum(seed):
    document = stage_shop(seed, 6, machines=2, objective={"weighted_tardiness": 1, "setup_time": 2, "makespan": 3})
    compiled, search = search_on(document, StageSearch)
    costs = []
    for order, cut in product(permutations(range(6)), range(7)):
        both = [naive_sequence(document, compiled.shop, *each) for each in (("M0", order[:cut]), ("M1", order[cut:]))]
        costs.append(both[0][0] + both[1][0] + 3 * max(both[0][1], both[1][1]))
    assert cooled(search).cost == min(costs)


def naive_makespan_without_waiting(jobs, order):
    free = {}
    for index in order:
        steps = [next(iter(step["machines"].items())) for step in jobs[index]["operations"]]
        offsets = np.cumsum([0] + [duration for _, duration in steps])
        start = max(free.get(machine, 0) - offset for (machine, _), offset in zip(steps, offsets, strict=False))
        free = {machine: start + end for (machine, _), end in zip(steps, offsets[1:], strict=True)}
    return max(free.values())


@pytest.mark.parametrize("seed", range(4))
def test_the_tour_reaches_the_optimum_of_a_line_without_waiting(seed):
    document = line_shop(seed, 6, max_wait=0)
    compiled, search = search_on(document, TourSearch)
    assert_honest(compiled, cooled(search))
    assert search.best_cost == min(naive_makespan_without_waiting(document["jobs"], o) for o in permutations(range(6)))


def test_the_thermostat_settles_where_the_wanted_share_is_accepted():
    thermostat, draw, accepted = new_thermostat(), random.Random(0), 0
    thermostat["share"] = 0.1
    thermostat = thermostat.view(np.recarray)
    for step in range(40_000):
        if draw.expovariate(1) * next_temperature(thermostat) >= 500:
            note_accepted(thermostat, 500)
            accepted += step >= 20_000
    assert 0.09 < accepted / 20_000 < 0.11


REAL_SHOPS = {
    StageSearch: stage_shop(1, 60, machines=3, objective="makespan", families=60),
    InsertionSearch: line_shop(1, 40, stages=8),
    LineSearch: line_shop(2, 40, stages=6, objective="weighted_completion"),
    TourSearch: line_shop(3, 40, stages=6, max_wait=0),
    ProjectSearch: with_scarce_workers(job_shop(4, jobs=15, machines=10), 6),
    JobShopSearch: job_shop(5, jobs=15, machines=10),
    PairSearch: job_shop(6, jobs=12, machines=8),
    CongestionSearch: job_shop(7, jobs=30, machines=8, choices=2, objective="weighted_tardiness"),
}


@pytest.mark.parametrize("kind", REAL_SHOPS)
def test_each_model_gains_in_a_shop_with_shifts_workers_and_odd_jobs(kind):
    compiled, search = search_on(with_real_rules(REAL_SHOPS[kind]), kind)
    assert_honest(compiled, cooled(search, 5e6))
    assert search.best_cost < compiled.first.cost


@settings(max_examples=120)
@given(
    mixed_shops(1, 25) | works_shops(4, 25),
    st.sampled_from([PairSearch, CongestionSearch]),
)
def test_pairs_and_the_grid_give_true_schedules_under_every_rule(document, kind):
    compiled = compiled_of(document)
    search = kind(Decoder(compiled.problem), np.random.default_rng(0))
    search.start(compiled.first)
    assert_honest(compiled, cooled(search, 1e5))


def coolings_after_the_trials(document):
    compiled = compiled_of(document)
    solver = Annealing(compiled.problem, [0], compiled.first)
    while solver.trials or solver.phases.stage < 0:
        solver.step(Pace(0, 0, 1e8, 1), 100_000)
    return [type(solver.models[each.search]) for each in solver.phases.ahead if each.search >= 0]


def test_the_trials_choose_the_model_that_gains_and_none_that_misleads():
    assert set(coolings_after_the_trials(REAL_SHOPS[StageSearch])) == {StageSearch}
    one_worker = with_scarce_workers(line_shop(1, 30, objective="weighted_tardiness"), 1)
    assert LineSearch not in coolings_after_the_trials(one_worker)


def test_operations_that_are_jobs_of_their_own_but_wait_for_each_other_are_no_stage():
    alone = stage_shop(1, 10, 2, "makespan")
    assert fits_sequences(compiled_of(alone).problem)
    for before, job in pairwise(alone["jobs"]):
        job["operations"][0]["after"] = [{"job": before["id"], "operation": "1"}]
    assert not fits_sequences(compiled_of(alone).problem)
