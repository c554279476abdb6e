"""When overtime from 10 to 20 counts as used."""

import pytest

from portfolio import Plan
from portfolio.rescheduling.overtime import unused_overtime
from tests.support.paper_cases import row, stints
from tests.support.shops import on, shop_of, snapshot

WORKERS = [{"id": name, "skills": {"press": 1}} for name in "VW"]


def idle(fields, skill="press", workers=WORKERS):
    shop = shop_of(snapshot([on("A", 1, skill=skill)], workers=workers))
    return list(unused_overtime(shop, Plan(operations=[fields]), ["A"], ["V", "W"], 10, 20))


@pytest.mark.parametrize(
    ("fields", "unused"),
    [
        (row(1, "A", 0, 10, worker="V"), "AVW"),
        (row(1, "A", 0, 11, worker="V"), "W"),
        (row(1, "A", 19, 30, worker="W"), "V"),
        (row(1, "A", 20, 30, worker="W"), "AVW"),
        (row(1, "B", 12, 15, worker="W"), "AV"),
        (row(1, "A", 0, 15, worker="V", stints=stints(("V", 0, 10), ("W", 10, 15))), "V"),
        (row(1, "A", 25, 30, worker="V", setup=5), "AVW"),
        (row(1, "A", 25, 30, worker="V", setup=6), "VW"),
        (row(1, "A", 10, 10, worker="V", setup=6), "AVW"),
        (row(1, "A", 30, 40, worker="V", setup=5, setter="W", setup_start=5), "AVW"),
        (row(1, "A", 30, 40, worker="V", setup=5, setter="W", setup_start=6), "V"),
        (row(1, "A", 30, 40, worker="V", setup=5, setter="W", setup_start=20), "AVW"),
    ],
)
def test_work_or_a_setup_in_the_span_uses_it(fields, unused):
    assert "".join(warning.split('"')[1] for warning in idle(fields)) == unused


def test_the_warning_blames_the_workers_only_if_the_machine_needs_some_and_none_is_there():
    early = row(1, "A", 0, 1)
    away = [worker | {"down": [[10, 20]]} for worker in WORKERS]
    start = 'machine "A": the plan does not use its overtime from 10 to 20. '
    assert idle(early, workers=away)[0] == start + "No worker for it works then. Give one overtime too."
    assert idle(early)[0] == idle(early, skill=None, workers=away)[0] == start + "It may not be needed."
