"""Finding a column that has a whole route in each cell, and the columns that list its times."""

import contextlib
import math
import re

from portfolio.formats.inference.claims import BY_WORDS
from portfolio.formats.inference.profiles import MOST, Profile, profiles_of
from portfolio.formats.inference.structure import BY_ITS_VALUES, routes_of
from portfolio.formats.tables import routes
from portfolio.formats.tables.layout import PLACE, Layout
from portfolio.formats.tables.names import text_of

_DECIMAL = re.compile(r"[0-9]+(,[0-9]+)?\s*[^\W\d]*")
AGREEING = 0.9  # of the rows, in which two lists must be as long. The others are faults


def has_arrows(profile: Profile) -> bool:
    return any(routes.ARROW.search(text_of(cell)) for cell in profile.telling)


def _listing(profile: Profile) -> list[list[routes.Stop]]:
    """Its cells as routes, if most can be read so and some have several machines."""
    found = []
    for cell in profile.telling if profile.is_mostly("text") else ():
        with contextlib.suppress(ValueError):
            found.append(routes.stops_in(str(cell)))
    return found if len(found) > MOST * len(profile.telling) and any(stops[1:] for stops in found) else []


def _lists_as_many(layout: Layout, column: int, other: int) -> bool:
    profiles = profiles_of(layout.frame)
    pairs = [(own, its) for own, its in zip(profiles[column].texts, profiles[other].texts, strict=True) if own]
    if layout.frame.grid.decimal_mark != "." and all(_DECIMAL.fullmatch(its) for _, its in pairs):
        return False
    with contextlib.suppress(ValueError):
        lengths = [(len(routes.stops_in(own)), len(routes.listed_in(its))) for own, its in pairs]
        return any(its > 1 for _, its in lengths) and sum(own == its for own, its in lengths) > AGREEING * len(pairs)
    return False


def _is_the_sum(layout: Layout, route: int, other: int) -> bool:
    profiles = profiles_of(layout.frame)
    with contextlib.suppress(ValueError):
        for own, total in zip(profiles[route].texts, profiles[other].texts, strict=True):
            times = [_leading_number(stop.time or "") for stop in routes.stops_in(own)]
            if not math.isclose(sum(times), _leading_number(total)):
                return False
        return True
    return False


def _leading_number(text: str) -> float:
    """Raises ValueError."""
    return float(re.sub(r"[^0-9.,].*", "", text).replace(",", "."))


def _field_of_list(layout: Layout, column: int) -> str:
    if layout.says(column, "setup"):
        return "setup_time"
    return "piece_time" if layout.says(column, "piece") else "time"


def find_route(layout: Layout) -> None:
    """A plain list of machines is no route, unless its heading says so: it may be a step's alternatives."""
    place = layout.column_of(*PLACE)
    times = [column for column in layout.frame.labels if layout.says(column, "time", "duration", "setup")]
    for column in [*layout.guessed(*PLACE, "routing", "sequence", "step", "name"), *layout.free]:
        profile = profiles_of(layout.frame)[column]
        is_said = layout.says(column, "routing", "sequence", "machine", "step", "centre")
        may_be_it = place in (None, column) and (is_said or layout.lacks(*PLACE))
        if not may_be_it or not (listing := _listing(profile)):
            continue
        lists = [other for other in times if other != column and _lists_as_many(layout, column, other)]
        has_own_times = all(stops[0].time for stops in listing)
        is_called_route = layout.says(column, "routing", "sequence") and not layout.says(column, "id")
        is_called_route = is_called_route and not any(own[1:] for own in routes_of(layout))
        if has_own_times or lists or has_arrows(profile) or is_called_route:
            layout.give(column, "route", 2 * BY_WORDS, BY_ITS_VALUES)  # it counts for the machine and the time
            for other in layout.guessed("time", "duration") if has_own_times else ():
                if _is_the_sum(layout, column, other):
                    layout.take_back(other, "the sum of the route's times")
                    layout.told.add(other)
            for other in set(lists) - layout.told:
                layout.give(other, _field_of_list(layout, other), BY_WORDS)
            return
