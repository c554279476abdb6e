"""Finding a grid, which has a column for each machine, and what stands in it where a job does not come."""

import re

from portfolio.formats.inference.claims import BY_VALUES
from portfolio.formats.inference.profiles import AMOUNTS, MOST, kind_of_cell, profiles_of
from portfolio.formats.inference.structure import counts_steps, routes_of
from portfolio.formats.tables.concepts import UNKNOWN, has, is_beside_the_plan, words_in
from portfolio.formats.tables.headings import Unit
from portfolio.formats.tables.layout import PLACE, WORK, Layout
from portfolio.formats.tables.names import is_empty, text_of
from portfolio.formats.tables.vocabulary import key, listed_keys

MAY_BE_IN_A_GRID = (*WORK, "teardown_time", "wait_after", "before_time", "after_time")  # as "Cleaning (min)" may be
NO_STATIONS = {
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
}
SENTINEL_FACTOR = 5  # a number like 999 stands for "cannot" if it is so many times the largest real time
FEWEST_UNEXPLAINED = 3  # columns of bare numbers under unknown words, to be taken for stations


def _is_mark(text: str) -> bool:
    return is_empty(text) or key(text) in listed_keys("cannot")


def _has_times(layout: Layout, column: int) -> bool:
    """A machine that no job visits has only marks."""
    cells = [cell for cell in profiles_of(layout.frame)[column].telling if not _is_mark(text_of(cell))]
    if not cells:
        return UNKNOWN in layout.headings[column].words
    return sum(kind_of_cell(cell)[0] in AMOUNTS for cell in cells) >= MOST * len(cells)


def _may_head_a_station(layout: Layout, column: int) -> bool:
    words = layout.headings[column].words
    if is_beside_the_plan(words) or layout.fields.get(column) not in (None, *MAY_BE_IN_A_GRID):
        return False
    names_otherwise = any(word and word <= NO_STATIONS for word in words)
    names_otherwise |= has(words, "job", "order", "item", "quantity")
    if UNKNOWN in words and has(words, "machine", "step", "centre", "sequence"):  # such as "Machine no. 2"
        return not (names_otherwise and has(words, "setup", "start", "end"))
    is_first = layout.frame.has_header and column == min(layout.frame.labels)
    labels_the_rows = is_first and layout.column_of("job", "order", "item", "step") is None
    return not (names_otherwise or labels_the_rows)


def stations(layout: Layout) -> list[int]:
    """The columns that may each hold the times at one machine."""
    found = [column for column in layout.untold if _may_head_a_station(layout, column) and _has_times(layout, column)]
    with_units = [column for column in found if layout.headings[column].unit != Unit()]
    found = with_units if len(with_units) > 1 else found
    routes = routes_of(layout)
    return [column for column in found if not counts_steps(profiles_of(layout.frame)[column], routes)]


def _field_of_grid(layout: Layout, columns: list[int]) -> str:
    title = words_in(layout.frame.title)
    if any(layout.headings[column].unit.is_rate for column in columns) or has(title, "rate"):
        return "output"
    corner = layout.headings[min(layout.headings)].words
    is_titled_so = has(title + corner, "piece") and has(title, "time")
    return "piece_time" if is_titled_so or all(layout.says(column, "piece") for column in columns) else "time"


def _find_ticks(layout: Layout, columns: list[int]) -> bool:
    """A row may have one time, and a tick under each machine that is able."""
    profiles = profiles_of(layout.frame)
    ticked = [
        column for column in layout.free if UNKNOWN in layout.headings[column].words and profiles[column].is_flags
    ]
    times = layout.columns_of(*WORK)
    explains_all = set(columns) <= {*ticked, *times}
    if len(ticked) < 2 or not times or not explains_all or layout.column_of(*PLACE) is not None:
        return False
    for column in ticked:
        layout.give(column, "able", BY_VALUES)
    return True


def _is_announced(layout: Layout, columns: list[int]) -> bool:
    """Whether the headings, a title or a route beside them say that these columns are a grid."""
    concepts = ("time", "duration", "machine", "step", "sequence", "rate", "centre")
    is_said = all(layout.says(column, *concepts) for column in columns if column not in layout.fields)
    titles = (layout.frame.title, *layout.frame.lines_above)
    is_titled = any(has(words_in(text), "time", "duration", "rate", "routing") for text in titles)
    are_numbered = all(text_of(layout.frame.header[column]).isdecimal() for column in columns)
    return is_said or is_titled or are_numbered or "route" in layout.present


def find_grid(layout: Layout, is_last_resort: bool) -> None:
    columns = stations(layout)
    if _find_ticks(layout, columns):
        return
    place = layout.column_of(*PLACE)
    are_machines = all(layout.says(column, "machine") for column in columns)
    has_its_machine = place is not None and not (layout.fields[place] == "group" and are_machines)
    unclaimed = [column for column in columns if column not in layout.fields]
    if has_its_machine or len(columns) < 2 or len(unclaimed) < MOST * len(columns):
        return
    is_all_there_is = is_last_resort and len(columns) >= FEWEST_UNEXPLAINED and layout.frame.has_header
    if is_all_there_is or _is_announced(layout, columns):
        field = _field_of_grid(layout, columns)
        for column in columns:
            layout.give(column, field, BY_VALUES)


def _sentinel(values: set[float]) -> float | None:
    largest, *below = sorted(values, reverse=True) or [0]
    is_round = bool(re.fullmatch(r"9{2,}|10{3,}", f"{largest:.0f}"))
    return largest if is_round and below and largest >= SENTINEL_FACTOR * below[0] else None


def marks_in(layout: Layout) -> list[str]:
    """What stands in a grid where a job does not come: a word, 0, a negative number or one like 999."""
    profiles = [profiles_of(layout.frame)[column] for column in layout.columns_of(*WORK, "sequence")]
    texts = list(dict.fromkeys(text_of(cell) for profile in profiles for cell in profile.cells))
    values = {text: value for text in texts if (value := kind_of_cell(text)[1]) is not None}
    sentinel = _sentinel(set(values.values()))
    numbers = [text for text, value in values.items() if value <= 0 or value == sentinel]
    return [text for text in texts if _is_mark(text) and not is_empty(text)] + numbers
