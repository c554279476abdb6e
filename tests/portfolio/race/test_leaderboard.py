"""What the race says of each solver, and of who found the plan."""

from dataclasses import replace

import numpy as np
import pytest

from portfolio.race.entrant import Find
from portfolio.race.leaderboard import Leaderboard
from portfolio.race.likeness import likeness
from solvers.timing.decoder import Decoder
from tests.support.shops import compiled_of, on, snapshot

JOBS = 20
POOR = list(range(JOBS))[::-1]
FOUND = [*range(JOBS - 2), JOBS - 1, JOBS - 2]
BEST = list(range(JOBS))


@pytest.fixture
def race(kernels):
    """One machine, on which the jobs are best in the order of their numbers. The first plan has them reversed."""
    jobs = ([on("A", 1 + number)] for number in range(JOBS))
    compiled = compiled_of(snapshot(*jobs, objective="weighted_completion"))

    def in_order(order):
        return Decoder(compiled.problem).active(np.array(order, np.int32))

    leaderboard = Leaderboard(replace(compiled, first=in_order(POOR)), ("a", "b"))

    def enter(name, order, seconds, *built_on):
        entrant, schedule = leaderboard.entrants["ab".index(name)], in_order(order)
        leaderboard.enter(entrant, Find(schedule.cost, seconds, seconds, False, frozenset(built_on)), schedule)
        return schedule

    for entrant in leaderboard.entrants:
        entrant.core_seconds = 1
    leaderboard.add, leaderboard.in_order = enter, in_order
    return leaderboard


def test_likeness_is_the_share_of_operations_with_the_same_predecessor(race):
    problem, best = race.compiled.problem, race.in_order(BEST)
    assert [likeness(problem, best, race.in_order(order)) for order in (BEST, FOUND, POOR)] == [1, 18 / 20, 0]


@pytest.mark.parametrize(
    ("before", "built_on", "polished"),
    [(FOUND, ["a"], "a"), (FOUND, [], None), ([*BEST[::2], *BEST[1::2]], ["a"], None)],
    ids=["a small change", "found alone", "rebuilt"],
)
def test_a_winner_has_polished_if_it_was_given_a_schedule_and_changed_little(race, before, built_on, polished):
    race.add("a", before, 1)
    race.add("b", BEST, 2, *built_on)
    assert [(entry.outcome, entry.polished) for entry in race.entries()] == [("lost", None), ("won", polished)]


def test_whoever_brings_in_the_previous_plan_has_not_found_it(race):
    carried = race.in_order(FOUND)
    race.carry_over(race.entrants[0], Find(carried.cost, 1, 1), carried)
    assert race.entries()[0].polished == "previous plan"


def test_a_curve_runs_forwards_though_slices_come_back_out_of_order(race):
    late, early, _ = race.add("a", BEST, 5), race.add("a", FOUND, 3), race.add("a", POOR, 4)
    entry = race.entries()[0]
    assert (entry.curve, entry.seconds) == ([(3, early.cost), (5, late.cost)], 5)


def test_of_the_finds_that_wait_only_the_best_needs_a_check(race):
    a, b = race.entrants
    a.note(Find(race.in_order(FOUND).cost, 1, 1), "a's")
    b.note(Find((best := race.in_order(BEST)).cost, 2, 2), "b's")
    assert race.challenger() is b and race.incumbent.finder == "dispatch"
    race.verify(b, b.best, best)
    assert race.challenger() is None and race.incumbent.finder == "b"


def test_a_find_that_was_lost_with_its_node_is_withdrawn_and_asked_for_again(race):
    found, entrant = race.add("a", FOUND, 1), race.entrants[0]
    entrant.new_instance().reported_cost = found.cost - 1
    entrant.note(Find(found.cost - 1, 2, 2), "lost")
    entrant.withdraw(found.cost)
    assert race.entries()[0].curve == [(1, found.cost)] and race.challenger() is None
    assert entrant.instances[0].reported_cost > found.cost
