"""From sheets to the layouts by which they are read. It calls the other modules in turn."""

from portfolio.faults import quote, refuse
from portfolio.formats.inference import machine_links, meanings, order_links, structure
from portfolio.formats.inference.claims import take_weak_claims
from portfolio.formats.inference.doubts import ask_of_columns
from portfolio.formats.inference.interpretation import Interpretation
from portfolio.formats.inference.leftovers import leave_the_rest
from portfolio.formats.inference.machine_columns import weigh_machine_columns
from portfolio.formats.inference.machine_windows import find_windows
from portfolio.formats.inference.missing import questions_on_missing
from portfolio.formats.inference.others import find_matrices, find_others
from portfolio.formats.inference.presets import with_presets
from portfolio.formats.inference.shapes import decide_shape
from portfolio.formats.inference.sheets import frames_in
from portfolio.formats.inference.steps import find_steps
from portfolio.formats.inference.units import take_units
from portfolio.formats.tables.frame import Frame
from portfolio.formats.tables.grid import Grid
from portfolio.formats.tables.layout import Layout
from portfolio.formats.tables.mapping import IGNORE, OPEN, VERSION, Mapping, SheetMapping
from portfolio.formats.tables.readings import ignored
from portfolio.formats.tables.report import ARE_NEW, ImportReport


def _unlisted_columns(frame: Frame, rules: SheetMapping) -> list[int]:
    listed = {frame.column_named(label) for label in rules.columns}
    return [column for column in frame.labels if column not in listed]


def _is_settled(frame: Frame, rules: SheetMapping) -> bool:
    """Whether it has all that a mapping of version 1 could say, which has no columns without a heading of their own."""
    unlisted = [column for column in _unlisted_columns(frame, rules) if "#" not in frame.labels[column]]
    return rules.role not in (None, OPEN) and not unlisted


def _warn_of_new_columns(layout: Layout, rules: SheetMapping, report: ImportReport) -> None:
    for column in _unlisted_columns(layout.frame, rules) if rules.role and rules.columns else ():
        if column not in layout.across:
            read_as = f"read as {layout.fields[column]}" if column in layout.fields else "not read"
            report.warn(
                f"columns {ARE_NEW}",
                f"{quote(layout.frame.labels[column])} in {quote(layout.name)}, {read_as}",
            )


def _refine_steps(layout: Layout, reading: Interpretation) -> None:
    if not layout.is_settled:
        take_weak_claims(layout)
        structure.prefer_the_order(layout)
        structure.find_sequence(layout)
    for each in layout.with_joined():
        decide_shape(each)
    take_units(layout)
    meanings.find_components(layout, reading)
    meanings.find_sums(layout, reading)
    meanings.find_alternatives(layout, reading)


def _connect(reading: Interpretation) -> None:
    for steps in reading.of("routings"):
        if not steps.is_settled:
            machine_links.connect_machines(steps, reading)
    routings = [each for each in reading.of("routings") if not each.is_settled]
    for steps in sorted(routings, key=lambda each: each.column_of("job", "order") is None)[:1]:
        order_links.connect_orders(steps, reading)
    machine_links.tell_groups_from_machines(reading)
    find_matrices(reading)
    machine_links.connect_changeovers(reading)


def _ask(reading: Interpretation) -> None:
    has_routings = any(not layout.missing for layout in reading.of("routings"))
    for layout in reading.chosen:
        if not (layout.lists_steps_only and has_routings):
            for question in questions_on_missing(layout, {each.role for each in reading.chosen}):
                reading.report.ask(question)
    for layout in reading.all_layouts():
        ask_of_columns(layout, reading)


def layouts_of(grids: list[Grid], mapping: Mapping, report: ImportReport) -> list[Layout]:
    """The tables without a role and the open questions are noted in `report`. Raises BadInput."""
    told = frames_in(grids, mapping)
    is_old = mapping.version < VERSION
    settled = {frame for frame, rules in told.items() if is_old and _is_settled(frame, rules)}
    # Such a mapping lists the tables that it ignores by their names alone.
    unasked = {
        frame for frame, rules in told.items() if settled and rules.role is None and frame.grid.name in mapping.sheets
    }
    reading = Interpretation(with_presets(told, report), settled, report)
    find_steps(reading)
    for layout in reading.of("routings"):
        _refine_steps(layout, reading)
    order_links.find_parents(reading)
    find_others(reading)
    _connect(reading)
    for layout in reading.of("routings"):
        meanings.take_items_as_jobs(layout, reading)
    for layout in reading.of("routings", "orders", "demand"):
        meanings.find_statuses(layout)
    for layout in reading.of("machines"):
        if not layout.is_settled:
            find_windows(layout, reading)
        weigh_machine_columns(layout, reading)
    _ask(reading)
    leave_the_rest(reading, unasked)
    for layout in reading.all_layouts() if not is_old else ():
        _warn_of_new_columns(layout, told.get(layout.frame, SheetMapping()), report)
    for frame, why in reading.ignored.items():
        by_preset = reading.told[frame].role == IGNORE and told.get(frame, SheetMapping()).role != IGNORE
        report.sheets.append(ignored(frame, "nothing in it is needed" if by_preset else why, reading.told[frame]))
    if not reading.of("routings"):
        raise refuse("the input", "it has no table of operations. `shoprace example shop.xlsx` writes one to copy.")
    order = list(reading.told)
    return sorted(reading.chosen, key=lambda layout: order.index(layout.frame))
