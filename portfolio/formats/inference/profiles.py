"""What a column's values show: their kind, how distinct they are, and which other column has them too."""

import contextlib
import re
from collections import Counter
from datetime import date, time
from functools import cached_property, lru_cache
from itertools import islice
from weakref import WeakKeyDictionary

from portfolio.formats.tables import dates, numbers
from portfolio.formats.tables.body import as_label
from portfolio.formats.tables.concepts import Word, words_in
from portfolio.formats.tables.frame import Frame, units_in
from portfolio.formats.tables.grid import Cell, Rows
from portfolio.formats.tables.headings import unit_in
from portfolio.formats.tables.names import is_empty, same, text_of
from portfolio.formats.tables.vocabulary import listed, tidy

SAMPLE_ROWS = 400  # in which the order of the values is looked at
TELLING_VALUES = 24  # the first distinct ones, which tell a column's kind
MOST = 0.5  # of a column's values. A column is of their kind, and the others are its faults
AMOUNTS = ("whole", "fraction", "duration", "clock")
_NUMBERED = re.compile(r"(\D*)([0-9]{1,6}(?:\.[0-9]+)?)")
_SEPARATOR = re.compile(r"[,;/|、]")
_WITH_RATE = re.compile(r"[0-9][0-9.,]*\s*([^\W\d].*/.*)")

_PLAIN_NUMBER = re.compile(r"[0-9]{1,15}(\.[0-9]+)?")


@lru_cache(1 << 12)
def _kind_of_text(text: str) -> tuple[str, float | None]:
    if not any(map(str.isdigit, text[:40])):
        return "text", None
    if _PLAIN_NUMBER.fullmatch(text):
        return "whole" if float(text).is_integer() else "fraction", float(text)
    if re.fullmatch(r"[0-9]{1,2}:[0-9]{2}(:[0-9]{2})?( ?[ap]m)?", text, re.IGNORECASE):
        return "clock", None
    for mark in ".,":
        with contextlib.suppress(ValueError):
            value = numbers.number(text.removesuffix("%"), mark)
            return "whole" if value.is_integer() and not text.endswith("%") else "fraction", value
    with contextlib.suppress(ValueError):
        numbers.duration(text, ".")
        return "duration", None
    if (rate := _WITH_RATE.fullmatch(text)) and unit_in(rate[1]):
        return "duration", None
    with contextlib.suppress(ValueError):
        if len(re.findall(r"[0-9]+", text)) > 1:
            dates.moment(text, "dmy", False)
            return "date", None
    return "text", None


def kind_of_cell(cell: Cell) -> tuple[str, float | None]:
    """whole, fraction, duration, clock, date or text; and its number."""
    if isinstance(cell, bool):
        return "text", None
    if isinstance(cell, int | float):
        return "whole" if float(cell).is_integer() else "fraction", float(cell)
    if isinstance(cell, str):
        return _kind_of_text(text_of(cell))
    if isinstance(cell, time):
        return "clock", None
    return "date" if isinstance(cell, date) and numbers.elapsed(cell) is None else "duration", None


