"""Finding the table of steps. If none has all that a step needs, whole readings are made up and weighed."""

from portfolio.faults import quote
from portfolio.formats.inference import structure
from portfolio.formats.inference.claims import take_weak_claims
from portfolio.formats.inference.interpretation import Interpretation, slot_of
from portfolio.formats.inference.joins import join_of
from portfolio.formats.inference.links import is_key
from portfolio.formats.inference.machine_links import place_by_machines
from portfolio.formats.inference.order_links import owner_by_orders
from portfolio.formats.inference.paired_grids import paired_grids
from portfolio.formats.inference.roles import NAMED, UNNAMED, confidence, is_square, name_says
from portfolio.formats.inference.shapes import find_shape
from portfolio.formats.tables.concepts import has, words_in
from portfolio.formats.tables.layout import OWNERS, PLACE, WORK, Joined, Layout
from portfolio.formats.tables.mapping import IGNORE
from portfolio.formats.tables.questions import Choice, Question
from portfolio.formats.tables.readings import rules_of

CLEAR_LEAD = 4.0  # by which one reading must be ahead of another: about the weight of one more known column
MOST_READINGS = 5  # that are made up, from the tables that come nearest
MAY_HOLD_STEPS = ("routings", "orders", "demand")  # a flat table is often called after its orders


def _join_what_it_lacks(layout: Layout, lookups: list[Layout]) -> None:
    def gain(join: Joined) -> int:
        return sum(join.layout.has_any(*group) for group in layout.missing if group[0] not in OWNERS)

    while any(group[0] not in OWNERS for group in layout.missing):
        used = {each.frame for each in layout.with_joined()}
        able = (other for other in lookups if other.frame not in used and other.has_any(*PLACE, *WORK))
        joins = [join for other in able if (join := join_of(layout, other)) and gain(join)]
        if not joins:
            return
        layout.joined.append(max(joins, key=lambda join: (gain(join), join.layout.score)))


def _has_rates(machines: Layout) -> bool:
    return machines.has_any(*WORK) and is_key(machines.frame, machines.columns_of(*PLACE))


def completed(layout: Layout, reading: Interpretation) -> Layout:
    """With what other tables, and the order of its own values, show of the fields that it lacks."""
    layout = layout.copy()
    others = [each for frame in reading.spare if frame is not layout.frame and (each := reading.likeliest(frame))]
    others += [each for each in reading.chosen if each.frame is not layout.frame]
    machines = [each for each in others if each.role == "machines"]
    plain_machines = {
        each.frame for each in machines if is_key(each.frame, each.columns_of("machine") or each.columns_of(*PLACE))
    }
    lookups = [
        own["routings"] for frame, own in reading.spare.items() if "routings" in own and frame not in plain_machines
    ]
    lookups = lookups if layout.rules.joins is None else []
    _join_what_it_lacks(layout, lookups)
    place_by_machines(layout, machines)
    is_timed_by_machines = any(map(_has_rates, machines)) and layout.lacks(*WORK)
    layout.is_timed_by_machines = is_timed_by_machines and layout.has_any(*PLACE)
    take_weak_claims(layout)
    structure.find_time(layout)
    if layout.lacks(*WORK) and not layout.is_timed_by_machines:
        find_shape(layout, is_last_resort=True)
    owner_by_orders(layout, [each for each in others if each.role in ("orders", "demand", "items")])
    structure.find_owner(layout)
    structure.find_machine(layout, has_machines_table=bool(machines))
    layout.is_timed_by_machines = is_timed_by_machines and layout.lacks(*WORK)
    _join_what_it_lacks(layout, lookups)
    structure.take_all_machines(layout, has_machines_table=bool(machines))
    return layout


def _is_something_else(layout: Layout, reading: Interpretation) -> bool:
    other = reading.likeliest(layout.frame)
    is_named_otherwise = other is not None and other.is_named and other.role not in MAY_HOLD_STEPS
    is_of_another_kind = has(words_in(layout.frame.title), "due", "other", "release", "setup") and bool(layout.repeated)
    is_a_result = name_says(layout.frame.title, "results") and len(reading.told) > 1
    is_a_grid_of_machines = "machine" in layout.repeated
    return (
        (is_named_otherwise and not (layout.is_named or is_a_grid_of_machines))
        or is_a_result
        or is_square(layout.frame)
        or (is_of_another_kind and len(reading.told) > 1)
    )


