"""Columns of different tables that hold the same things."""

from collections.abc import Iterable
from typing import NamedTuple

from portfolio.faults import quote
from portfolio.formats.inference.claims import BY_VALUES
from portfolio.formats.inference.profiles import Profile, profiles_of
from portfolio.formats.tables.concepts import words_in
from portfolio.formats.tables.frame import Frame
from portfolio.formats.tables.layout import Layout
from portfolio.formats.tables.vocabulary import key

CONTAINED = 0.6  # of a column's distinct values. The others may be misspelt, or be finished and gone
MOST_KEY_COLUMNS = 16  # of one table that are compared. Keys stand near the front
LARGE_NUMBER = 1000  # smaller ones are in any column, so they link only columns whose headings agree
VAGUE = frozenset({"id", "filler", "name", "count", "work", "production", "per"})
TABLE_STEM = 4  # letters of a table's name, with which the heading of its key begins elsewhere


class Place(NamedTuple):
    """A column of some table."""

    frame: Frame
    column: int

    @property
    def profile(self) -> Profile:
        return profiles_of(self.frame)[self.column]

    @property
    def concepts(self) -> frozenset[str]:
        """What its heading names, or else its table."""
        own = frozenset().union(*self.frame.headings[self.column].words) - VAGUE
        return own or frozenset().union(*words_in(self.frame.title)) - VAGUE


def key_columns(frame: Frame) -> list[Place]:
    profiles = profiles_of(frame)
    columns = [column for column in list(frame.labels)[: 2 * MOST_KEY_COLUMNS] if not frame.headings[column].unit.time]
    ids = [column for column in columns if profiles[column].telling and profiles[column].may_be_ids]
    return [Place(frame, column) for column in ids if not profiles[column].is_flags][:MOST_KEY_COLUMNS]


def _are_akin(one: Place, other: Place) -> bool:
    if one.profile.is_mostly("text") or min(one.profile.numbers, default=0) >= LARGE_NUMBER:
        return True
    own, its = (key(each.frame.labels[each.column]) for each in (one, other))
    stem = key(other.frame.title)[:TABLE_STEM]
    names_table = len(stem) == TABLE_STEM and own.startswith(stem)
    is_called_alike = own == its and own not in ("id", "no")
    return bool(one.concepts & other.concepts) or is_called_alike or names_table


def refers_to(one: Place, other: Place) -> float:
    """The share of one column's values that the other has, if that is no chance. Otherwise 0."""
    own, its = one.profile, other.profile
    if own.listed_keys.isdisjoint(its.listed_keys):
        return 0
    if own.is_mostly("text") != its.is_mostly("text") and own.keys.isdisjoint(its.listed_keys):
        return 0
    listed = (own.listed_keys - own.keys) or own.keys
    share = max(own.share_in(its), len(own.listed_keys & its.keys) / len(listed))
    return min(1, share) if share >= CONTAINED and _are_akin(one, other) else 0


def link(one: Place, other: Place) -> float:
    """Either may have values that the other lacks."""
    return max(refers_to(one, other), refers_to(other, one))


def best_link(one: Place, others: Iterable[Place]) -> Place | None:
    shares = {other: link(one, other) for other in others}
    best = max(shares, key=shares.__getitem__, default=None)
    return best if best and shares[best] else None


def _combinations(frame: Frame, columns: list[int]) -> list[tuple[str, ...]]:
    return list(zip(*(profiles_of(frame)[column].texts for column in columns), strict=True))


def is_key(frame: Frame, columns: list[int]) -> bool:
    rows = _combinations(frame, columns)
    return len(set(rows)) == len(rows)


def places_of(layout: Layout, *fields: str) -> list[Place]:
    """The columns of these fields, also in the tables that it joins."""
    return [
        Place(each.frame, column)
        for each in layout.with_joined()
        for name in fields
        for column in each.columns_of(name)
    ]


def open_keys(layout: Layout, *fields: str) -> list[Place]:
    """The columns that may be keys, and are free or have one of these fields by a guess."""
    allowed = {*layout.free, *layout.columns_of(*fields)} - layout.told
    return [each for each in key_columns(layout.frame) if each.column in allowed]


def give_linked(layout: Layout, column: int, field: str, other: Place) -> None:
    for own in layout.columns_of(field):
        layout.take_back(own)
    source = f"{quote(other.frame.labels[other.column])} in {quote(other.frame.name)}"
    layout.give(column, field, BY_VALUES, f"since its values are those of {source}")


def shares_values(one: list[Place], other: list[Place]) -> bool:
    return any(left.profile.listed_keys & right.profile.listed_keys for left in one for right in other)
