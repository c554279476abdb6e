"""What makes each of the six solvers more than its plain form."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portfolio.experiments.benchmarks.kinds import KINDS
from solvers.algorithms.cooling import plan_phases
from solvers.algorithms.crossover import Breeder
from solvers.algorithms.lagrangian.dual import dual_for
from solvers.algorithms.lagrangian.relaxation import relax
from solvers.algorithms.lagrangian.steering import with_workers_and_setups
from solvers.catalogue import SOLVERS
from solvers.dispatching.rules import Dispatcher
from solvers.local_search.protocols import Acceptance
from solvers.local_search.recipes import RecipeSearch
from solvers.local_search.trees.acceptance import JUDGE, TENURE, is_kept
from solvers.simplifying.parts import FEWEST_OPERATIONS, independent_parts
from solvers.solver import list_search
from solvers.timing.decoder import Decoder
from solvers.traits import traits_of
from tests.support.driving import assert_honest, drive
from tests.support.patterns import with_scarce_workers
from tests.support.shops import compiled_of, job_shop, mixed_shops, on, seeds, snapshot

FLEXIBLE = job_shop(1, jobs=12, machines=6, choices=2, objective="weighted_tardiness")
pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")  # the random generator, called from Python


def naive_tabu_steps(losses, candidates, tie, widest):
    """Which of these moves tabu search keeps, if each moves another operation. It stops after its first step."""
    kept, compared = [], []
    for loss in losses:
        if loss > tie:
            compared.append(loss)
        is_step = len(compared) > candidates and loss > tie
        if is_step:
            relaxed = 2 ** (len(compared) // candidates - 1)
            is_step = loss <= relaxed * min(widest, *compared[:candidates])
        kept.append(loss <= tie or is_step)
        if is_step:
            break
    return kept


def judged(candidates, tie=0.0, widest=50.0):
    judge = np.zeros(1, JUDGE).view(np.recarray)
    judge["candidates"], judge["tie"], judge["least_loss"], judge["usual_loss"] = candidates, tie, widest, widest
    until, rng = np.zeros(100, np.int64), np.array([1], np.uint64)
    return lambda op, loss, is_record=False: is_kept(judge, until, op, float(loss), 0.0, is_record, rng), until


@given(st.lists(st.integers(-5, 99), max_size=40), st.integers(2, 6), st.integers(0, 3))
def test_tabu_search_takes_the_first_move_that_is_as_good_as_the_best_of_its_candidates(losses, candidates, tie):
    expected, (keeps, _) = naive_tabu_steps(losses, candidates, tie, 50), judged(candidates, tie)
    assert [keeps(op, loss) for op, loss in enumerate(losses[: len(expected)])] == expected


def test_an_operation_that_has_lost_something_is_tabu_unless_its_move_is_a_record():
    keeps, until = judged(candidates=2)
    assert [keeps(op, loss) for op, loss in enumerate([9, 7, 7])] == [False, False, True]
    assert 1 + TENURE <= until[2] < 1 + 2 * TENURE
    assert (keeps(2, -7), keeps(3, -7), keeps(2, -8, is_record=True)) == (False, True, True)


def test_tabu_search_never_takes_a_move_that_was_given_up_however_long_it_finds_no_other():
    keeps, _ = judged(candidates=1)
    assert not any(keeps(0, np.inf) for _ in range(3000))


@settings(max_examples=40)
@given(mixed_shops(4, 14), st.sampled_from([Acceptance(candidates=3, tie=0.1), Acceptance(ceiling=10**6)]))
def test_under_every_rule_of_acceptance_a_search_tells_the_truth(document, acceptance):
    compiled = compiled_of(document)
    search = list_search(Decoder(compiled.problem), np.random.default_rng(0))
    search.start(compiled.first)
    search.make_moves(acceptance, 100_000)
    assert_honest(compiled, search.current())
    assert search.best().cost <= compiled.first.cost


@pytest.mark.parametrize("moves_jobs", [False, True])
def test_a_climb_uses_the_room_below_its_ceiling_and_never_more(moves_jobs):
    compiled, random = compiled_of(FLEXIBLE), np.random.default_rng(0)
    decoder = Decoder(compiled.problem)
    search = RecipeSearch(Dispatcher(decoder), random) if moves_jobs else list_search(decoder, random)
    search.start(compiled.first)
    start, costs = search.cost, []
    for _ in range(200):
        search.make_moves(Acceptance(ceiling=start + 500), 20_000)
        costs.append(search.cost)
    assert start < max(costs) <= start + 500


def test_tabu_search_over_jobs_leaves_a_local_optimum_and_a_descent_does_not():
    compiled = compiled_of(FLEXIBLE)
    rises = []
    for acceptance in (Acceptance(), Acceptance(candidates=10)):
        search = RecipeSearch(Dispatcher(Decoder(compiled.problem)), np.random.default_rng(0))
        search.start(compiled.first)
        costs = [search.make_moves(acceptance, 1) or search.cost for _ in range(600)]
        rises.append(int((np.diff(costs) > 0).sum()))
    assert rises[0] == 0 < rises[1] <= 600 / 10


@given(seeds)
def test_a_spliced_child_has_its_mothers_beginning_and_its_fathers_order_and_machines_after_that(seed):
    compiled = compiled_of(FLEXIBLE)
    breeder = Breeder(Decoder(compiled.problem), np.random.default_rng(seed))
    mother, father = breeder.at_random(), breeder.at_random()
    breeder.random, cut = np.random.default_rng(seed), np.random.default_rng(seed).integers(len(mother.order) + 1)
    child, head = breeder.spliced(mother, father), mother.order[:cut]
    tail = [op for op in father.order if op not in head]
    assert_honest(compiled, child)
    assert (child.start[head] == mother.start[head]).all() and (child.option[head] == mother.option[head]).all()
    assert (child.option[tail] == father.option[tail]).all()
    machine = compiled.problem.options["machine"][child.option]
    assert all(
        (np.diff(child.start[[op for op in tail if machine[op] == each]]) >= 0).all() for each in set(machine[tail])
    )


def test_the_price_of_a_scarce_worker_tells_which_jobs_must_wait():
    """Each job has a machine to itself, so only the one worker makes the light jobs come after the heavy ones."""
    jobs = [{"weight": 1 + 9 * (number % 2), "operations": [on(f"M{number}", 10)]} for number in range(8)]
    machines = [f"M{number}" for number in range(8)]
    compiled = compiled_of(with_scarce_workers(snapshot(*jobs, machines=machines, objective="weighted_completion"), 1))
    problem, plain = compiled.problem, relax(compiled.problem, 80)
    means = []
    for relaxation in (plain, with_workers_and_setups(Decoder(problem), plain, compiled.first)):
        dual = dual_for(problem, relaxation)
        means.append(np.mean([dual.step(compiled.first.cost) or dual.multipliers.start.copy() for _ in range(300)], 0))
    assert not means[0].any() and means[1][1::2].max() + 20 < means[1][::2].min()


@pytest.mark.parametrize("name", SOLVERS)
def test_on_a_plant_each_solver_gains_much_on_the_dispatched_plan(name):
    compiled = compiled_of(KINDS["plant"](2))
    *_, solver = drive(name, compiled, 6e7)
    assert solver.best.cost < 0.85 * compiled.first.cost


def test_makespan_under_shop_rules_is_searched_far_cooler_than_due_dates():
    def hottest(kind):
        problem = compiled_of(KINDS[kind](1)).problem
        return plan_phases(problem, 1e9)[-1].temperatures.start

    assert hottest("flow shop with setups") == 0.08 < hottest("cell") / 4


@pytest.mark.parametrize(
    "kind", ["small job shop with dues", "flow shop", "parallel machines", "small cell", "project"]
)
def test_the_last_job_may_have_nothing_left_to_plan(kind):
    document = KINDS[kind](1)
    document["jobs"].append({"id": "last", "operations": [on("M0", 50, running={"machine": "M0", "remaining": 20})]})
    compiled = compiled_of(document)
    assert traits_of(compiled.problem)
    for name in SOLVERS:
        *_, solver = drive(name, compiled, 400_000)
        assert_honest(compiled, solver.best)


def test_a_shop_in_parts_may_end_with_such_a_job():
    jobs = [[on(f"M{number % 4}", 5)] for number in range(FEWEST_OPERATIONS)]
    running = [on("M4", 50, running={"machine": "M4", "remaining": 20})]
    document = snapshot(*jobs, running, machines=[{"id": f"M{number}"} for number in range(5)])
    parts = independent_parts(compiled_of(document).problem)
    assert sum(len(part.problem.operations) for part in parts) == FEWEST_OPERATIONS
