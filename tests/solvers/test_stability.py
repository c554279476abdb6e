"""The search for fewer moves: its prices against a naive count, and its results against brute force."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers.problem import NONE, UNLIMITED
from solvers.stability.prices import PLACE, neighbours, price_of_changes
from solvers.stability.search import StableSearch, fits_arcs
from solvers.stability.slack import with_slack
from solvers.timing.decoder import Decoder, order_by
from tests.support.driving import assert_honest
from tests.support.shops import compiled_of, job_shop, mixed_shop, on, seeds, snapshot
from tests.support.works import works_shop


def random_places(problem, draw):
    """Of a random schedule that lacks some of the operations, with random prices."""
    size = len(problem.operations)
    schedule = Decoder(problem).active(order_by(problem, draw.random(size)))
    known = schedule.order[draw.random(size) < 0.85]
    old = np.zeros(size, PLACE)
    old["machine"] = old["worker"] = NONE
    old["machine"][known] = problem.options["machine"][schedule.option[known]]
    old["worker"][known] = schedule.worker[known]
    old["before"], old["after"] = neighbours(known, old["machine"])
    for price in ("order_price", "machine_price", "worker_price"):
        old[price] = draw.integers(0, 9, size)
    return old


def naive_price(problem, old, schedule):
    total, latest = 0, {}
    for op in schedule.order:
        place, machine = old[op], problem.options["machine"][schedule.option[op]]
        before = latest.get(machine, NONE)
        latest[machine] = op
        least = 0 if before == NONE else old[before]["order_price"]
        if place["machine"] not in (NONE, machine):
            total += max(place["machine_price"], least)
        elif place["machine"] == machine and place["before"] != before:
            total += 0 if problem.resources[machine]["kind"] == UNLIMITED else max(place["order_price"], least)
        total += place["worker_price"] * (schedule.worker[op] != place["worker"])
    return total


def assert_counts_its_price(document, seed, moves):
    compiled = compiled_of(document)
    problem, draw = compiled.problem, np.random.default_rng(seed)
    if not compiled.first.feasible:
        return
    old = random_places(problem, draw)
    search = StableSearch(problem, old, compiled.first, draw)
    at_start = naive_price(problem, old, search.current())
    for move in moves * 3:
        if move == "move_on_list" or fits_arcs(problem):
            getattr(search, move)(20.0, 4000)
        now = search.current()
        assert_honest(compiled, now)
        assert now.feasible
        assert at_start + search.rise == naive_price(problem, old, now) == price_of_changes(problem, old, now)


@settings(max_examples=100)
@given(seeds, st.integers(3, 16), st.sampled_from(["makespan", "weighted_tardiness", "setup_time"]), st.booleans())
def test_both_kinds_of_move_count_the_price_as_a_naive_count_does(seed, size, term, has_waits):
    document = mixed_shop(seed, size, limits=0.1, term=term)
    for operation in (operation for job in document["jobs"] for operation in job["operations"] if not has_waits):
        operation.pop("max_wait", None)
    assert_counts_its_price(document, seed, ["move_arcs", "move_on_list"])


@settings(max_examples=60)
@given(seeds, st.integers(2, 6))
def test_so_do_moves_among_ovens_tools_and_setters(seed, size):
    assert_counts_its_price(works_shop(seed, size), seed, ["move_on_list"])


@pytest.mark.parametrize("move", ["move_arcs", "move_on_list"])
@pytest.mark.parametrize("seed", range(5))
def test_it_finds_the_least_sum_of_cost_and_price_on_one_machine(seed, move):
    draw = np.random.default_rng(seed)
    jobs = ({"due": int(draw.integers(15)), "operations": [on("A", int(draw.integers(1, 7)))]} for _ in range(6))
    compiled = compiled_of(snapshot(*jobs, objective="weighted_tardiness"))
    problem, first = compiled.problem, compiled.first
    old = random_places(problem, draw)
    orders = (np.array(order) for order in itertools.permutations(range(6)))
    decoder = Decoder(problem)
    schedules = (decoder.timed(order, first.option, first.worker, first.start) for order in orders)
    least = min(each.cost + naive_price(problem, old, each) for each in schedules)
    search = StableSearch(problem, old, first, draw)
    seen = []
    for temperature in [4.0, 2.0, 1.0, 0.5] * 10:
        getattr(search, move)(temperature, 20_000)
        seen.append(search.current().cost + naive_price(problem, old, search.current()))
    assert min(seen) == least


def test_at_a_high_price_a_shuffled_shop_finds_its_way_back():
    compiled = compiled_of(job_shop(1, jobs=8, machines=4, choices=2))
    problem, first, draw = compiled.problem, compiled.first, np.random.default_rng(0)
    old = np.zeros(len(first.order), PLACE)
    old["machine"] = problem.options["machine"][first.option]
    old["before"], old["after"] = neighbours(first.order, old["machine"])
    old["order_price"] = old["machine_price"] = 1000
    search = StableSearch(problem, old, Decoder(problem).active(order_by(problem, draw.random(len(old)))), draw)
    at_start = naive_price(problem, old, search.current())
    for temperature in np.geomspace(600, 50, 20):
        search.anneal(temperature, 600_000)
    assert at_start > 10_000 and naive_price(problem, old, search.current()) == 0


@pytest.mark.parametrize(("end", "cost"), [(50, 50), (60, 60 + 30 * 10), (110, 110 + 30 * 60 + 100 * 10)])
def test_with_slack_an_end_costs_a_little_then_more_near_the_due_date_and_most_after_it(end, cost):
    """The mean duration is 20, so the slack begins at 50."""
    job = {"due": 100, "release": end - 20, "weight": 2, "operations": [on("A", 20)]}
    compiled = compiled_of(snapshot(job, objective={"weighted_tardiness": 5}))
    eager, scale, _ = with_slack(compiled.problem, 5)
    first = compiled.first
    assert scale == 20 and Decoder(eager).timed(first.order, first.option, first.worker, first.start).cost == 2 * cost


@pytest.mark.parametrize("objective", ["makespan", {"weighted_tardiness": 1, "weighted_earliness": 1}])
def test_there_is_no_slack_where_lateness_is_free_or_earliness_is_not(objective):
    problem = compiled_of(snapshot({"due": 100, "operations": [on("A", 10)]}, objective=objective)).problem
    assert with_slack(problem, 1)[0] is problem
