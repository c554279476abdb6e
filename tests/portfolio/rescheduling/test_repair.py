"""The plan that a replanning has at once, and the snapshot that goes with it."""

import pytest

from portfolio import BadInput, Plan, check
from portfolio.race.history import History
from portfolio.race.options import Options
from portfolio.rescheduling import replan
from portfolio.rescheduling.policy import Policy
from portfolio.rescheduling.replan import Replanning
from portfolio.rescheduling.replay.bookings import bookings_of
from portfolio.snapshot.objective import default_weights
from tests.support.paper_cases import row
from tests.support.shops import DAYS, on, snapshot
from tests.support.situations import event, operations, plan_of, rows, situation

START = "2027-03-01T06:00"
EITHER = {"machines": {"A": 10, "B": 10}}
QUICK = Options(iterations=100, workers=2, solvers=("sa",))


def replanning(shop, plan, now=0, *events, **fields):
    policy = {name: fields.pop(name) for name in ("frozen_minutes", "stability") if name in fields}
    return Replanning(situation(shop, plan, list(events), now), Policy(**policy), **fields)


def field_of_steps(planned, field):
    return [step.get(field) for step in operations(planned.snapshot.document()).values()]


def test_each_operation_gets_its_old_machine_as_baseline_and_within_a_day_its_old_start(kernels):
    plan = plan_of(("J1", "1", "A", 1449, 1459), ("J2", "1", "B", 1450, 1460), ("J3", "1", "gone", 20, 30))
    repaired = replanning(snapshot(*[[EITHER]] * 4), plan, 10).repair()
    assert field_of_steps(repaired, "baseline") == [{"machine": "A", "start": 1439}, {"machine": "B"}, None, None]
    assert (repaired.plan.winner, repaired.plan.lower_bound, check(*repaired)) == ("repair", 20, [])


@pytest.mark.parametrize(
    ("now", "events", "pins"),
    [
        (0, [], [None, None, None]),
        (5, [], [None, {"machine": "A", "start": 15}, None]),
        (10, [], [None, {"machine": "A", "start": 10}, None]),
        (11, [], [None, {"machine": "A", "start": 9}, {"machine": "A", "start": 29}]),
        (11, [event("operation_progress", 11, "J1", "1", remaining=10)], [None, {"machine": "A", "start": 10}, None]),
        (11, [event("operation_progress", 11, "J1", "1", remaining=30)], [None, None, None]),
    ],
)
def test_work_is_frozen_if_its_old_and_its_new_start_are_within_the_window(kernels, now, events, pins):
    plan = plan_of(*((f"J{n + 1}", "1", "A", 20 * n, 20 * n + 20) for n in range(3)))
    repaired = replanning(snapshot(*[[on("A", 20)]] * 3, start=START), plan, now, *events).repair()
    assert field_of_steps(repaired, "pin") == pins


def test_work_that_had_to_change_its_machine_is_not_frozen(kernels):
    stop = event("machine_down", 1, machine="A")
    repaired = replanning(snapshot([EITHER], start=START), plan_of(("J1", "1", "A", 5, 15)), 1, stop).repair()
    assert rows(repaired.plan)["J1", "1"][0] == "B" and field_of_steps(repaired, "pin") == [None]


@pytest.mark.parametrize(("stability", "machine"), [(1, "B"), (1000, "A")])
def test_another_plan_is_taken_if_it_is_better_by_more_than_its_moves_cost(kernels, stability, machine):
    shop = snapshot([{"machines": {"A": 20, "B": 10}}])
    other = bookings_of(plan_of(("J1", "1", "B", 0, 10)))
    repaired = replanning(shop, plan_of(("J1", "1", "A", 0, 20)), stability=stability).repair(other)
    assert rows(repaired.plan)["J1", "1"][0] == machine


