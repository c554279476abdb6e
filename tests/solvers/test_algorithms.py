import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings

from portfolio.snapshot.example import press_shop
from solvers.algorithms.crossover import Genome, job_order_crossover, mutate
from solvers.algorithms.grades import GradedPopulation
from solvers.catalogue import SOLVERS
from solvers.problem import INFEASIBLE, NONE
from solvers.solver import Pace
from solvers.warmup import common_parts, load, parts_for
from tests.support.driving import assert_honest, drive
from tests.support.kernels import signatures
from tests.support.patterns import line_shop, stage_shop, with_scarce_workers
from tests.support.shops import compiled_of, job_shop, mixed_shops, seeds, steel_shop, waiting_shops

KINDS = {
    "plain": job_shop(1, jobs=10, machines=6, choices=2),
    "dues": job_shop(2, jobs=10, machines=6, objective="weighted_tardiness"),
    "steel": steel_shop(3, jobs=12),
    "press": press_shop(),
    "line": line_shop(4, 12),
    "line with dues": line_shop(5, 12, objective={"weighted_completion": 1, "weighted_tardiness": 1}),
    "line without waits": line_shop(6, 12, max_wait=0),
    "setups": stage_shop(7, 20, 2, "makespan"),
    "scarce workers": with_scarce_workers(job_shop(8, jobs=8, machines=6), 4),
}


@pytest.mark.parametrize("name", SOLVERS)
@settings(max_examples=50)
@given(mixed_shops(1, 9) | waiting_shops(1, 9))
def test_each_solver_alone_plans_every_kind_of_snapshot_and_never_lies(name, document):
    compiled, seen = compiled_of(document), None
    for solver in drive(name, compiled, 1e6):
        if solver.best is not seen:
            assert_honest(compiled, seen := solver.best)
    if not solver.best.feasible:
        *_, solver = drive(name, compiled, 1e8, goal=INFEASIBLE - 1)
    assert solver.best.feasible
    assert solver.bound is None or solver.bound <= solver.best.cost


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_solver_beats_the_dispatching_rules(name, kind):
    compiled = compiled_of(KINDS[kind])
    *_, solver = drive(name, compiled, 1e8, goal=compiled.first.cost - 1)
    assert solver.best.cost < compiled.first.cost
    assert_honest(compiled, solver.best)


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("kind", KINDS)
def test_a_pickled_solver_goes_on_exactly_as_the_original(name, kind):
    *_, solver = drive(name, compiled_of(KINDS[kind]), 3e5)
    twin = pickle.loads(pickle.dumps(solver))
    for each in (solver, twin):
        for step in range(20):
            each.step(Pace(1, step / 20, 1e6, 1), 20_000)
    assert twin.best.start.tolist() == solver.best.start.tolist()


def compiled_after_the_warm_up(kind):
    load(common_parts())
    before = signatures()
    compiled = compiled_of(job_shop(1) if kind == "on request" else KINDS[kind])
    assert len(before) > 20 and signatures() == before
    load(parts_for(compiled.problem))
    before = signatures()
    for name in ("csann", "cpsat") if kind == "on request" else (*SOLVERS, "mpga"):
        list(drive(name, compiled, 3e6))
    return [name for name, count in signatures().items() if count != before.get(name)]


@pytest.mark.parametrize("kind", [*KINDS, "on request"])
def test_nothing_is_compiled_after_a_shops_own_parts(kind, kernels):
    """A worker that compiles in a race counts as hung. It takes a new process, since other tests could hide that."""
    code = f"from tests.solvers.test_algorithms import compiled_after_the_warm_up as late; print(late({kind!r}))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"


def random_genome(problem, random):
    operations = problem.operations
    option = random.integers(operations["first_option"], operations["end_option"], dtype=np.int32)
    return Genome(random.permutation(len(option)).astype(np.int32), option, np.full(len(option), NONE, np.int32))


@given(seeds)
def test_job_order_crossover_equals_its_definition(seed):
    problem, random = compiled_of(KINDS["plain"]).problem, np.random.default_rng(seed)
    mother, father, child = (random_genome(problem, random) for _ in range(3))
    chosen = random.random(len(problem.jobs)) < 0.5
    job_order_crossover(problem, mother, father, chosen, child)
    kept = chosen[problem.operations["job"]]
    others = iter(op for op in father.order if not kept[op])
    assert child.order.tolist() == [op if kept[op] else next(others) for op in mother.order]
    assert child.option.tolist() == np.where(kept, mother.option, father.option).tolist()


@given(seeds)
def test_a_mutation_swaps_at_most_two_and_keeps_machines_eligible(seed):
    problem = compiled_of(KINDS["plain"]).problem
    genome = random_genome(problem, np.random.default_rng(seed))
    before = genome.order.copy()
    mutate(problem, genome, np.array([seed], np.uint64))
    assert sorted(genome.order) == sorted(before) and (genome.order != before).sum() in (0, 2)
    assert all(option == NONE or problem.options["operation"][option] == op for op, option in enumerate(genome.option))


def population_of(costs):
    population = GradedPopulation(lambda a, b: abs(a - b), grades=2)
    for place, cost in enumerate(costs):
        population.offer(cost, 10.0 * place, radius=0, capacity=len(costs))
    return population


def test_grades_are_of_equal_width_in_cost_not_of_equal_size():
    population = population_of([100, 101, 104, 106, 110])
    assert [population.grade(index) for index in range(5)] == [0, 0, 0, 1, 1]


def test_a_newcomer_competes_with_its_neighbours_or_else_with_the_worst():
    population = population_of([100, 105, 110])
    assert not population.offer(101, 1.0, radius=2, capacity=3)
    assert population.offer(99, 1.0, radius=2, capacity=3)
    assert population.offer(107, 55.0, radius=2, capacity=3)
    assert [member.cost for member in population.members] == [99, 105, 107]
