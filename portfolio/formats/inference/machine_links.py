"""The ways from the steps to their machines and changeovers, as the values show them."""

from portfolio.formats.inference.claims import BY_VALUES
from portfolio.formats.inference.interpretation import Interpretation
from portfolio.formats.inference.links import (
    Place,
    best_link,
    give_linked,
    key_columns,
    open_keys,
    places_of,
    refers_to,
    shares_values,
)
from portfolio.formats.inference.roles import name_says
from portfolio.formats.inference.structure import BY_ITS_VALUES, may_be_a_key
from portfolio.formats.tables.concepts import has
from portfolio.formats.tables.frame import Frame
from portfolio.formats.tables.layout import PLACE, Layout

NAMES_OF_MACHINES = (*PLACE, "name")


def place_by_machines(steps: Layout, machines: list[Layout]) -> None:
    """A step that has no column of machines may name their kind, or what they can do."""
    if steps.has_any(*PLACE, "route"):
        return
    theirs = [each for layout in machines for each in key_columns(layout.frame)]
    for own in open_keys(steps, "workshop", "name", "step", "skill")[::-1]:
        if may_be_a_key(steps, own.column) and (other := best_link(own, theirs)):
            give_linked(steps, own.column, "machine", other)
            return


def _as_machines(layout: Layout, place: Place, own: Place) -> None:
    """The column that steps refer to names one machine each, or else their groups."""
    unique = [each.column for each in open_keys(layout, "name") if each.profile.is_unique and each != own]
    is_first_key = own.profile.is_unique and own.column < min(unique, default=own.column + 1)
    if is_first_key and layout.lacks(*PLACE):
        give_linked(layout, own.column, "machine", place)
    elif layout.fields.get(own.column) not in NAMES_OF_MACHINES and own.column not in layout.told:
        if layout.column_of("group") not in layout.told:
            give_linked(layout, own.column, "group", place)
        if layout.lacks("machine", "machine_name") and unique and not own.profile.is_unique:
            layout.give(unique[0], "machine", BY_VALUES, BY_ITS_VALUES)


def _find_groups(place: Place, tables: list[Layout]) -> None:
    """The names that the tables of machines lack may stand in another of their columns."""
    listed = [each for layout in tables for each in places_of(layout, *NAMES_OF_MACHINES)]
    lacking = place.profile.listed_keys.difference(*(each.profile.listed_keys for each in listed))
    for layout in tables:
        others = [each for each in open_keys(layout, "workshop") if each.profile.listed_keys & lacking]
        if others and not shares_values([place], places_of(layout, "group")):
            _as_machines(layout, place, max(others, key=lambda each: len(each.profile.listed_keys & lacking)))


def _is_of_events(frame: Frame) -> bool:
    known = [each.words for each in frame.headings.values() if all(each.words) and not has(each.words, "centre")]
    return any(has(words, "start", "job", "stop", "item") for words in known)


def _find_table_of_machines(place: Place, reading: Interpretation) -> None:
    for frame in reading.spare:
        own = best_link(place, key_columns(frame))
        if not own or name_says(frame.title, "results") or _is_of_events(frame):
            continue
        layout = reading.in_role(frame, "machines")
        if layout and Place(frame, layout.column_of("machine") or key_columns(frame)[0].column).profile.is_unique:
            _as_machines(layout, place, own)
            reading.take(layout)
            return


def connect_machines(steps: Layout, reading: Interpretation) -> None:
    """Find the table and the column that have the steps' machines or groups, whatever they are called."""
    for place in places_of(steps, *PLACE)[:2]:
        if tables := reading.of("machines"):
            _find_groups(place, tables)
        else:
            _find_table_of_machines(place, reading)


def tell_groups_from_machines(reading: Interpretation) -> None:
    """A table of work centres may call its key "id", like the table of the machines that refer to it."""
    for layout in reading.of("machines"):
        column = layout.column_of("machine")
        if column is None or column in layout.told or "group" in layout.present:
            continue
        own = Place(layout.frame, column)
        for other in (each for each in reading.of("machines") if each is not layout and "machine" in each.present):
            columns = (*places_of(other, "group"), *open_keys(other))
            referring = next((each for each in columns if refers_to(each, own)), None)
            if referring is None or (referring.profile.is_unique and shares_values([own], places_of(other, "machine"))):
                continue
            give_linked(layout, column, "group", referring)
            if "group" not in other.present:
                give_linked(other, referring.column, "group", own)
            break


def connect_changeovers(reading: Interpretation) -> None:
    """The names between which changeovers are given may be those of any column of the steps, orders or items."""
    named = [each for layout in reading.of("changeovers") for each in places_of(layout, "origin")]
    layouts = reading.of("routings", "orders", "items")
    usual = [each for layout in layouts for each in places_of(layout, "fixture", "item", "job")]
    if not named or shares_values(named, usual):
        return
    for layout in layouts:
        if "fixture" not in layout.present and (own := best_link(named[0], open_keys(layout))):
            give_linked(layout, own.column, "fixture", named[0])
            return
