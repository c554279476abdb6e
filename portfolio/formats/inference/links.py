"""Columns of different tables that hold the same things, and the joins that follow from them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from portfolio.formats.inference.claims import BY_VALUES, take_weak_claims
from portfolio.formats.inference.profiles import Profile, profiles_of
from portfolio.formats.inference.shapes import marks_in
from portfolio.formats.inference.structure import may_be_a_key
from portfolio.formats.tables.concepts import words_in
from portfolio.formats.tables.frame import Frame
from portfolio.formats.tables.layout import OWNERS, PLACE, WORK, Joined, Layout
from portfolio.formats.tables.vocabulary import key

CONTAINED = 0.6  # of a column's distinct values. The others may be misspelt, or be finished and gone
MOST_KEY_COLUMNS = 16  # of one table that are compared. Keys stand near the front
LARGE_NUMBER = 1000  # smaller ones are in any column, so they link only columns whose headings agree
VAGUE = frozenset({"id", "filler", "name", "count", "work", "production", "per"})
STEP_KEYS = ("step", "name", "sequence")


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
    names_table = len(stem := key(other.frame.title)[:4]) == 4 and own.startswith(stem)
    return (
        bool(one.concepts & other.concepts)
        or (
            own == its
            and bool(
                one.frame.headings[one.column].words != other.frame.headings[other.column].words
                or own not in ("id", "no")
            )
        )
        or names_table
    )


def refers_to(one: Place, other: Place) -> float:
    """The share of one column's values that the other has, if that is no chance. Otherwise 0."""
    if (
        one.profile.is_mostly("text") != other.profile.is_mostly("text")
        and not one.profile.keys & other.profile.listed_keys
    ):
        return 0
    share = max(
        one.profile.share_in(other.profile),
        len(one.profile.listed_keys & other.profile.keys)
        / max(1, len(one.profile.listed_keys - one.profile.keys) or len(one.profile.keys)),
    )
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


def _pairs(layout: Layout, other: Layout) -> Iterator[tuple[int, int]]:
    """The columns that both have: by their field, and for the step also by their values alone."""
    own = {each.column: each for each in key_columns(layout.frame)}
    its = {each.column: each for each in key_columns(other.frame)}
    has_step_key = False
    for name in (*OWNERS, *PLACE, *STEP_KEYS):
        left, right = layout.columns_of(name), other.columns_of(name)
        if (
            len(left) == len(right) == 1
            and profiles_of(layout.frame)[left[0]].keys & profiles_of(other.frame)[right[0]].keys
        ):
            is_further_name = has_step_key and name in STEP_KEYS
            has_step_key |= name in STEP_KEYS
            yield from () if is_further_name else [(left[0], right[0])]
    lefts = [
        own[column]
        for column in (*layout.columns_of(*STEP_KEYS, "group"), *layout.free)
        if column in own and may_be_a_key(layout, column)
    ]
    rights = [
        its[column]
        for column in (*other.columns_of(*STEP_KEYS), *other.free)
        if column in its and may_be_a_key(other, column)
    ]
    found = [
        (link(left, right), left.column, right.column)
        for left in lefts
        for right in rights
        if left.profile.is_unique
        or right.profile.is_unique
        or left.column in layout.fields
        or right.column in other.fields
    ]
    if not has_step_key and found and max(found)[0]:
        yield max(found, key=lambda each: each[0])[1:]


def join_of(layout: Layout, other: Layout) -> Joined | None:
    """How a table of steps would take from another table what it lacks, if the two have a key in common."""
    keys: list[tuple[int | str, int | str]] = list(_pairs(layout, other))
    own = [column for column, _ in keys if isinstance(column, int)]
    its = [column for _, column in keys if isinstance(column, int)]
    lacks_place = layout.present.isdisjoint(("machine", "machine_name", "route"))
    other = other.copy()
    take_weak_claims(other)
    names = [
        column
        for column in other.free
        if column not in its and may_be_a_key(other, column) and profiles_of(other.frame)[column].is_mostly("text")
    ]
    if layout.present.isdisjoint(PLACE) and other.present.isdisjoint(PLACE) and len(names) == 1:
        other.give(names[0], "machine", BY_VALUES, "by its values")
    brings_machines = lacks_place and not other.present.isdisjoint(PLACE)
    if not lacks_place and "machine" in other.present and not set(other.columns_of(*PLACE)) & set(its):
        keys.append(("machine", "machine"))
        its += other.columns_of("machine")[:1]
    is_of_owners_only = all(layout.fields.get(column) in OWNERS for column in own) and len(own) == len(keys)
    has_a_row_each = bool(own) and is_key(layout.frame, own)
    has_its_own_steps = not other.present.isdisjoint(STEP_KEYS) or not other.missing
    if is_of_owners_only and has_its_own_steps and "route" not in layout.present:
        return None
    if not keys or (is_of_owners_only and not has_a_row_each and not brings_machines and "route" not in layout.present):
        return None
    if is_of_owners_only and brings_machines and not has_a_row_each:
        return None
    if not (brings_machines or other.repeated or is_key(other.frame, its)):
        return None
    joined = other
    joined.is_joined = True
    if joined.repeated and not joined.repeated.keys().isdisjoint((*WORK, "able")):
        joined.rules.shape = "alternatives"
        joined.rules.cannot = marks_in(joined) or None
        joined.undecided.discard("shape")
    return Joined(joined, keys)