@pytest.mark.parametrize(("only_gaps", "start"), [(False, 0), (True, 50)])
def test_a_new_order_goes_where_it_belongs_or_only_into_gaps(kernels, only_gaps, start):
    rush = event("job_added", 0, {"id": "R", "due": 0, "weight": 9, "operations": [on("A", 20)]})
    shop, plan = snapshot([on("A", 40, release=10)]), plan_of(("J1", "1", "A", 10, 50))
    assert rows(replanning(shop, plan, 0, rush).repair(only_gaps=only_gaps).plan)["R", "1"][1] == start


def test_a_shop_with_only_running_work_has_an_optimal_plan(kernels):
    plan = replanning(snapshot([on("A", 9)]), plan_of(("J1", "1", "A", 0, 9)), 4).repair().plan
    assert (plan.status, plan.objective) == ("optimal", 5)


def test_overtime_counts_from_now_and_only_that_ahead_gets_a_warning(kernels):
    def warnings(now):
        overtime = event("overtime", 0, machines=["B"], **{"from": 5, "to": 9})
        return replanning(snapshot([on("A", 99)]), plan_of(), now, overtime).repair().plan.warnings

    assert ["overtime from 0 to 4." in line for line in warnings(5)] == [True] and warnings(6) == []


def test_an_objective_that_is_given_replaces_the_shops_and_all_prices(ray):
    shop, plan = snapshot([{"machines": {"A": 200, "B": 199}}]), plan_of(("J1", "1", "A", 0, 200))
    planned = replanning(shop, plan, objective={"weighted_completion": 2}).race(QUICK)
    assert (planned.plan.objective, planned.snapshot.objective) == (398, {"weighted_completion": 2})


def test_a_limit_that_only_the_repair_breaks_gives_way_in_it_and_is_tried_again(kernels):
    jobs = ({"deadline": 15, "operations": [on("A", 10)]} for _ in range(2))
    ready = replanning(snapshot(*jobs), plan_of(("J1", "1", "A", 0, 10), ("J2", "1", "A", 10, 20)))
    repaired = ready.repair()
    assert ["cannot be kept" in line for line in repaired.plan.warnings] == [True] and check(*repaired) == []
    assert [job.deadline for job in ready.strict.shop.snapshot.jobs] == [15, 15]


def test_a_shop_that_can_have_no_plan_gets_the_reason(kernels):
    lots = ([on("A", 5, family=family)] for family in "xy")
    setups = {"dies": {"forbidden": [["x", "y"], ["y", "x"]]}}
    plan = replanning(snapshot(*lots, machines=[{"id": "A", "setup": "dies"}], setups=setups), plan_of()).repair().plan
    assert plan.status == "unknown" and "may not follow" in plan.reasons[0]


def test_a_reference_takes_the_place_of_the_plan_in_force(kernels):
    reference = bookings_of(plan_of(("J1", "1", "B", 0, 10)))
    repaired = replanning(snapshot([EITHER]), plan_of(("J1", "1", "A", 0, 10)), reference=reference).repair()
    assert rows(repaired.plan)["J1", "1"][0] == "B"


def test_the_bound_of_a_repair_is_no_more_than_can_be_proven(kernels):
    shop = snapshot([{"machines": {"A": 20, "B": 10}}])
    plan = replanning(shop, plan_of(("J1", "1", "A", 0, 20))).repair().plan
    assert (plan.objective, plan.lower_bound, plan.status) == (20, 10, "feasible")


def test_a_wait_that_the_repair_makes_too_long_gives_way(kernels):
    shop = snapshot([on("A", 5, pin={"start": 0}), on("B", 5, max_wait=0)])
    plan = plan_of(("J1", "1", "A", 0, 5), ("J1", "2", "B", 5, 10))
    repaired = replanning(shop, plan, 0, event("machine_down", 0, machine="B", until=50)).repair()
    assert repaired.plan.feasible and check(*repaired) == [] and "cannot be kept" in repaired.plan.warnings[0]


def test_the_old_plan_counts_from_now_with_its_setters_times(kernels):
    plan = Plan(operations=[row(1, "A", 14, 24, setter="S", setup_start=10), row(2, "B", 30, 40)])
    old = replanning(snapshot([EITHER], [EITHER]), plan, 4).old_plan.rows
    assert [(each.setup_start, each.start, each.end) for each in old] == [(6, 10, 20), (None, 26, 36)]


