"""Simple and Lagrangian bounds against brute force, and the subproblems against enumeration."""

from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers.algorithms.lagrangian.by_job import new_tables, solve_jobs
from solvers.algorithms.lagrangian.by_operation import Steering, solve_operations
from solvers.algorithms.lagrangian.dual import Dual, DualByOperation, dual_for
from solvers.algorithms.lagrangian.multipliers import new_multipliers
from solvers.algorithms.lagrangian.relaxation import relax
from solvers.bounds import heads_and_tails, preemptive_makespan
from solvers.problem import FOREVER
from solvers.timing.calendars import WorkingTime
from tests.support import naive
from tests.support.shops import DAYS, TERMS, compiled_of, job_shop, mixed_shop, on, seeds, snapshot, steel_shop


def best_bound(kind, compiled, target, makespan, cells, steps=150):
    dual = kind(compiled.problem, relax(compiled.problem, makespan, cells))
    for _ in range(steps):
        dual.step(target)
    return dual.bound + compiled.offset


@pytest.mark.parametrize("term", TERMS)
@settings(max_examples=15)
@given(seeds, st.integers(2, 4))
def test_no_bound_is_above_the_brute_force_optimum(term, seed, size):
    compiled = compiled_of(mixed_shop(seed, size, term=term))
    optimum = naive.optimum(compiled.shop)
    assert compiled.bound + compiled.offset <= optimum
    # Pricing far too little time, and pricing it in buckets of 4, must both err on the safe side.
    for kind, (makespan, cells) in product((Dual, DualByOperation), ((40, 10**6), (3, 10**6), (90, 1))):
        assert best_bound(kind, compiled, optimum + 5, makespan, cells, steps=60) <= optimum


@settings(max_examples=6)
@given(seeds, st.sampled_from([(30, 10**6), (40, 1), (90, 1)]))
def test_max_wait_in_coarse_buckets_keeps_the_bound_valid(seed, scale):
    compiled = compiled_of(steel_shop(seed, jobs=3, stages=2, width=1, wait=1, longest=9))
    optimum = naive.optimum(compiled.shop)
    assert best_bound(Dual, compiled, optimum + 5, *scale) <= optimum


def test_prices_prove_smiths_rule_optimal_on_one_machine():
    jobs = [{"weight": weight, "operations": [on("A", duration)]} for weight, duration in ((3, 2), (2, 3), (1, 4))]
    compiled, optimum = compiled_of(snapshot(*jobs, objective="weighted_completion")), 3 * 2 + 2 * 5 + 1 * 9
    assert compiled.bound == 3 * 2 + 2 * 3 + 1 * 4
    assert best_bound(Dual, compiled, optimum, 9, 10**6) == optimum


def test_forks_are_relaxed_by_operation_and_its_prices_raise_the_bound():
    fork = {"due": 5, "operations": [on("A", 3, id="a"), on("B", 2, after=["a"]), on("C", 2, after=["a"])]}
    compiled = compiled_of(snapshot(fork, fork, fork, machines="ABC", objective="squared_tardiness"))
    assert type(dual_for(compiled.problem, relax(compiled.problem, 11))) is DualByOperation
    assert compiled.bound == 0 < 45 / 2 < best_bound(DualByOperation, compiled, 45, 11, 10**6, steps=600) <= 3**2 + 6**2


def random_prices(problem, relaxation, seed):
    multipliers = new_multipliers(problem, relaxation)
    multipliers.price[:, :-1] = 5 * np.random.default_rng(seed).random(multipliers.price[:, :-1].shape)
    return multipliers


@settings(max_examples=30)
@given(seeds, st.integers(0, 3))
def test_each_jobs_programme_equals_enumeration(seed, wait):
    document = steel_shop(seed, jobs=2, wait=wait, longest=4)
    problem = compiled_of(document).problem
    relaxation = relax(problem, 200)
    multipliers, expected = random_prices(problem, relaxation, seed), 0
    for job in document["jobs"]:
        durations, costs = [max(operation["machines"].values()) for operation in job["operations"]], []
        for first, *waits in product(range(80), range(wait + 1), range(wait + 1)):
            starts = np.cumsum([first, durations[0] + waits[0], durations[1] + waits[1]])
            bought = sum(
                multipliers.price[stage, start : start + durations[stage]].sum() for stage, start in enumerate(starts)
            )
            costs.append(bought + job["weight"] * (starts[2] + durations[2]))
        expected += min(costs)
    assert solve_jobs(problem, relaxation, multipliers, new_tables(problem, relaxation)) == pytest.approx(expected)
    assert multipliers.usage.sum() == sum(
        max(o["machines"].values()) for job in document["jobs"] for o in job["operations"]
    )


