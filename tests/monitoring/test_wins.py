from datetime import date

import numpy as np

from monitoring.gap_plot import mean_gaps
from monitoring.records import ShopCounts
from monitoring.wins import PLAIN_MARKS, Decision, Wins, grid, margin, totals
from portfolio.experiments.benchmarks.races import RaceResult
from portfolio.plan import Entry


def test_the_grid_has_a_mark_for_each_run_of_the_latest_days():
    runs = [
        (3, {"sa": "won"}),
        (3, {"ga": "won", "sa": "tied"}),
        (2, {"ga": "failed", "sa": "won"}),
        (1, {"ga": "won"}),
    ]
    items = [
        Decision(run=0, day=date(2027, 3, day), trigger="daily", winner=None, outcomes=outcomes)
        for day, outcomes in runs
    ]
    wins = Wins(shop="s", solvers=totals(ShopCounts("s", {}, {}, None), ["ga", "sa"]), items=items, next=None)
    assert grid(wins, 2, PLAIN_MARKS) == {
        date(2027, 3, 2): {"ga": "-", "sa": "O"},
        date(2027, 3, 3): {"ga": "O ", "sa": "=O"},
    }


def test_totals_keep_a_solver_that_no_longer_races():
    listed = totals(ShopCounts("s", {("old", "won"): 2}, {}, None), ["ga"])
    assert [(total.solver, total.won) for total in listed] == [("ga", 0), ("old", 2)]


def test_the_margin_is_to_the_best_of_the_others():
    entries = [
        Entry(solver=name, outcome="lost", objective=value)
        for name, value in (("a", 90), ("b", 120), ("c", 100), ("d", None))
    ]
    assert margin("a", 90, entries) == ("c", 10, 10.0)
    assert margin("a", 90, entries[:1]) is None


def test_the_mean_gap_over_time_begins_when_every_race_has_a_plan():
    results = [
        RaceResult("a", "all", 1, 100, 0, "sa", [(1, 120), (3, 100)]),
        RaceResult("b", "all", 1, 55, 0, "sa", [(2, 55)]),
    ]
    np.testing.assert_equal(mean_gaps(results, {"a": 100, "b": 50}, np.array([1.0, 2, 3])), [np.nan, 15, 5])