def _merit(layout: Layout) -> tuple[int, float]:
    return confidence(layout.frame.title, layout.role), layout.score


def ask_which(rivals: list[Layout], reading: Interpretation) -> None:
    """All but the first are left without a role for the time being."""

    def choice(label: str, taken: list[Layout]) -> Choice:
        sheets = {each.name: {"role": IGNORE} for layout in rivals for each in layout.with_joined()}
        for each in (each for layout in taken for each in layout.with_joined()):
            sheets[each.name] = rules_of(each).model_dump(include={"role", "joins"}, exclude_none=True)
        return Choice(label=label, answer={"sheets": sheets})

    choices = [choice(f"only {quote(layout.name)}", [layout]) for layout in rivals]
    choices.insert(0, choice("all of them", rivals))
    place = f"sheets {quote(rivals[0].name)} and {quote(rivals[1].name)}"
    place += f" and {len(rivals) - 2} more" if rivals[2:] else ""
    reading.report.ask(Question(place=place, text=f"either could be the {slot_of(rivals[0])}.", choices=choices))
    rivals[0].undecided.add("role")
    for layout in rivals[1:]:
        reading.spare.pop(layout.frame, None)
        reading.ignored[layout.frame] = f"it may be the {slot_of(layout)} too"


def take_best(rivals: list[Layout], reading: Interpretation) -> None:
    """A table with the same headings as the best is never passed over unasked, since it may be more of the same."""
    best, *others = sorted(rivals, key=_merit, reverse=True)
    frames = {each.frame for each in best.with_joined()}
    others = [each for each in others if each.frame not in frames]

    def is_near(layout: Layout) -> bool:
        is_as_sure = _merit(layout)[0] == _merit(best)[0] and best.score - layout.score < CLEAR_LEAD
        return is_as_sure or set(layout.frame.labels.values()) == set(best.frame.labels.values())

    reading.take(best)
    if near := list(filter(is_near, others)):
        ask_which([best, *near], reading)


def _take_whole_tables(tables: list[Layout], reading: Interpretation) -> None:
    taken = {slot_of(layout) for layout in reading.chosen}
    for slot in dict.fromkeys(map(slot_of, tables)):
        if slot not in taken:
            take_best([layout for layout in tables if slot_of(layout) == slot], reading)


def _has_steps(reading: Interpretation) -> bool:
    return any(not layout.lists_steps_only for layout in reading.of("routings"))


def _take_nearest(tables: list[Layout], last_resort: list[Layout], reading: Interpretation) -> None:
    """Complete the tables that come nearest. Readings that explain more of the input come first."""

    def nearness(layout: Layout) -> tuple[bool, int, float]:
        return _merit(layout)[0] == NAMED, -len(layout.missing), layout.score

    readings = [completed(layout, reading) for layout in sorted(tables, key=nearness, reverse=True)[:MOST_READINGS]]
    whole = [layout for layout in readings if not layout.missing]
    with_own_owner = [layout for layout in whole if reading.spare[layout.frame]["routings"].has_any(*OWNERS)]
    joining = [layout for layout in with_own_owner if layout.joined]
    named = [layout for layout in whole if layout.joined and _merit(layout)[0] > UNNAMED]
    if best := joining or named or with_own_owner or whole or last_resort:
        take_best(best, reading)
    elif readings:
        reading.take(max(readings, key=lambda each: (_merit(each)[0], -len(each.missing), each.score)))


def find_steps(reading: Interpretation) -> None:
    """If no reading is whole, the nearest is taken, so that the questions are about it."""
    own = [each["routings"] for each in reading.spare.values() if "routings" in each]
    likely = [layout for layout in own if not _is_something_else(layout, reading)]
    whole = [layout for layout in likely if not layout.missing]
    grids = [layout for layout in likely if layout.repeated and "route" not in layout.present]
    need_no_partner = [each for each in whole if each not in grids or each.repeated.keys() >= {"machine", "time"}]
    _take_whole_tables(need_no_partner, reading)
    has_routings = any(slot_of(each) == "routings" and not each.missing for each in reading.chosen)
    for layout in reading.of("routings"):
        if layout.missing and not (layout.lists_steps_only and has_routings):
            reading.take(completed(layout, reading))
    if reading.of("routings") and (_has_steps(reading) or not whole):
        return
    if paired := paired_grids(grids, reading.report):
        reading.take(paired)
        return
    _take_nearest(likely or own, [layout for layout in own if not layout.missing], reading)