@settings(max_examples=30)
@given(seeds)
def test_each_operations_subproblem_equals_enumeration(seed):
    compiled = compiled_of(job_shop(seed, jobs=3, machines=3, objective="weighted_tardiness"))
    problem, random = compiled.problem, np.random.default_rng(seed)
    relaxation = relax(problem, 40)
    multipliers, arcs, cap, expected = (
        random_prices(problem, relaxation, seed),
        DualByOperation(problem, relaxation).arcs,
        41,
        0,
    )
    arcs.leaving[:], arcs.entering[:] = random.random((2, len(compiled.planned)))
    for op, operation in enumerate(compiled.planned):
        option, job = problem.options[op], operation.job
        head = sum(max(earlier.given.machines.values()) for earlier in job.open[: job.open.index(operation)])

        def cost(start, op=op, option=option, job=job, last=operation is job.open[-1]):
            end = start + option["duration"]
            own = arcs.leaving[op] * min(end, cap) - arcs.entering[op] * min(start, cap)
            return (
                multipliers.price[relaxation.pool[op], start:end].sum()
                + own
                + last * job.given.weight * max(0, end - job.due)
            )

        expected += min(map(cost, range(head, 60)))
    assert solve_operations(problem, relaxation, multipliers, arcs, Steering(0.0, FOREVER)) == pytest.approx(expected)


def test_heads_and_tails_alone_in_the_shop():
    route = [on("A", 6, release=2, batches=3), on("B", 4, min_wait=1)]
    alone = heads_and_tails(compiled_of(snapshot(route, transport={"A": {"B": 2}})).problem)
    assert (alone.start.tolist(), alone.end.tolist(), alone.after.tolist()) == ([2, 2 + 2 + 3], [8, 11], [1 + 2, 0])


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(1, 4), st.integers(0, 6)), min_size=1, max_size=5))
def test_the_preemptive_bound_is_that_of_the_tightest_subset(tasks):
    subsets = (order[:size] for order in permutations(tasks) for size in range(1, len(tasks) + 1))
    tightest = max(
        min(t[0] for t in subset) + sum(t[1] for t in subset) + min(t[2] for t in subset) for subset in subsets
    )
    always = WorkingTime(compiled_of(snapshot([on("A", 1)])).problem.calendars, 0)
    assert preemptive_makespan(tasks, always) == tightest


EARLY = {
    "start": "2040-03-05T06:00",
    "calendars": {"early": {"weekly": [{"days": DAYS, "from": "06:00", "to": "14:00"}]}},
}


@pytest.mark.parametrize(
    ("machines", "lots", "bound"),
    [
        ({"A": "early"}, 5, 2 * 1440 + 240),  # two whole shifts, and half of the third
        ({"A": "early"}, 4, 1440 + 480),  # the work ends with the second shift, and not when the third begins
        ({"A": "early", "B": "early"}, 6, 1440 + 240),
        ({"A": "early", "B": None}, 6, 960),  # A does two lots in its shift, and B the other four
    ],
)
def test_the_makespan_bound_counts_only_working_time(machines, lots, bound):
    listed = [{"id": name, "calendar": calendar} for name, calendar in machines.items()]
    jobs = [[{"machines": dict.fromkeys(machines, 240)}]] * lots
    assert compiled_of(snapshot(*jobs, machines=listed, **EARLY)).bound == bound


@settings(max_examples=20)
@given(seeds)
def test_working_time_counts_the_moments_that_a_machine_works(seed):
    compiled = compiled_of(mixed_shop(seed, 6))
    calendars = compiled.problem.calendars
    for number, name in enumerate(compiled.shop.machines):
        if number in compiled.problem.options["machine"]:
            hours = WorkingTime(calendars, calendars.of[number, 0])
            working = [moment for moment in range(60) if naive.works(compiled.shop, name, None, moment)]
            assert [hours.until(end) for end in range(60)] == [sum(at < end for at in working) for end in range(60)]
            assert [hours.moment_after(work) for work in range(1, len(working) + 1)] == [at + 1 for at in working]


def test_work_over_a_group_of_machines_bounds_the_makespan():
    assert compiled_of(snapshot(*[[{"machines": {"A": 3, "B": 3}}]] * 5, [on("C", 1)], machines="ABC")).bound == 8
