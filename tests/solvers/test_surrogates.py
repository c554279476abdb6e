"""The searches that are judged by another objective, and when annealing takes them."""

from dataclasses import replace

import numpy as np
import pytest

from solvers.algorithms.annealing import Annealing
from solvers.dispatching.rules import Dispatcher
from solvers.local_search.recipes import RecipeSearch
from solvers.local_search.scale import job_costs
from solvers.local_search.surrogates import (
    EvenedSearch,
    SurrogateSearch,
    gives_up_few_jobs,
    with_even_lateness,
    with_later_dues,
)
from solvers.local_search.trees.search import TreeSearch
from solvers.problem import FOREVER
from solvers.solver import Pace
from solvers.timing.decoder import Decoder
from tests.support.driving import assert_honest
from tests.support.patterns import line_shop
from tests.support.shops import compiled_of, job_shop, on, snapshot

SHOP = job_shop(1, jobs=25, machines=5, choices=2, objective="weighted_tardiness")


def test_only_due_dates_that_lie_ahead_move():
    jobs = [{"due": due, "operations": [on("A", 5)]} for due in (100, -20, None)]
    problem = compiled_of(snapshot(*jobs, objective="weighted_tardiness")).problem
    assert with_later_dues(problem, 0.25).jobs["due"].tolist() == [125, -20, FOREVER]
    assert problem.jobs["due"][0] == 100


def test_its_schedules_have_their_true_cost():
    compiled = compiled_of(SHOP)
    problem, random = compiled.problem, np.random.default_rng(0)
    search = SurrogateSearch(
        Decoder(problem), with_later_dues(problem, 0.5), lambda own: RecipeSearch(Dispatcher(own), random)
    )
    search.start(compiled.first)
    search.anneal(0.05, 2_000_000)
    assert_honest(compiled, search.best())
    assert search.best_cost > search.inner.best_cost


@pytest.mark.parametrize(("known_share", "is_optimistic"), [(0.5, True), (1, False)])
def test_annealing_is_optimistic_only_if_it_knows_of_a_far_better_schedule(known_share, is_optimistic):
    compiled = compiled_of(line_shop(1, 12, width=2, setups=True, objective="weighted_tardiness"))
    solver, kinds = Annealing(compiled.problem, [0], compiled.first), set()
    solver.models = []
    solver.take(replace(compiled.first, cost=int(known_share * compiled.first.cost)))
    for progress in np.linspace(0, 0.5, 100):
        solver.step(Pace(1, progress, 3e7, 1), 300_000)
        kinds.add(type(solver.phases.search))
    assert (SurrogateSearch in kinds) == is_optimistic


def test_evened_tardiness_costs_twice_as_much_at_the_given_lateness():
    problem = compiled_of(snapshot({"due": 0, "operations": [on("A", 10)]}, objective="weighted_tardiness")).problem
    evened = with_even_lateness(problem, 3)
    assert [job_costs(evened, np.array([end]))[0] for end in (1, 30)] == [30 * 1 + 1, 2 * 30 * 30]


def test_an_objective_that_could_overflow_is_not_evened():
    jobs = [{"due": 0, "weight": 1000, "operations": [on("A", 10**6)]}] * 20
    problem = compiled_of(snapshot(*jobs, objective={"weighted_tardiness": 1000})).problem
    assert with_even_lateness(problem, 3) is problem


def test_the_evened_search_makes_many_jobs_a_little_late_where_the_true_optimum_gives_one_up():
    """The long job first makes 12 others 20 late, and last it is 120 late: 240 against 120, or 4,800 against 14,400."""
    short = [{"due": 10 * number, "operations": [on("A", 10)]} for number in range(1, 13)]
    compiled = compiled_of(snapshot({"due": 20, "operations": [on("A", 20)]}, *short, objective="weighted_tardiness"))
    decoder = Decoder(compiled.problem)
    search = EvenedSearch(decoder, lambda own: TreeSearch(own, np.random.default_rng(0)))
    search.start(given_up := decoder.active(np.roll(np.arange(13, dtype=np.int32), -1)))
    search.anneal(0.05, 1_000_000)
    assert_honest(compiled, search.best())
    assert given_up.cost == 120 < search.best_cost and search.best().end[0] < 80


@pytest.mark.parametrize(("late", "is_few"), [(2, True), (10, True), (11, False)])
def test_lateness_is_evened_only_where_a_few_jobs_cause_half_of_it(late, is_few):
    machines = [f"M{number}" for number in range(20)]
    jobs = [{"due": 0 if number < late else 9, "operations": [on(name, 5)]} for number, name in enumerate(machines)]
    compiled = compiled_of(snapshot(*jobs, machines=machines, objective="weighted_tardiness"))
    assert gives_up_few_jobs(compiled.problem, compiled.first) == is_few
