"""What the order of a table's values shows: which column makes the routes, numbers the steps, and names machines."""

from collections import Counter
from itertools import pairwise

from portfolio.formats.inference.claims import BY_VALUES, is_statuses, is_units
from portfolio.formats.inference.profiles import AMOUNTS, Profile, profiles_of
from portfolio.formats.tables.concepts import is_beside_the_plan
from portfolio.formats.tables.layout import OWNERS, PLACE, WORK, Layout
from portfolio.formats.tables.mapping import EVERY, ROW_NUMBER

REGULAR = 0.75  # of the routes, whose steps must count up evenly. Finished steps may be missing from the others
BY_ITS_VALUES = "by its values"
NO_KEYS = ("customer", "worker", "tool", "status", "priority", "quantity", "date", "component", "time", "duration")


def routes_of(layout: Layout) -> list[list[int]]:
    """The first rows, by the route that they belong to."""
    column = layout.column_of(*OWNERS)
    return [] if column is None else profiles_of(layout.frame)[column].groups()


def counts_steps(profile: Profile, routes: list[list[int]]) -> bool:
    """Whether it counts up evenly within the routes, and begins anew in each."""
    numbers = profile.step_numbers if any(rows[1:] for rows in routes) else None
    counted = [sorted({numbers[row] for row in rows}) for rows in routes] if numbers else []
    strides = Counter(later - earlier for own in counted for earlier, later in pairwise(own))
    if not strides:
        return False
    stride = strides.most_common(1)[0][0]
    is_even = [own[0] in (0, stride) and all(b - a == stride for a, b in pairwise(own)) for own in counted]
    return stride in (1, 5, 10, 100) and sum(is_even) >= REGULAR * len(counted)


def may_be_a_key(layout: Layout, column: int) -> bool:
    heading, profile = layout.headings[column], profiles_of(layout.frame)[column]
    says_otherwise = any(word and word <= set(NO_KEYS) for word in heading.words) or is_beside_the_plan(heading.words)
    return bool(profile.telling) and profile.may_be_ids and not (says_otherwise or heading.unit.time)


def _names(layout: Layout) -> list[int]:
    """The free columns that may name things."""
    profiles = profiles_of(layout.frame)
    keys = (column for column in layout.free if may_be_a_key(layout, column))
    return [
        column
        for column in keys
        if not (is_statuses(profiles[column]) or is_units(profiles[column]) or profiles[column].is_flags)
    ]


def _one_of(layout: Layout, columns: list[int]) -> int | None:
    """The first, if all of them divide the rows alike, as an id and its name do."""
    divisions = {str(profiles_of(layout.frame)[column].groups()) for column in columns}
    return columns[0] if len(divisions) == 1 else None


def find_sequence(layout: Layout) -> None:
    """A column that is called "order" or "priority" may be the order of the steps."""
    profiles = profiles_of(layout.frame)
    has_other_owner = len(layout.columns_of(*OWNERS)) > 1
    misnamed = [column for column in layout.columns_of("order") if has_other_owner and column not in layout.told]
    step = layout.column_of("step")
    if "sequence" in layout.present or (step is not None and profiles[step].step_numbers and not misnamed):
        return
    owner = next((column for name in OWNERS for column in layout.columns_of(name) if column not in misnamed), None)
    routes = [] if owner is None else profiles[owner].groups()
    for column in [*misnamed, *(column for column in layout.free if may_be_a_key(layout, column))]:
        is_of_things = layout.says(column, *PLACE, "count", "piece") and not layout.says(
            column, "step", "sequence", "id"
        )
        if not (is_of_things or layout.says(column, "machine", "centre")) and counts_steps(profiles[column], routes):
            layout.give(column, "sequence", BY_VALUES, BY_ITS_VALUES)
            return


def _is_in_runs(profile: Profile) -> bool:
    groups = profile.groups()
    return all(rows[-1] - rows[0] == len(rows) - 1 for rows in groups) and 1 < len(groups) < len(profile.texts)


def _has_steps_within(layout: Layout, column: int) -> bool:
    """Whether another column counts up within each of its values."""
    profiles = profiles_of(layout.frame)
    groups = profiles[column].groups()
    others = {*layout.columns_of("sequence", "step"), *layout.free} - {column}
    return any(counts_steps(profiles[other], groups) for other in others)


