"""Rows that hold several machines or times: grids, numbered columns, and routes in one cell."""

import contextlib
import re
from collections import Counter
from itertools import combinations

from portfolio.formats.inference.claims import BY_VALUES, BY_WORDS
from portfolio.formats.inference.profiles import AMOUNTS, MOST, kind_of_cell, profiles_of
from portfolio.formats.inference.structure import counts_steps, routes_of
from portfolio.formats.tables import routes
from portfolio.formats.tables.concepts import UNKNOWN, best_match, has, is_beside_the_plan, words_in
from portfolio.formats.tables.headings import Unit
from portfolio.formats.tables.layout import PLACE, WORK, Layout
from portfolio.formats.tables.names import is_empty, is_plain_stem, stem_of, text_of
from portfolio.formats.tables.vocabulary import Pattern, key, listed_keys

_BESIDE = frozenset({"step", "alternative", "id", "name", "time", "run", "machine", "per", "piece", "sequence"})
SERIES = {  # what the headings of numbered columns say, by their field
    "setup_time": [Pattern(("setup",), _BESIDE | {"duration"})],
    "time": [Pattern((concept,), _BESIDE | {"duration", "total"}) for concept in ("time", "duration", "run")],
    "machine": [
        Pattern((concept,), frozenset({"step", "alternative", "id", "work"})) for concept in ("machine", "centre")
    ],
    "name": [Pattern((concept,), frozenset({"name", "id", "step", "sequence"})) for concept in ("step", "sequence")],
}
MAY_BE_IN_A_GRID = (*WORK, "teardown_time", "wait_after", "before_time", "after_time")  # as "Cleaning (min)" may be
NO_STATIONS = (
    "quantity",
    "due",
    "release",
    "priority",
    "weight",
    "total",
    "setup",
    "date",
    "start",
    "end",
    "id",
    "count",
)
_DECIMAL = re.compile(r"[0-9]+(,[0-9]+)?\s*[^\W\d]*")
SENTINEL_FACTOR = 10  # a number like 999 stands for "cannot" if it is so many times the largest real time
FEWEST_UNEXPLAINED = 3  # columns of bare numbers under unknown words, to be taken for stations


def _listing(layout: Layout, column: int) -> list[list[routes.Stop]]:
    """Its cells as routes, if most can be read so and some have several machines."""
    profile = profiles_of(layout.frame)[column]
    found = []
    for cell in profile.telling if profile.is_mostly("text") else ():
        with contextlib.suppress(ValueError):
            found.append(routes.stops_in(str(cell)))
    return found if len(found) > MOST * len(profile.telling) and any(stops[1:] for stops in found) else []


def _lists_as_many(layout: Layout, column: int, other: int) -> bool:
    profiles = profiles_of(layout.frame)
    with contextlib.suppress(ValueError):
        pairs = [(a, b) for a, b in zip(profiles[column].texts, profiles[other].texts, strict=True) if a]
        agree = sum(len(routes.stops_in(own)) == len(routes.listed_in(its)) for own, its in pairs)
        has_several = any(routes.listed_in(its)[1:] for _, its in pairs)
        may_be_decimals = layout.frame.grid.decimal_mark != "." and all(_DECIMAL.fullmatch(its) for _, its in pairs)
        return has_several and not may_be_decimals and agree > 0.9 * len(pairs)
    return False


def _find_route(layout: Layout) -> None:
    candidates = [*layout.columns_of(*PLACE, "routing", "sequence", "step", "name"), *layout.free]
    for column in (column for column in candidates if column not in layout.told):
        words, profile = layout.headings[column].words, profiles_of(layout.frame)[column]
        is_said = has(words, "routing", "sequence", "machine", "step", "centre")
        if not (is_said or layout.present.isdisjoint(PLACE)) or not (listing := _listing(layout, column)):
            continue
        has_own_times = all(stops[0].time for stops in listing)
        times = [
            other for other in layout.frame.labels if has(layout.headings[other].words, "time", "duration", "setup")
        ]
        lists = [other for other in times if other != column and _lists_as_many(layout, column, other)]
        has_arrows = any(routes.ARROW.search(text_of(cell)) for cell in profile.telling)
        is_whole_route = (
            has(words, "routing", "sequence")
            and layout.column_of(*PLACE) in (None, column)
            and all(len(rows) == 1 for rows in routes_of(layout))
        )
        has_place_elsewhere = layout.column_of(*PLACE) not in (None, column)
        if not has_place_elsewhere and (has_own_times or lists or has_arrows or is_whole_route):
            layout.give(column, "route", 2 * BY_WORDS, "by its values")
            for other in (other for other in lists if other not in layout.told):
                own = layout.headings[other].words
                layout.give(
                    other,
                    "setup_time" if has(own, "setup") else "piece_time" if has(own, "piece") else "time",
                    BY_WORDS,
                )
            return