@pytest.mark.parametrize(("start", "is_frozen"), [(0, True), (29, True), (30, False)])
def test_the_frozen_window_begins_now_and_ends_before_its_length(kernels, start, is_frozen):
    plan = plan_of(("J1", "1", "A", 1 + start, 11 + start))
    shop = snapshot([on("A", 10, release=1 + start)], start=START)
    assert field_of_steps(replanning(shop, plan, 1).repair(), "pin") == [
        {"machine": "A", "start": start} if is_frozen else None
    ]


def test_the_bound_of_a_repair_counts_the_cost_of_work_that_is_already_running(kernels):
    shop = snapshot([on("A", 9)], [on("B", 20)], objective="weighted_completion")
    plan = replanning(shop, plan_of(("J1", "1", "A", 0, 9)), 4).repair().plan
    assert (plan.objective, plan.lower_bound) == (25, 25)


def test_work_that_fits_no_stretch_may_pause_and_work_that_fits_none_even_so_is_refused(kernels):
    shifts = {"day": {"weekly": [{"days": DAYS, "from": "06:00", "to": "07:00"}]}}
    machines = [{"id": "A", "calendar": "day"}]
    shop = snapshot([on("A", 90, pausable=False)], machines=machines, calendars=shifts, start=START)
    assert ["it may pause" in line for line in replanning(shop, plan_of()).repair().plan.warnings] == [True]
    shop["jobs"][0]["operations"] = [on("A", 10**8)]
    with pytest.raises(BadInput):
        replanning(shop, plan_of()).repair()


def test_a_wait_that_just_keeps_its_limit_stays_when_another_limit_gives_way(kernels):
    jobs = [on("A", 5), on("B", 5, min_wait=3, max_wait=3)], {"deadline": 1, "operations": [on("A", 5)]}
    plan = plan_of(("J1", "1", "A", 0, 5), ("J1", "2", "B", 8, 13), ("J2", "1", "A", 5, 10))
    assert field_of_steps(replanning(snapshot(*jobs), plan).repair(), "max_wait") == [None, 3, None]


@pytest.mark.parametrize(
    ("in_force", "earlier", "begins_from"),
    [("A", "B", "A"), ("A", None, "A"), (None, "B", "B"), (None, None, "A")],
)
def test_the_race_begins_from_the_repair_unless_only_an_earlier_days_plan_is_known(
    kernels, monkeypatch, in_force, earlier, begins_from
):
    given = []

    def plan_shop(shop, options, stop, listener, history):
        given.append((stop, history.plan.operations[0].machine))
        return history.plan

    monkeypatch.setattr(replan, "plan_shop", plan_shop)
    plans = [machine and plan_of(("J1", "1", machine, 0, 10)) for machine in (in_force, earlier)]
    shop = snapshot([{"machines": {"A": 10, "B": 11}}])
    replanning(shop, plans[0] or plan_of()).race(QUICK, history=History(plans[1]))
    assert given == [(None, begins_from)]


@pytest.mark.parametrize(("has_due", "term"), [(True, "weighted_tardiness"), (False, "makespan")])
def test_a_deadline_that_gives_way_keeps_the_shops_default_objective(kernels, has_due, term):
    jobs = {"deadline": 1, "operations": [on("A", 5)]}, {"operations": [on("B", 5)]} | ({"due": 9} if has_due else {})
    objective = replanning(snapshot(*jobs), plan_of()).repair().snapshot.objective
    assert objective == default_weights(None, has_due) | {"weighted_tardiness": objective["weighted_tardiness"]}
    assert term in objective


def test_running_work_that_may_not_pause_is_left_alone_when_a_limit_gives_way(kernels):
    jobs = [on("A", 9, pausable=False)], {"deadline": 1, "operations": [on("B", 5)]}
    assert len(replanning(snapshot(*jobs), plan_of(("J1", "1", "A", 0, 9)), 2).repair().plan.warnings) == 1
