"""Rows that hold several machines, and whether those are the steps of a route or alternatives."""

from collections import Counter
from typing import Literal

from portfolio.formats.inference.grids import find_grid, marks_in
from portfolio.formats.inference.profiles import profiles_of
from portfolio.formats.inference.routes_in_cells import find_route, has_arrows
from portfolio.formats.inference.series import find_series
from portfolio.formats.inference.structure import routes_of
from portfolio.formats.tables.concepts import has, words_in
from portfolio.formats.tables.layout import PLACE, WORK, Layout
from portfolio.formats.tables.names import is_plain_stem, stem_of


def _has_a_row_for_each_step(layout: Layout) -> bool:
    if routes := routes_of(layout):
        return any(rows[1:] for rows in routes)
    return len(layout.columns_of("step", "name")) in (1, 2) and "name" not in layout.repeated


def _is_a_flow_line(layout: Layout) -> bool:
    """Whether a grid's machines are all of different kinds, or are only numbered and visited by every job."""
    stems = Counter(stem_of(layout.headings[column].name) for column in layout.columns_of(*WORK))
    if len(stems) > 1:
        return max(stems.values()) == 1
    suggests_a_choice = set(marks_in(layout)) - {"0"} or "output" in layout.repeated
    return any(map(is_plain_stem, stems)) and not suggests_a_choice


def _shape_of(layout: Layout) -> Literal["route", "alternatives"] | None:
    route = layout.column_of("route")
    columns = [route] if route is not None else [column for own in layout.repeated.values() for column in own]
    words = tuple(word for column in columns for word in layout.headings[column].words)
    title = words_in(layout.frame.title)
    if route is not None and has_arrows(profiles_of(layout.frame)[route]):
        return "route"
    if _has_a_row_for_each_step(layout) or "able" in layout.repeated or has(words + title, "alternative", "capability"):
        return "alternatives"
    if has(words, "step", "routing", "sequence") or has(title, "routing", "sequence"):
        return "route"
    if route is not None:
        return None
    if not layout.repeated.keys().isdisjoint(PLACE):
        return "route" if not layout.repeated.keys().isdisjoint(WORK) else None
    return "route" if _is_a_flow_line(layout) else None


def decide_shape(layout: Layout) -> None:
    """Where nothing tells, it is a route for the time being, and a question follows."""
    if not (layout.repeated or "route" in layout.present):
        return
    if layout.rules.shape is None:
        shape = _shape_of(layout)
        layout.rules.shape = shape or "route"
        if shape is None:
            layout.undecided.add("shape")
    if layout.rules.cannot is None and layout.repeated:
        layout.rules.cannot = marks_in(layout) or None


def find_shape(layout: Layout, is_last_resort: bool = False) -> None:
    """Give a table of steps the columns that it has several times, or its route."""
    if layout.role != "routings" or layout.is_settled or layout.repeated:
        return
    if "route" not in layout.present:
        find_route(layout)
    if "route" not in layout.present:
        find_series(layout)
    if not layout.repeated:
        find_grid(layout, is_last_resort)