def _series(layout: Layout) -> dict[str, list[int]]:
    """By field: the columns whose headings differ only by a number, a name or the word "alternative"."""
    profiles = profiles_of(layout.frame)
    found: dict[str, list[int]] = {name: [] for name in SERIES}
    for column in (column for column in layout.frame.labels if column not in layout.told):
        words, profile = layout.headings[column].words, profiles[column]
        for name, patterns in SERIES.items():
            fits = profile.is_mostly(*AMOUNTS) if name.endswith("time") else profile.may_be_ids
            if best_match(words, patterns) and (fits or not profile.telling):
                found[name].append(column)
                break

    centres = [column for column in found["machine"] if layout.fields.get(column) == "group"]
    found["machine"] = [
        column
        for column in found["machine"]
        if column not in centres
        or len(found["machine"]) > 2
        and all(has(layout.headings[other].words, "centre") for other in found["machine"])
    ]

    def is_marked(column: int) -> bool:
        words = layout.headings[column].words
        return UNKNOWN in words or has(words, "alternative") or "#" in layout.frame.labels[column][1:]

    found["name"] = list(filter(is_marked, found["name"]))
    return {name: own for name, own in found.items() if own[1:] and sum(map(is_marked, own)) >= len(own) - 1}


def _find_series(layout: Layout) -> None:
    profiles = profiles_of(layout.frame)
    series = _series(layout)
    if "machine" not in series and "name" in series and layout.present.isdisjoint(PLACE):
        series["machine"] = series.pop("name")
    machines = series.get("machine", [])
    if len(series.get("time", ())) != len(machines):
        are_names = all(profiles[column].is_mostly("text") or not profiles[column].telling for column in machines)
        are_alike = any(profiles[one].share_in(profiles[other]) for one, other in combinations(machines, 2))
        are_alike |= has(words_in(layout.frame.title), "machine", "routing")
        is_said = any(has(layout.headings[column].words, "alternative") for column in machines)
        are_marks = all(profiles[column].is_flags or not profiles[column].telling for column in machines)
        if are_marks or not (is_said or (are_names and are_alike)):
            return
    for name, columns in series.items() if machines else ():
        for column in columns if len(columns) == len(machines) else ():
            is_of_a_piece = name == "time" and has(layout.headings[column].words, "piece")
            layout.give(column, "piece_time" if is_of_a_piece else name, BY_WORDS)


def _is_mark(text: str) -> bool:
    return is_empty(text) or key(text) in listed_keys("cannot")


def _has_times(layout: Layout, column: int) -> bool:
    cells = profiles_of(layout.frame)[column].telling
    others = [cell for cell in cells if not _is_mark(text_of(cell))]
    return sum(kind_of_cell(cell)[0] in AMOUNTS for cell in others) >= MOST * len(others) and (
        bool(others) or UNKNOWN in layout.headings[column].words
    )


def stations(layout: Layout) -> list[int]:
    """The columns that may each hold the times at one machine."""
    found = []
    for column in (column for column in layout.frame.labels if column not in layout.told):
        words = layout.headings[column].words
        is_lettered = UNKNOWN in words and has(words, "machine", "step", "centre", "sequence")
        names_otherwise = any(word and word <= set(NO_STATIONS) for word in words) or has(
            words, "job", "order", "item", "quantity"
        )
        says_otherwise = is_beside_the_plan(words) or (
            names_otherwise and (not is_lettered or has(words, "setup", "start", "end"))
        )
        is_unclaimed = layout.fields.get(column) in (None, *MAY_BE_IN_A_GRID)
        is_row_label = (
            column == min(layout.frame.labels)
            and layout.frame.has_header
            and not is_lettered
            and layout.column_of("job", "order", "item", "step") is None
        )
        if is_unclaimed and not (says_otherwise or is_row_label) and _has_times(layout, column):
            found.append(column)
    with_units = [column for column in found if layout.headings[column].unit != Unit()]
    own_routes = routes_of(layout)
    numbering = [column for column in found if counts_steps(profiles_of(layout.frame)[column], own_routes)]
    return [column for column in (with_units if with_units[1:] else found) if column not in numbering]


def give_grid(layout: Layout, columns: list[int]) -> None:
    title = words_in(layout.frame.title)
    corner = tuple(word for column in list(layout.headings)[:1] for word in layout.headings[column].words)
    are_rates = any(layout.headings[column].unit.is_rate for column in columns) or has(title, "rate")
    is_of_a_piece = all(has(layout.headings[column].words, "piece") for column in columns) or (
        has(title + corner, "piece") and has(title, "time")
    )
    for column in columns:
        layout.give(column, "output" if are_rates else "piece_time" if is_of_a_piece else "time", BY_VALUES)


