"""Races on a real Ray."""

import threading
from collections import Counter

import pytest
from hypothesis import given, settings

from portfolio import BadInput, check, solve
from portfolio.race.history import History
from portfolio.race.options import Options
from portfolio.race.solve import plan_shop
from portfolio.snapshot.example import press_shop
from solvers.catalogue import SOLVERS
from tests.support import naive
from tests.support.shops import compiled_of, job_shop, mixed_shops, on, shop_of, snapshot

pytestmark = pytest.mark.usefixtures("ray")
HARD = job_shop(5, jobs=20, machines=10, objective="weighted_tardiness")
FAULTS = {
    "Raises": "it raised ZeroDivisionError: on purpose",
    "Hangs": "it hung",
    "IsKilled": "its process died",
    "Overlaps": "it returned a wrong schedule",
    "Boasts": "it claimed the objective",
    "Garbles": "it returned a malformed schedule",
    "Overbounds": "is above a checked plan",
}
ODD = (*FAULTS, "Lags", "Echoes", "SpoilsQuietly", "StartsSlowly")
CATALOGUE = SOLVERS | {name: f"tests.support.misbehaving:{name}" for name in ODD}


@settings(max_examples=40)
@given(mixed_shops(1, 4))
def test_on_tiny_snapshots_the_race_meets_the_brute_force_optimum(document):
    plan, optimum = solve(document, iterations=8000), naive.optimum(shop_of(document))
    assert check(document, plan) == []
    assert plan.lower_bound <= plan.objective == optimum


@settings(max_examples=25)
@given(mixed_shops(6, 14, limits=0.35))
def test_the_race_finds_a_plan_under_all_rules_and_no_solver_returns_a_wrong_one(document):
    plan = solve(document, iterations=20_000)
    assert plan.feasible and check(document, plan) == []
    assert {entry.reason for entry in plan.entries} <= {None, "no feasible schedule"}


def test_the_example_gets_a_dated_plan_and_an_entry_for_each_solver():
    plan = solve(press_shop(), iterations=30_000)
    assert check(press_shop(), plan) == []
    assert [entry.solver for entry in plan.entries] == list(SOLVERS)
    (won,) = (entry for entry in plan.entries if entry.outcome == "won")
    assert (won.solver, won.objective, won.curve[-1][1]) == (plan.winner, plan.objective, plan.objective)
    assert all(entry.core_seconds > 0 and entry.heat_objective >= entry.objective for entry in plan.entries)
    assert plan.objective < compiled_of(press_shop()).first.cost
    running = next(row for row in plan.operations if row.machine == "P400")
    assert (running.start_at, running.end_at, running.workshop) == (
        "2027-03-01T06:00:00+01:00",
        "2027-03-01T06:35:00+01:00",
        "Pressing",
    )


def test_with_iterations_the_same_seed_gives_the_same_plan():
    first, again, other = (solve(HARD, iterations=30_000, seed=seed) for seed in (1, 1, 2))
    assert (first.operations, first.winner) == (again.operations, again.winner)
    assert first.operations != other.operations


def test_in_independent_mode_nothing_is_shared():
    plan = solve(HARD, iterations=20_000, mode="independent")
    alone = solve(HARD, iterations=20_000, mode="independent", solvers=["hc", "ga"])
    assert all(entry.built_on == [] and entry.objective == entry.heat_objective for entry in plan.entries)
    assert {e.solver: e.objective for e in alone.entries}.items() <= {
        e.solver: e.objective for e in plan.entries
    }.items()


def test_the_race_ends_when_the_bound_is_met():
    plan = solve(snapshot([on("A", 3), on("B", 2)], [on("B", 4), on("A", 1)]), time_limit=500)
    assert (plan.status, plan.objective, plan.lower_bound) == ("optimal", 4 + 2, 6)
    assert Counter(entry.outcome for entry in plan.entries) == {"won": 1, "tied": 5}
    assert sum(entry.core_seconds for entry in plan.entries) < 50


def test_a_stopped_race_gives_the_dispatched_plan():
    stop = threading.Event()
    stop.set()
    plan = solve(HARD, time_limit=500, stop=stop)
    assert (plan.winner, plan.objective) == ("dispatch", compiled_of(HARD).first.cost)
    assert {entry.outcome for entry in plan.entries} == {"skipped"}


def test_yesterdays_plan_is_a_starting_point():
    yesterday = solve(press_shop(), iterations=100_000)
    assert solve(press_shop(), iterations=10, previous=yesterday).objective <= yesterday.objective
    today = press_shop()
    today["jobs"][-1]["id"] = "a new order"
    del today["jobs"][-2]
    warm, cold = solve(today, iterations=10, previous=yesterday), solve(today, iterations=10)
    assert check(today, warm) == [] and warm.objective < cold.objective


