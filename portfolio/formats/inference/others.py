"""The tables beside the steps: those that have a role of their own, and those that add columns to one."""

from collections import defaultdict

from portfolio.formats.inference.interpretation import Interpretation, slot_of
from portfolio.formats.inference.joins import join_of
from portfolio.formats.inference.links import Place, best_link, is_key, key_columns, link, places_of, shares_values
from portfolio.formats.inference.profiles import profiles_of
from portfolio.formats.inference.roles import fitted, is_square, merit, name_says
from portfolio.formats.inference.steps import take_best
from portfolio.formats.inference.units import take_units
from portfolio.formats.tables.concepts import is_beside_the_plan, words_in
from portfolio.formats.tables.layout import OWNERS, PLACE, Joined, Layout
from portfolio.formats.tables.vocabulary import roles

ADDED = {  # by role: the fields for which a second table with the same key is joined
    "orders": {"due", "deadline", "release", "priority", "weight", "quantity", "item"},
    "routings": {"setup_time", "sequence", "after", "wait_after", "fixture"},
}


def _refers_to_steps(layout: Layout, reading: Interpretation, *fields: str) -> bool:
    steps = [each for own in reading.of("routings") for each in places_of(own, *fields)]
    return not steps or shares_values(places_of(layout, *fields), steps)


def _is_wanted(layout: Layout, reading: Interpretation) -> bool:
    """A table that only its columns make one of machines or of steps must be about this shop."""
    is_a_result = name_says(layout.frame.title, "results")
    if layout.role == "routings":
        return not is_a_result and any(slot_of(each) == "routings" for each in reading.chosen)
    if layout.role == "machines":
        as_steps = reading.spare[layout.frame].get("routings")
        has_items = as_steps is not None and "item" in as_steps.present
        is_of_pairs = has_items and not is_key(layout.frame, layout.columns_of(*PLACE))
        return not is_of_pairs and (layout.is_named or _refers_to_steps(layout, reading, *PLACE))
    return layout.is_named or not is_a_result


def _join_by_step(layout: Layout, other: Layout) -> Joined | None:
    join = None if other.repeated else join_of(layout, other)
    columns = [own for own, _ in join.keys if isinstance(own, int)] if join else []
    return join if any(layout.fields.get(column) not in OWNERS for column in columns) else None


def _join_by_order(layout: Layout, other: Layout) -> Joined | None:
    own, its = layout.column_of("job", "order"), other.column_of("job", "order")
    if own is None or its is None or not is_key(other.frame, [its]):
        return None
    return Joined(other, [(own, its)]) if link(Place(layout.frame, own), Place(other.frame, its)) else None


def _join_further_columns(layout: Layout, reading: Interpretation) -> None:
    """As the due dates of orders may stand in a table of their own."""
    for frame in [frame for frame in reading.spare if not name_says(frame.title, "results")]:
        other, likeliest = reading.in_role(frame, layout.role), reading.likeliest(frame)
        is_something_else = likeliest is not None and likeliest.is_named and likeliest.role not in ADDED
        if other is None or is_something_else or not (other.present - layout.present) & ADDED[layout.role]:
            continue
        other.is_joined = True
        if join := (_join_by_step if layout.role == "routings" else _join_by_order)(layout, other):
            take_units(join.layout)
            layout.joined.append(join)
            reading.take(layout)


def find_others(reading: Interpretation) -> None:
    rivals = defaultdict(list)
    for frame in reading.spare:
        if (layout := reading.likeliest(frame)) and _is_wanted(layout, reading):
            rivals[slot_of(layout)].append(layout)
    taken = {slot_of(layout) for layout in reading.chosen}
    for slot, layouts in rivals.items():
        if slot in roles() and roles()[slot].several:
            takes_all = slot == "machines" or not (slot in taken or any(each.is_named for each in layouts))
            for layout in layouts:
                if takes_all or layout.is_named:
                    reading.take(layout)
        elif slot not in taken:
            best = max(layouts, key=merit)
            if slot == "orders":
                del reading.spare[best.frame]
                _join_further_columns(best, reading)
            take_best([best, *(each for each in layouts if each.frame in reading.spare and each is not best)], reading)
    for layout in reading.of("routings"):
        if layout.rules.joins is None and not layout.is_settled and not layout.repeated:
            _join_further_columns(layout, reading)


def find_matrices(reading: Interpretation) -> None:
    """A square table is one of transport if its names are machines, and of changeovers if they are in the steps."""
    for frame in [frame for frame in reading.spare if is_square(frame) and not name_says(frame.title, "results")]:
        names = Place(frame, min(frame.labels))
        for layout in reading.of("routings", "orders", "items"):
            if linked := best_link(names, key_columns(layout.frame)):
                role = "transport" if layout.fields.get(linked.column) in PLACE else "changeovers"
                is_of_times = all(profiles_of(frame)[column].share("text") < 1 for column in list(frame.labels)[1:])
                if is_of_times and not reading.of(role) and not is_beside_the_plan(words_in(frame.title)):
                    reading.take(fitted(frame, role, reading.told[frame]))
                break
