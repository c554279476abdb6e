"""How a table of steps takes its machines or times from another table."""

from collections.abc import Iterator

from portfolio.formats.inference.claims import BY_VALUES, take_weak_claims
from portfolio.formats.inference.grids import marks_in
from portfolio.formats.inference.links import Place, is_key, key_columns, link
from portfolio.formats.inference.profiles import profiles_of
from portfolio.formats.inference.structure import BY_ITS_VALUES, may_be_a_key
from portfolio.formats.tables.layout import OWNERS, PLACE, WORK, Joined, Layout

STEP_KEYS = ("step", "name", "sequence")


def _pair_by_field(layout: Layout, other: Layout, field: str) -> tuple[int, int] | None:
    own, its = layout.columns_of(field), other.columns_of(field)
    if len(own) != 1 or len(its) != 1:
        return None
    shared = profiles_of(layout.frame)[own[0]].keys & profiles_of(other.frame)[its[0]].keys
    return (own[0], its[0]) if shared else None


def _step_keys(layout: Layout, *fields: str) -> list[Place]:
    places = {each.column: each for each in key_columns(layout.frame)}
    columns = (*layout.columns_of(*fields), *layout.free)
    return [places[column] for column in columns if column in places and may_be_a_key(layout, column)]


def _pair_by_values(layout: Layout, other: Layout) -> tuple[int, int] | None:
    """Two columns without a meaning are paired only if one of them has another value in each row."""
    shares = {}
    for own in _step_keys(layout, *STEP_KEYS, "group"):
        for its in _step_keys(other, *STEP_KEYS):
            has_meaning = own.column in layout.fields or its.column in other.fields
            if has_meaning or own.profile.is_unique or its.profile.is_unique:
                shares[own.column, its.column] = link(own, its)
    best = max(shares, key=shares.__getitem__, default=None)
    return best if best and shares[best] else None


def _pairs(layout: Layout, other: Layout) -> Iterator[tuple[int, int]]:
    """The columns that both have: by their field, and one for the step, which may be found by its values alone."""
    yield from filter(None, (_pair_by_field(layout, other, field) for field in (*OWNERS, *PLACE)))
    by_field = next(filter(None, (_pair_by_field(layout, other, field) for field in STEP_KEYS)), None)
    if step := by_field or _pair_by_values(layout, other):
        yield step


def _take_only_names(other: Layout, keys: list[int]) -> None:
    """The only column of names beside the keys has the machines."""
    texts = [column for column in other.free if profiles_of(other.frame)[column].is_mostly("text")]
    names = [column for column in texts if column not in keys and may_be_a_key(other, column)]
    if len(names) == 1:
        other.give(names[0], "machine", BY_VALUES, BY_ITS_VALUES)


def _may_join_by_owner(layout: Layout, other: Layout, own: list[int], brings_machines: bool) -> bool:
    """A key that names no step gives all the steps of a route the same values."""
    has_a_row_each = is_key(layout.frame, own)
    if "route" in layout.present:
        return has_a_row_each or not brings_machines
    has_its_own_steps = other.has_any(*STEP_KEYS) or not other.missing
    return has_a_row_each and not has_its_own_steps


def join_of(layout: Layout, other: Layout) -> Joined | None:
    """None unless the two have a key in common."""
    pairs = list(_pairs(layout, other))
    own, its = [column for column, _ in pairs], [column for _, column in pairs]
    keys: list[tuple[int | str, int | str]] = [*pairs]
    other = other.copy()
    take_weak_claims(other)
    if layout.lacks(*PLACE) and other.lacks(*PLACE):
        _take_only_names(other, its)
    lacks_machines = layout.lacks("machine", "machine_name", "route")
    brings_machines = lacks_machines and other.has_any(*PLACE)
    if not lacks_machines and "machine" in other.present and set(other.columns_of(*PLACE)).isdisjoint(its):
        keys.append(("machine", "machine"))
        its += other.columns_of("machine")[:1]
    is_by_owner = len(own) == len(keys) and all(layout.fields.get(column) in OWNERS for column in own)
    if not keys or (is_by_owner and not _may_join_by_owner(layout, other, own, brings_machines)):
        return None
    if not (brings_machines or other.repeated or is_key(other.frame, its)):
        return None
    other.is_joined = True
    if not other.repeated.keys().isdisjoint((*WORK, "able")):
        other.rules.shape = "alternatives"
        other.rules.cannot = marks_in(other) or None
        other.undecided.discard("shape")
    return Joined(other, keys)