def test_without_a_feasible_schedule_the_nearest_ones_faults_are_given():
    """The changeover between the two jobs leaves no plan, and no proof counts changeovers."""
    jobs = [{"deadline": 9, "operations": [on("A", 4, family=family)]} for family in "xy"]
    machine = {"id": "A", "setup": "dies", "mounted": "x"}
    document = snapshot(*jobs, machines=[machine], setups={"dies": {"default": 2}})
    plan = solve(document, iterations=1000)
    assert (plan.status, plan.operations, plan.winner) == ("unknown", [], None)
    assert "it ends at 10, after the job's deadline at 9" in plan.reasons[0]
    assert {(entry.outcome, entry.reason) for entry in plan.entries} == {("failed", "no feasible schedule")}


@pytest.mark.parametrize(
    ("jobs", "objective"), [([], 0), ([[on("A", 9, running={"machine": "A", "remaining": 4})]], 4)]
)
def test_a_shop_with_nothing_to_decide_needs_no_race(jobs, objective):
    plan = solve(snapshot(*jobs))
    assert (plan.status, plan.objective, len(plan.operations)) == ("optimal", objective, len(jobs))


def test_faulty_options_are_refused_together():
    with pytest.raises(BadInput) as raised:
        solve(HARD, time_limit=float("nan"), workers=0, solvers=["tabu"])
    assert [fault.place for fault in raised.value.faults] == ["time limit", "workers", "solvers"]


def test_a_solver_is_listed_with_the_best_that_it_found_though_that_never_led():
    options = Options(iterations=600_000, workers=2, solvers=("sa", "Lags"), catalogue=CATALOGUE)
    leader, lagging = plan_shop(shop_of(HARD), options).entries
    first = compiled_of(HARD).first.cost
    assert lagging.heat_objective > lagging.objective == first > leader.objective
    assert lagging.outcome == "lost" and [objective for _, objective in lagging.curve][-1] == first


def test_a_schedule_that_is_only_handed_back_is_no_find():
    options = Options(iterations=600_000, workers=2, solvers=("sa", "Echoes"), catalogue=CATALOGUE)
    echoing = plan_shop(shop_of(HARD), options).entries[1]
    assert (echoing.outcome, echoing.objective) == ("lost", compiled_of(HARD).first.cost)


def test_a_wrong_schedule_fails_its_solver_even_if_it_never_led():
    options = Options(iterations=30_000, workers=2, solvers=("sa", "SpoilsQuietly"), catalogue=CATALOGUE)
    spoiling = plan_shop(shop_of(HARD), options).entries[1]
    assert (spoiling.outcome, spoiling.objective) == ("failed", None) and "wrong schedule" in spoiling.reason


def test_after_a_proof_an_independent_race_gives_the_others_as_much_time():
    document = job_shop(3, jobs=12, machines=6)
    names = ("Lags", "eta", "Echoes")
    options = Options(iterations=10**7, workers=1, solvers=names, mode="independent", catalogue=CATALOGUE)
    plan = plan_shop(shop_of(document), options)
    assert (plan.status, plan.winner) == ("optimal", "eta")
    assert plan.entries[2].objective == compiled_of(document).first.cost and plan.entries[2].core_seconds < 10


@pytest.mark.parametrize(("days", "has_most"), [(0, False), (3, True)])
def test_a_plug_in_that_won_three_trials_has_most_of_the_cores_though_it_starts_slowly(days, has_most):
    trial = dict.fromkeys(SOLVERS, 200) | {"eta": 150, "sa": 160, "StartsSlowly": 100}
    options = Options(iterations=100_000, workers=2, solvers=(*SOLVERS, "StartsSlowly"), catalogue=CATALOGUE)
    entries = plan_shop(shop_of(HARD), options, history=History(trials=(trial,) * days)).entries
    assert entries[-1].heat_objective == max(entry.heat_objective for entry in entries)
    assert (entries[-1].core_seconds > sum(entry.core_seconds for entry in entries[:-1])) == has_most


def test_solvers_that_raise_hang_die_or_lie_fail_and_the_plan_still_comes():
    plan = plan_shop(shop_of(HARD), Options(time_limit=2, workers=2, solvers=(*FAULTS, "sa"), catalogue=CATALOGUE))
    for entry in plan.entries[:-1]:
        assert entry.outcome == "failed" and FAULTS[entry.solver] in entry.reason
    assert plan.winner == "sa" and check(HARD, plan) == []


def test_if_every_solver_fails_the_dispatched_plan_is_published():
    plan = plan_shop(
        shop_of(HARD), Options(time_limit=2, workers=2, solvers=("Raises", "Overlaps"), catalogue=CATALOGUE)
    )
    assert plan.winner == "dispatch" and check(HARD, plan) == []