def find_owner(layout: Layout) -> None:
    """The column whose values the steps of one route share."""
    if layout.has_any(*OWNERS):
        return
    profiles = profiles_of(layout.frame)
    names = _names(layout)
    said = [column for column in names if profiles[column].concepts & {"job", "order", "item"}]
    counted = [column for column in names if _has_steps_within(layout, column)]
    in_runs = [column for column in names if _is_in_runs(profiles[column])]
    is_a_row_each = layout.repeated or "route" in layout.present or "sequence" not in layout.present
    unique = [c for c in sorted({*names, *layout.columns_of("step", "name")} - layout.told) if profiles[c].is_unique]
    counted = [column for column in counted if column in in_runs] or counted
    for columns in (said, counted, in_runs, unique[:1] if is_a_row_each and "after" not in layout.present else []):
        if columns:
            if (column := _one_of(layout, columns)) is not None:
                layout.give(column, "job", BY_VALUES, BY_ITS_VALUES)
            return
    if layout.repeated and not names and layout.column_of("step", "name") is None:
        layout.rules.constants = layout.rules.constants | {"job": ROW_NUMBER}


def find_machine(layout: Layout, has_machines_table: bool) -> None:
    """Without a table of machines, a workshop or the name of a step may be all that says where it is done."""
    if layout.has_any(*PLACE, "route"):
        return
    profiles = profiles_of(layout.frame)
    routes = routes_of(layout)

    def recurs(column: int) -> bool:
        """As machines do: within a route they differ, and they come again in other routes."""
        own = [{profiles[column].texts[row] for row in rows} - {""} for rows in routes]
        return profiles[column].is_mostly("text") and sum(map(len, own)) > max(len(set().union(*own)), len(own))

    names = _names(layout)
    said = [column for column in names if profiles[column].concepts & {"machine", "centre"}]
    unknown = [column for column in names if recurs(column) and not any(layout.headings[column].words)]
    stand_ins = [] if has_machines_table else [*layout.columns_of("workshop"), *layout.columns_of("name", "step")]
    named = [
        column
        for column in stand_ins
        if recurs(column) and not profiles[column].step_numbers and column not in layout.told
    ]
    for columns, evidence in (
        (said, BY_ITS_VALUES),
        (unknown, BY_ITS_VALUES),
        (named[:1], "for want of a column of machines"),
    ):
        if columns:
            if (column := _one_of(layout, columns)) is not None:
                layout.give(column, "machine", BY_VALUES, evidence)
            return


def take_all_machines(layout: Layout, has_machines_table: bool) -> None:
    """Orders of one step each, of which no column could say where they are done, can be done on any machine."""
    profiles = profiles_of(layout.frame)
    may_name_machines = [column for column in _names(layout) if not all(layout.headings[column].words)]
    job = layout.column_of("job", "order")
    is_a_row_each = job is not None and profiles[job].is_unique and layout.lacks("step", "sequence")
    if [group[0] for group in layout.missing] == ["machine"] and is_a_row_each and not may_name_machines:
        layout.rules.constants = layout.rules.constants | {"machine": EVERY if has_machines_table else "machine"}


def find_time(layout: Layout) -> None:
    """The only column of unknown meaning whose cells are lengths of time, or numbers beside a column of units."""
    profiles = profiles_of(layout.frame)
    has_units = any(profiles[column].is_mostly("text") and is_units(profiles[column]) for column in layout.frame.labels)
    kinds = AMOUNTS if has_units else ("duration",)
    unknown = [column for column in layout.free if not any(layout.headings[column].words)]
    lengths = [c for c in unknown if profiles[c].is_mostly(*kinds) and not counts_steps(profiles[c], routes_of(layout))]
    if layout.lacks(*WORK) and len(lengths) == 1:
        layout.give(lengths[0], "time", BY_VALUES, BY_ITS_VALUES)


def prefer_the_order(layout: Layout) -> None:
    """Some systems give each step a work order or a job card of its own. The route is then that of the order."""
    profiles = profiles_of(layout.frame)
    job = layout.column_of("job")
    if job is None or job in layout.told or not profiles[job].is_unique:
        return
    numbering = layout.column_of("sequence", "step")
    others = [column for column in (*layout.columns_of("order"), *layout.free) if layout.says(column, "order", "job")]
    for column in others if numbering is not None else ():
        if counts_steps(profiles[numbering or 0], profiles[column].groups()):
            layout.take_back(job)
            layout.give(column, "job", BY_VALUES, "since the steps count up within it")
            return
