"""Among plans of equal objective, the one with less setup time, and then less flow time."""

from hypothesis import given, settings

from portfolio import check, solve
from portfolio.checking.check import check_schedule
from portfolio.race import coordinator
from solvers.algorithms.tie_break import with_less_flow_time, with_less_setup
from tests.support.shops import compiled_of, job_shop, mixed_shops, on, snapshot


def three_dies(*others, due=1000):
    """Lots of x, y and z arrive in turn, so a press that takes them as they come changes its die each time."""
    jobs = ({"due": due, "release": 25 * n, "operations": [on("A", 20, family="xyz"[n % 3])]} for n in range(7))
    return snapshot(*jobs, *others, machines=[{"id": "A", "setup": "dies"}, "B"], setups={"dies": {"default": 6}})


def test_when_nothing_is_late_each_die_is_mounted_once(ray):
    document = three_dies([on("B", 600)])
    plan = solve(document, time_limit=1, workers=2)
    assert (plan.status, plan.objective, plan.terms) == ("optimal", 600, {"weighted_tardiness": 0, "makespan": 600})
    assert sum(row.setup for row in plan.operations) == 3 * 6
    assert check(document, plan) == []
    assert [entry.objective for entry in plan.entries if entry.outcome == "won"] == [600]


def test_no_setup_is_saved_at_the_cost_of_the_objective(ray):
    plan = solve(three_dies(), time_limit=1, workers=2)
    assert plan.objective == 7 * (6 + 20)  # as they arrive; waiting for a die's last lot would end at 232
    assert sum(row.setup for row in plan.operations) > 3 * 6


def test_a_job_does_not_begin_only_to_wait_for_its_next_machine(ray):
    plan = solve(snapshot([on("B", 50), on("C", 50)], [on("A", 10), on("B", 10)], machines="ABC"), iterations=100)
    assert plan.objective == 100
    assert [(row.start, row.end) for row in plan.operations if row.job == "J2"] == [(40, 50), (50, 60)]


@settings(max_examples=100)
@given(mixed_shops(3, 10))
def test_beginning_later_keeps_every_rule_and_makes_nothing_worse(kernels, document):
    compiled = compiled_of(document)
    if compiled.first.feasible:
        refined = with_less_flow_time(compiled.problem, compiled.first)
        before, after = (check_schedule(compiled.shop, compiled.placements(each)) for each in (compiled.first, refined))
        assert (after.faults, after.objective) == ([], refined.cost + compiled.offset)
        assert after.objective <= before.objective
        assert after.terms["flow_time"] <= before.terms["flow_time"]
        assert all(after.terms[term] == before.terms[term] for term in ("weighted_completion", "setup_time"))


@settings(max_examples=60)
@given(mixed_shops(3, 10))
def test_breaking_ties_keeps_every_rule_and_makes_nothing_worse(kernels, document):
    compiled = compiled_of(document)
    if compiled.first.feasible:
        refined = with_less_setup(compiled.problem, compiled.first, seed=1, work=200_000)
        before, after = (check_schedule(compiled.shop, compiled.placements(each)) for each in (compiled.first, refined))
        assert (after.faults, after.objective) == ([], refined.cost + compiled.offset)
        assert (after.objective, after.terms["setup_time"]) <= (before.objective, before.terms["setup_time"])


def test_ties_are_broken_once_and_take_no_time_from_the_solvers(ray, monkeypatch):
    solvers_with_a_result = []

    def count_results(leaderboard, race_seconds, seed):
        solvers_with_a_result.append(sum(entrant.best is not None for entrant in leaderboard.entrants))

    monkeypatch.setattr(coordinator, "break_ties", count_results)
    solve(job_shop(1, jobs=10, machines=10), iterations=1000)
    assert solvers_with_a_result == [6]
