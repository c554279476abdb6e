"""A known shop, written out in random shapes, languages, units and clutter, and read again."""

from collections import Counter

from tests.support.round_trips import outcome

LEAST_RIGHT = 0.85  # so few seeds scatter around the figure that the manual gives
ONCE_MISREAD = (10438, 10560, 20188)


def test_drawn_tables_are_read_rightly_or_asked_about():
    outcomes = Counter(map(outcome, [*range(200), *ONCE_MISREAD]))
    assert outcomes.keys() <= {"right", "answered"}
    assert outcomes["right"] >= LEAST_RIGHT * outcomes.total()
