"""Which role a table has by itself. Its name says more than its columns do, since look-alike tables share those."""

import contextlib
import re
from collections.abc import Iterator
from datetime import date

from portfolio.formats.inference.claims import BY_VALUES, take_firm_claims, take_weak_claims
from portfolio.formats.inference.profiles import profiles_of
from portfolio.formats.inference.shapes import find_shape
from portfolio.formats.inference.units import take_units
from portfolio.formats.tables import dates
from portfolio.formats.tables.concepts import CJK, best_match, has, words_in
from portfolio.formats.tables.frame import Frame
from portfolio.formats.tables.grid import Cell
from portfolio.formats.tables.layout import MATRICES, WORK, Layout, told_layout
from portfolio.formats.tables.mapping import IGNORE, OPEN, SheetMapping
from portfolio.formats.tables.names import same, text_of
from portfolio.formats.tables.vocabulary import key, listed, meanings, roles, tidy

UNNAMED, AKIN, NAMED = range(3)  # how sure a table's name makes its role
CORE = ("routings", "orders", "demand", "bill")  # their columns alone can tell them
# The part of a table's columns that must fit a role. Less takes look-alike tables for data; more ignores real ones.
KNOWN_IF_AKIN = 0.5  # where its name resembles the role's
KNOWN_IF_UNNAMED = 0.6


def stem_of_name(name: str) -> str:
    return re.sub(r"[0-9]+", "", key(name))


