"""Who gets the cores, and why."""

import csv
from collections import Counter

import pytest

from portfolio.experiments.benchmarks.kinds import KINDS
from portfolio.race.core_allocation import CoreAllocation, apportion
from portfolio.race.evidence import (
    HEAT_WEIGHT,
    Comparison,
    Profile,
    from_table,
    from_trials,
    measured_table,
    merits,
)
from solvers.catalogue import SOLVERS
from solvers.traits import TRAITS, traits_of
from tests.support.shops import compiled_of

LINE = Profile(frozenset({"line"}), 500, 10)
TABLE = [
    (LINE, {"a": 1, "b": 2}),
    (LINE._replace(operations=50_000), {"a": 2, "b": 1}),
    (Profile(frozenset({"arcs", "shifts"}), 500, 10), {"a": 2, "b": 1}),
]


def test_merit_falls_with_the_rank_among_those_that_race_and_ties_share_theirs():
    results = {"absent": 1, "a": 10, "b": 10, "c": 11, "failed": None}
    assert merits(["a", "b", "c", "failed", "new"], [Comparison(results, 3)]) == {
        "a": (1 + 1 / 4) / 2,
        "b": (1 + 1 / 4) / 2,
        "c": 1 / 16,
        "failed": 0,
        "new": 1 / 4,
    }


@pytest.mark.parametrize(
    ("profile", "best"),
    [
        (LINE._replace(operations=900), "a"),
        (LINE._replace(operations=30_000), "b"),
        (LINE._replace(operations=30_000, seconds=36_000), "a"),
        (Profile(frozenset({"arcs"}), 500, 10), "b"),
    ],
)
def test_the_table_speaks_by_the_shops_that_are_most_alike(profile, best):
    assert apportion(merits(["a", "b"], from_table(profile, TABLE)), 2) == {best: 2}


def test_the_table_counts_for_less_on_a_shop_that_is_like_none_in_it():
    strange = Profile(frozenset("uvwxyz"), 500, 10)
    near, far = (sum(each.weight for each in from_table(profile, TABLE)) for profile in (LINE, strange))
    assert near == pytest.approx(1) and far < HEAT_WEIGHT


def test_trials_take_over_from_the_table_and_the_heat_day_by_day():
    against = [*from_table(LINE, TABLE), Comparison({"a": 1, "b": 2, "new": 3}, HEAT_WEIGHT)]
    trial = {"a": 2, "b": 3, "new": 1}
    cores = [
        apportion(merits(["a", "b", "new"], against + from_trials([trial] * days)), 64)["new"] for days in range(6)
    ]
    assert cores == sorted(cores) and cores[0] == 0 and cores[3] > 32


def test_the_latest_trials_count_most():
    old, new = {"a": 1, "b": 2}, {"a": 2, "b": 1}
    expected = merits(["a", "b"], from_trials([new] * 6 + [old] * 14))
    assert expected["b"] > expected["a"]


@pytest.mark.parametrize(
    ("expected", "cores", "given"),
    [
        ({"a": 1, "b": 0.7}, 2, {"a": 2}),
        ({"a": 1, "b": 0.9}, 2, {"a": 2}),
        ({"a": 1, "b": 0.93}, 2, {"a": 1, "b": 1}),
        ({"a": 1, "b": 0.5}, 9, {"a": 8, "b": 1}),
    ],
)
def test_whole_cores_go_by_the_cube_of_the_merit(expected, cores, given):
    assert apportion(expected, cores) == given


def test_a_solver_keeps_its_own_core_and_the_others_get_slices_by_what_they_gain():
    allocation, slices = CoreAllocation(["one", "other", "improving", "idle"]), Counter()
    allocation.own_cores = Counter(one=1, other=1)
    for _ in range(1000):
        slices[name := allocation.choose({"one": 0, "other": 1, "improving": 0, "idle": 0})] += 1
        allocation.record(name, 0.01 * (name == "improving"))
    assert slices["other"] == 0 and slices["one"] > 3 * slices["improving"] > 30 * slices["idle"] > 0


def test_the_measured_table_has_every_kind_of_shop_as_a_race_would_know_it(kernels):
    shops = [compiled_of(make(1)).simplification.problem for make in KINDS.values()]
    known = {(profile.traits, profile.operations) for profile, _ in measured_table()}
    assert {(traits_of(problem), len(problem.operations)) for problem in shops} <= known
    assert set().union(*(traits for traits, _ in known)) == set(TRAITS)
    assert all(list(results) == list(SOLVERS) for _, results in measured_table())


def test_the_command_measures_such_a_table(kernels, shoprace, tmp_path):
    assert shoprace("bench", "evidence", "t.csv", "--only", "one machine", "--time-limit", 0.2).returncode == 0
    (row,) = csv.DictReader((tmp_path / "t.csv").read_text("utf-8-sig").splitlines())
    assert (row["operations"], row["seconds"], "sequences" in row["traits"]) == ("60", "0.2", True)
    assert all(int(row[name]) > 0 for name in SOLVERS)
    assert "no kind of shop" in shoprace("bench", "evidence", "t.csv", "--only", "bakery").stderr