class Profile:
    """The values of one column. Each figure is worked out when it is first asked for."""

    def __init__(self, rows: Rows, sample: Rows, column: int) -> None:
        self._rows = rows
        self._sample = sample
        self._column = column

    @cached_property
    def texts(self) -> list[str]:
        """Of the first rows, with "" for an empty cell."""
        cells = (text_of(row[self._column]) if self._column < len(row) else "" for row in self._sample)
        return ["" if is_empty(text) else text for text in cells]

    @cached_property
    def cells(self) -> list[Cell]:
        """Each once, from all rows."""
        column = self._column
        return [cell for cell in dict.fromkeys(row[column] for row in self._rows if column < len(row)) if cell != ""]

    @cached_property
    def telling(self) -> list[Cell]:
        def first(cells: list[Cell]) -> list[Cell]:
            return list(islice((cell for cell in cells if not is_empty(text_of(cell))), TELLING_VALUES))

        column = self._column
        return first(list(dict.fromkeys(row[column] for row in self._sample if column < len(row)))) or first(self.cells)

    @cached_property
    def _kinds(self) -> Counter[str]:
        return Counter(kind_of_cell(cell)[0] for cell in self.telling)

    def share(self, *kinds: str) -> float:
        return sum(self._kinds[kind] for kind in kinds) / max(1, len(self.telling))

    def is_mostly(self, *kinds: str) -> bool:
        return self.share(*kinds) >= MOST

    @cached_property
    def numbers(self) -> list[float]:
        """Each once, from the first rows."""
        return [value for text in dict.fromkeys(self.texts) if (value := kind_of_cell(text)[1]) is not None]

    @cached_property
    def step_numbers(self) -> list[float] | None:
        """Of the first rows, if all have one after the same word."""
        found: list[re.Match[str]] = []
        for text in self.texts:
            match = _NUMBERED.fullmatch(text)
            if not match or (found and match[1] != found[0][1]):
                return None
            found.append(match)
        return [float(match[2]) for match in found] or None

    @property
    def is_blank(self) -> bool:
        """Whether it says nothing: all its cells are empty or 0."""
        return all(kind_of_cell(cell)[1] == 0 for cell in self.telling) and len(self.cells) <= TELLING_VALUES

    @property
    def may_be_ids(self) -> bool:
        return self.is_mostly("text", "whole")

    @property
    def is_flags(self) -> bool:
        return bool(self.telling) and all(tidy(text_of(cell)) in listed("yes") + listed("no") for cell in self.telling)

    @cached_property
    def is_unique(self) -> bool:
        filled = list(filter(None, self.texts))
        return len(set(filled)) == len(filled) > MOST * len(self.texts)

    @cached_property
    def keys(self) -> frozenset[str]:
        return frozenset(map(same, map(text_of, self.cells))) - {""}

    @cached_property
    def listed_keys(self) -> frozenset[str]:
        """With each of the values that a cell lists."""
        parts = (part for text in self.keys for part in _SEPARATOR.split(text.strip("[]")))
        return self.keys | {same(part.strip(" '\"")) for part in parts if part.strip()}

    @cached_property
    def concepts(self) -> Word:
        """Those that all its values begin with, as Job 1 and Job 2 do."""
        firsts = [(words_in(text_of(cell)) or (frozenset(),))[0] for cell in self.telling]
        is_numbered = all(re.search(r"[0-9]|[\s_-][A-Z]$", text_of(cell)) for cell in self.telling)
        return frozenset.intersection(*firsts) if firsts and is_numbered else frozenset()

    def share_in(self, other: "Profile") -> float:
        """Of its distinct values, those that the other column has too."""
        return len(self.keys & other.listed_keys) / max(1, len(self.keys))

    def groups(self) -> list[list[int]]:
        """The first rows by their value. An empty cell has the value above it."""
        found: dict[str, list[int]] = {}
        above = ""
        for place, text in enumerate(self.texts):
            above = text or above
            found.setdefault(above, []).append(place)
        return list(found.values())


_PROFILES: WeakKeyDictionary[Frame, dict[int, Profile]] = WeakKeyDictionary()


def _is_data(frame: Frame, row: list[Cell]) -> bool:
    """And not a title, a total or the header again."""
    cells = [cell for cell in row if cell != ""]
    if len(cells) < min(2, max(1, len(frame.labels))) or row == frame.header:
        return False
    is_total, is_total_of_group, _ = as_label(cells[0])
    return not (is_total or is_total_of_group)


def profiles_of(frame: Frame) -> dict[int, Profile]:
    """By column."""
    if frame not in _PROFILES:
        rows = frame.rows[1:] if frame.rows and units_in(frame.rows[0]) else frame.rows
        sample = [row for row in rows[:SAMPLE_ROWS] if _is_data(frame, row)]
        _PROFILES[frame] = {column: Profile(rows, sample, column) for column in frame.labels}
    return _PROFILES[frame]