def _find_grid(layout: Layout, is_last_resort: bool) -> None:
    profiles = profiles_of(layout.frame)
    columns = stations(layout)
    place = layout.column_of(*PLACE)
    are_machines = all(has(layout.headings[column].words, "machine") for column in columns)
    has_its_machine = place is not None and not (layout.fields[place] == "group" and are_machines)
    marked = [c for c in layout.free if profiles[c].is_flags and UNKNOWN in layout.headings[c].words]
    if (
        marked[1:]
        and place is None
        and layout.columns_of(*WORK)
        and set(columns) - set(marked) <= set(layout.columns_of(*WORK))
    ):
        for column in marked:
            layout.give(column, "able", BY_VALUES)
        return
    unclaimed = [column for column in columns if column not in layout.fields]
    if has_its_machine or len(columns) < 2 or 2 * len(unclaimed) < len(columns):
        return
    headings = [layout.headings[column] for column in unclaimed]
    is_said = all(
        has(each.words, "time", "duration", "machine", "step", "sequence", "rate", "centre") for each in headings
    )
    is_titled = any(
        has(words_in(text), "time", "duration", "rate", "routing")
        for text in (layout.frame.title, *layout.frame.lines_above)
    )
    are_numbered = all(text_of(layout.frame.header[column]).isdecimal() for column in columns)
    is_all_there_is = is_last_resort and len(columns) >= FEWEST_UNEXPLAINED and layout.frame.has_header
    if is_said or is_titled or are_numbered or is_all_there_is or "route" in layout.present:
        give_grid(layout, columns)


def marks_in(layout: Layout) -> list[str]:
    """What stands in a grid where a job does not come: a word, 0, a negative number or one like 999."""
    cells = [
        cell for column in layout.columns_of(*WORK, "sequence") for cell in profiles_of(layout.frame)[column].cells
    ]
    texts = list(dict.fromkeys(map(text_of, cells)))
    values = {text: value for text in texts if (value := kind_of_cell(text)[1]) is not None}
    largest, *below = sorted(set(values.values()), reverse=True) or [0]
    is_sentinel = (
        bool(re.fullmatch(r"9{2,}|10{3,}", f"{largest:.0f}"))
        and largest >= SENTINEL_FACTOR * max(below, default=largest) * 0.5
    )
    numbers = [text for text, value in values.items() if value <= 0 or (is_sentinel and value == largest)]
    return [text for text in texts if text and _is_mark(text) and not is_empty(text)] + numbers


def _shape_of(layout: Layout) -> str | None:
    route = layout.column_of("route")
    columns = [route] if route is not None else [column for own in layout.repeated.values() for column in own]
    words = tuple(word for column in columns for word in layout.headings[column].words)
    title = words_in(layout.frame.title)
    has_arrows = route is not None and any(
        routes.ARROW.search(text_of(cell)) for cell in profiles_of(layout.frame)[route].telling
    )
    own_rows = routes_of(layout)
    is_a_row_a_step = any(rows[1:] for rows in own_rows) or (
        not own_rows and len(layout.columns_of("step", "name")) in (1, 2) and "name" not in layout.repeated
    )
    if has_arrows:
        return "route"
    if is_a_row_a_step or "able" in layout.repeated or has(words + title, "alternative", "capability"):
        return "alternatives"
    if has(words, "step", "routing", "sequence") or has(title, "routing", "sequence"):
        return "route"
    if route is not None:
        return None
    if not layout.repeated.keys().isdisjoint(PLACE):
        return "route" if not layout.repeated.keys().isdisjoint(WORK) else None
    stems = Counter(stem_of(layout.headings[column].name) for column in layout.columns_of(*WORK))
    if len(stems) > 1:
        return "route" if max(stems.values()) == 1 else None
    is_marked = set(marks_in(layout)) - {"0"} or "output" in layout.repeated
    return "route" if stems and is_plain_stem(next(iter(stems))) and not is_marked else None


def decide_shape(layout: Layout) -> None:
    """Where nothing tells, it is a route for the time being, and a question follows."""
    if not (layout.repeated or "route" in layout.present):
        return
    if layout.rules.shape is None:
        layout.rules.shape = _shape_of(layout)  # type: ignore[assignment]
        if layout.rules.shape is None:
            layout.rules.shape = "route"
            layout.undecided.add("shape")
    if layout.rules.cannot is None and layout.repeated:
        layout.rules.cannot = marks_in(layout) or None


def find_shape(layout: Layout, is_last_resort: bool = False) -> None:
    """Give a table of steps the columns that it has several times, or its route."""
    if layout.role != "routings" or layout.is_settled or layout.repeated:
        return
    if "route" not in layout.present:
        _find_route(layout)
    if "route" not in layout.present:
        _find_series(layout)
    if not layout.repeated:
        _find_grid(layout, is_last_resort)
