"""The tables beside the steps: those that have a role of their own, those that add columns to one, and the rest."""

from collections import defaultdict

from portfolio.faults import quote
from portfolio.formats.inference.claims import take_units
from portfolio.formats.inference.interpretation import Interpretation, slot_of
from portfolio.formats.inference.links import Place, best_link, is_key, join_of, key_columns, link
from portfolio.formats.inference.missing import lacks
from portfolio.formats.inference.profiles import profiles_of
from portfolio.formats.inference.roles import NAMED, UNNAMED, confidence, fitted, is_square, merit, name_says
from portfolio.formats.inference.steps import take_best
from portfolio.formats.tables.concepts import has, is_beside_the_plan, words_in
from portfolio.formats.tables.frame import Frame
from portfolio.formats.tables.layout import OWNERS, PLACE, Joined, Layout
from portfolio.formats.tables.mapping import IGNORE, OPEN
from portfolio.formats.tables.questions import Question, on_sheet
from portfolio.formats.tables.vocabulary import roles

ADDED = {  # by role: the fields for which a second table with the same key is joined
    "orders": {"due", "deadline", "release", "priority", "weight", "quantity", "item"},
    "routings": {"setup_time", "sequence", "after", "wait_after", "fixture"},
}
# Without one of these the plan is another, so a table that is named so and not understood is asked about.
WEIGHTY = ("routings", "orders", "demand", "machines", "shifts", "stops", "holidays", "changeovers", "transport")


def _refers_to_steps(layout: Layout, reading: Interpretation, *fields: str) -> bool:
    steps = [
        Place(each.frame, c)
        for own in reading.of("routings")
        for each in own.with_joined()
        for c in each.columns_of(*fields)
    ]
    own = [Place(layout.frame, column) for column in layout.columns_of(*fields)]
    return not steps or any(left.profile.listed_keys & right.profile.listed_keys for left in own for right in steps)


def _is_wanted(layout: Layout, reading: Interpretation) -> bool:
    """A table that only its columns make one of machines or of steps must be about this shop."""
    if layout.role == "routings":
        return any(slot_of(each) == "routings" for each in reading.chosen) and not name_says(
            layout.frame.title, "results"
        )
    if layout.role == "machines":
        has_a_row_for_each_item = (
            "routings" in (own := reading.spare[layout.frame]) and "item" in own["routings"].present
        )
        is_of_pairs = has_a_row_for_each_item and not is_key(layout.frame, layout.columns_of(*PLACE))
        return not is_of_pairs and (layout.is_named or _refers_to_steps(layout, reading, *PLACE))
    return layout.is_named or not name_says(layout.frame.title, "results")


def _join_further_columns(layout: Layout, reading: Interpretation) -> None:
    """As the due dates of orders may stand in a table of their own."""
    for frame in [frame for frame in reading.spare if not name_says(frame.title, "results")]:
        other = reading.in_role(frame, layout.role)
        is_something_else = (own := reading.likeliest(frame)) is not None and own.is_named and own.role not in ADDED
        if other is None or is_something_else or not (other.present - layout.present) & ADDED[layout.role]:
            continue
        other.is_joined = True
        if layout.role == "routings":
            join = (
                join_of(layout, other) if other.present.isdisjoint(("machine", "grid")) or not other.repeated else None
            )
            is_by_step = join is not None and any(
                layout.fields.get(own) not in OWNERS for own, _ in join.keys if isinstance(own, int)
            )
            join = join if is_by_step else None
        else:
            own_key, its_key = layout.column_of("job", "order"), other.column_of("job", "order")
            is_keyed = own_key is not None and its_key is not None and is_key(frame, [its_key])
            is_linked = is_keyed and link(Place(layout.frame, own_key or 0), Place(frame, its_key or 0))
            join = Joined(other, [(own_key or 0, its_key or 0)]) if is_linked else None
        if join:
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
            for layout in layouts:
                if (
                    layout.is_named
                    or slot == "machines"
                    or not (slot in taken or any(each.is_named for each in layouts))
                ):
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
                if is_of_times and not reading.of(role) and not _is_of_another_quantity(frame):
                    reading.take(fitted(frame, role, reading.told[frame]))
                break


def _is_of_another_quantity(frame: Frame) -> bool:
    return is_beside_the_plan(words_in(frame.title))


def _seems_to_matter(frame: Frame, reading: Interpretation) -> bool:
    """Whether it has times for things that the plan has."""
    timed = [
        column
        for column, heading in frame.headings.items()
        if has(
            heading.words, "time", "duration", "setup", "rate", "capacity", "shift", "start", "end", "due", "available"
        )
        if all(heading.words)
        and not is_beside_the_plan(heading.words)
        and not profiles_of(frame)[column].is_mostly("text")
    ]
    if has(words_in(frame.title), "due", "release", "priority", "setup") and not is_beside_the_plan(
        words_in(frame.title)
    ):
        timed = timed or list(frame.labels)
    keys = [
        Place(layout.frame, column)
        for layout in reading.all_layouts()
        if layout.role in ("routings", "machines")
        for column in layout.columns_of("job", "order", "step", *PLACE)
    ]
    return bool(timed) and any(best_link(own, keys) for own in key_columns(frame))


def leave_the_rest(reading: Interpretation, unasked: set[Frame]) -> None:
    """A table that is left over is ignored, or asked about if its name or its values say that it matters."""
    for frame, own in reading.spare.items():
        named = [layout for layout in own.values() if confidence(frame.title, layout.role) == NAMED]
        nearest = min(named, key=lambda each: (len(each.missing), -each.score), default=None)
        reading.ignored[frame] = "its name and columns fit no role"
        if nearest and nearest.missing:
            reading.ignored[frame] = f"for {nearest.role}, it has {lacks(nearest)}"
        elif other := next((each for each in reading.chosen if nearest and each.role == nearest.role), None):
            reading.ignored[frame] = f"{quote(other.name)} fits the {other.role} better"
        is_harmless = frame in unasked or not frame.rows or name_says(frame.title, "results") and not nearest
        is_akin = any(confidence(frame.title, role) > UNNAMED for role in ("stops", "changeovers", "shifts"))
        is_weighty = nearest is not None and nearest.role in WEIGHTY and (nearest.role != "routings" or is_akin)
        if not is_harmless and (is_weighty or _seems_to_matter(frame, reading)):
            offered = dict.fromkeys([*(each.role for each in named), *WEIGHTY])
            choices = [on_sheet("ignore it", frame.name, role=IGNORE)]
            choices += [on_sheet(f"read it as {role}", frame.name, role=role) for role in offered]
            text = f"it seems to bear on the plan, and is not understood: {reading.ignored[frame]}."
            reading.report.ask(
                Question(place=f"sheet {quote(frame.name)}", text=text, choices=choices, sheet=frame.name)
            )
            reading.told[frame] = reading.told[frame].model_copy(update={"role": OPEN})
    reading.spare = {}