def _words_of_name(name: str) -> tuple[frozenset[str], ...]:
    return words_in(re.sub(r"[0-9#]+|\(.*\)", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


def confidence(name: str, role: str) -> int:
    stem = stem_of_name(name)
    names = roles()[role].names
    forms = {stem, *(stem.removesuffix(ending) for ending in listed("sheet_endings"))}
    if names & (forms | {f"{form}s" for form in forms}):
        return NAMED
    match = best_match(_words_of_name(name), roles()[role].called)
    if match and not match.unknown:
        return NAMED
    return AKIN if match or any(word.removesuffix("s") in stem for word in names) else UNNAMED


def names_routings(name: str) -> bool:
    return confidence(name, "routings") == NAMED


def name_says(name: str, words_of: str) -> bool:
    """Whether a table's name has a word of a list, such as those for what is stale."""
    words = " ".join(["", *re.findall(r"[^\W\d_]+", tidy(name)), ""])
    return any(word in words if re.match(f"[{CJK}]", word) else f" {word} " in words for word in listed(words_of))


def _is_nameless(name: str) -> bool:
    return all("filler" in word for word in _words_of_name(name)) or stem_of_name(name) in ("blatt", "工作表")


def _is_date(cell: Cell) -> bool:
    with contextlib.suppress(ValueError):
        return isinstance(cell, date) or bool(dates.moment(cell, "dmy", False))
    return False


def is_square(frame: Frame) -> bool:
    """Whether its first column has the same names as its header, as a matrix of changeovers has."""
    if not frame.labels:
        return False
    first, *others = frame.labels
    across = {same(text_of(frame.header[column])) for column in others} - {""}
    down = profiles_of(frame)[first].keys if across else frozenset()
    if len(across) < 2 or len(across & down) <= KNOWN_IF_UNNAMED * max(len(across), len(down)):
        return False
    diagonal = [profiles_of(frame)[column].texts[row : row + 1] for row, column in enumerate(others)]
    is_named = has(_words_of_name(frame.title), "setup", "move")
    return is_named or not all(map(str.isdecimal, across)) or all(cell in ([], [""], ["0"]) for cell in diagonal)


def _find_across(layout: Layout) -> None:
    header = layout.frame.header
    free = [column for column in layout.free if text_of(header[column])]
    if layout.role == "demand" and "due" not in layout.present:
        layout.across = [column for column in free if _is_date(header[column])]
    if layout.role == "shifts":
        layout.across = [column for column in free if meanings("days").get(key(text_of(header[column]))) in dates.WEEK]
    if layout.role in MATRICES and "target" not in layout.present and len(free) > 1:
        corner = layout.column_of("origin", "takes")
        if corner is None:
            corner = min(layout.free) if not layout.fields else max(0, free[0] - 1)
        layout.give(corner, "origin")
        layout.across = [column for column in free if column > corner]


def _lacks_its_key(layout: Layout) -> bool:
    if layout.role == "orders":
        return not layout.is_by_order and len(layout.fields) > 1
    if layout.has_any("machine", "machine_name", "name"):
        return False
    group = layout.column_of("group")
    if group is None:
        return layout.is_named or bool(layout.columns_of(*WORK))
    return not profiles_of(layout.frame)[group].is_unique


def _find_key(layout: Layout) -> None:
    """Of orders or machines: the only column of unknown meaning that has another name in each row."""
    profiles = profiles_of(layout.frame)
    unknown = [column for column in layout.free if not any(layout.headings[column].words)]
    unique = [column for column in unknown if profiles[column].may_be_ids and profiles[column].is_unique]
    keys = [column for column in unique if profiles[column].is_mostly("text")]
    if not keys and "quantity" in layout.present:  # or else the numbers may be the quantities
        keys = unique
    if len(keys) == 1:
        layout.give(keys[0], "job" if layout.role == "orders" else "machine", BY_VALUES, "by its values")


def fitted(frame: Frame, role: str, rules: SheetMapping, is_settled: bool = False, is_joined: bool = False) -> Layout:
    """A table as it would be read in a role: as the mapping says, and for the rest by its headings. Raises BadInput."""
    layout = told_layout(frame, role, rules)
    layout.is_named = rules.role not in (None, OPEN) or confidence(frame.title, role) == NAMED
    layout.is_settled = is_settled
    layout.is_joined = is_joined
    if is_joined and rules.columns:
        return layout  # it gives only what it is told to
    if role in MATRICES and is_square(frame) and not layout.fields:
        layout.give(min(frame.labels), "origin")
    elif role != "shifts":
        take_firm_claims(layout)
    _find_across(layout)
    if role == "shifts":
        take_firm_claims(layout)
    find_shape(layout)
    if layout.is_named and role != "routings":
        take_weak_claims(layout)
    if role in ("orders", "machines") and not is_settled and _lacks_its_key(layout):
        _find_key(layout)
    take_units(layout)
    return layout


def known_share(layout: Layout) -> float:
    return (len(layout.fields) + len(layout.across)) / max(1, len(layout.frame.labels))


def is_credible(layout: Layout, is_alone: bool) -> bool:
    """Of any role but that of the steps themselves."""
    sureness = confidence(layout.frame.title, layout.role)
    if layout.role == "routings":
        return layout.lists_steps_only and sureness >= AKIN
    if layout.missing or (layout.across and layout.role in MATRICES and sureness == UNNAMED):
        return False
    machine = layout.column_of("machine", "machine_name", "group")
    if layout.role == "machines" and layout.columns_of(*WORK) and not profiles_of(layout.frame)[machine or 0].is_unique:
        return False  # its times are those of steps
    if sureness != UNNAMED:
        return sureness == NAMED or known_share(layout) >= KNOWN_IF_AKIN or layout.role in CORE
    columns_fit = len(layout.fields) + len(layout.across) > 1 and known_share(layout) >= KNOWN_IF_UNNAMED
    is_of_either_kind = layout.role == "stops" or "begin" in layout.present  # times of work look like times of rest
    return not is_alone and columns_fit and not is_of_either_kind


def merit(layout: Layout) -> tuple[int, float]:
    return confidence(layout.frame.title, layout.role), layout.score + len(layout.across)


def candidates(frame: Frame, rules: SheetMapping) -> Iterator[Layout]:
    """In each role that has the fields which the mapping names, and that its name does not rule out."""
    told = {meaning.partition(" ")[0] for meaning in rules.columns.values()} - {IGNORE, OPEN} | rules.constants.keys()
    fitting = [role for role, about in roles().items() if told <= about.words.keys()] or ["routings"]
    for role in fitting:
        if role in CORE or _is_nameless(frame.title) or confidence(frame.title, role) > UNNAMED:
            yield fitted(frame, role, rules)
