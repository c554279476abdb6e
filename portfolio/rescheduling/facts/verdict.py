"""What becomes of a fact when a new export comes, and the rule that most kinds of fact share."""

from collections.abc import Sequence
from typing import NamedTuple

from portfolio.rescheduling.facts.model import Report


class Verdict(NamedTuple):
    """The reports that still hold, and what the export says against them."""

    reports: Sequence[Report] = ()
    contradiction: str | None = None


OVER = Verdict()


def unseen(reports: Sequence[Report], shown: Sequence[bool], is_unchanged: bool) -> Sequence[Report]:
    """The reports that an export has yet to catch up with. `shown` says of each whether the export agrees with it.

    An export that has changed to what none of them says gives a value of its own, which overrules them all. One that
    has not changed may agree with the last by chance, and show the others later.
    """
    if is_unchanged:
        return () if all(shown) else reports
    return reports[shown.index(True) + 1 :] if any(shown) else ()
