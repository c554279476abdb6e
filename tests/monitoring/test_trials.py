from datetime import date

import pytest

from monitoring.records import Trial
from monitoring.trials import gaps_of, standings
from monitoring.wins import finders
from portfolio.plan import Entry


def trial(bounds=None, **results):
    outcomes = {None: "failed", "skip": "skipped"}
    entries = [
        Entry(solver=name, outcome=outcomes.get(found, "lost"), objective=None if found in outcomes else found)
        for name, found in results.items()
    ]
    for entry in entries:
        entry.lower_bound = (bounds or {}).get(entry.solver)
    when = {"day": date(2027, 3, 1), "started_at": None, "finished_at": None}
    return Trial(id=1, shop="s", run=1, state="done", time_limit=1, reason=None, entries=entries, **when)


def test_gaps_are_from_the_best_and_only_of_solvers_with_a_plan():
    day = trial(a=200, b=250, c=None, d="skip", e=200)
    assert (gaps_of(day), day.winners) == ({"a": 0, "b": 0.25, "e": 0}, ["a", "e"])
    assert gaps_of(trial(a=-100, b=-50)) == {"a": 0, "b": 0.5}


def test_ties_share_a_win_and_a_day_without_any_plan_does_not_count():
    days = [trial(a=100, b=100), trial(a=100, b=110), trial(a=150, b=100, c=None), trial(a=None, b=None)]
    assert standings(days) == {"a": (3, 1.5, 0, 0, 0), "b": (3, 1.5, 0, 0, 0), "c": (1, 0, None, None, 0)}


@pytest.mark.parametrize(
    ("days", "is_off", "advice"),
    [
        ([trial(a=100, b=130)] * 6, False, None),
        (
            [trial(a=100, b=130)] * 6 + [trial(a=100, b=108)],
            False,
            "Switch it off: it was 8% or more behind on all 7 days.",
        ),
        ([trial(a=100, b=130)] * 20 + [trial(a=100, b=101)], False, None),
        ([trial({"b": 90}, a=100, b=130)] * 9, False, None),
        ([trial(a=100, b=None)] * 8, False, "Switch it off: it found no plan on 8 days."),
        ([trial(a=100, b=130)] * 9, True, None),
        ([trial(a=100, b=130)] * 7 + [trial(a=100, b=90)] * 2, True, "Switch it on: it has 2 of the wins of 9 days."),
    ],
)
def test_advice_needs_a_week_of_trials_and_names_its_days(days, is_off, advice):
    assert standings(days)["b"].advice(is_off) == advice


def test_a_tie_shares_the_find_and_polishing_gives_it_to_the_finder():
    def entries(*outcomes, polished=None):
        listed = [Entry(solver=name, outcome=outcome) for name, outcome in zip("abc", outcomes, strict=True)]
        listed[0].polished = polished
        return listed

    assert finders(entries("won", "tied", "lost")) == {"a": 0.5, "b": 0.5}
    assert finders(entries("won", "lost", "lost", polished="c")) == {"c": 1}
