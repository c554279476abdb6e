"""Units that stand apart from their times: in a column of their own, or in a title."""

from portfolio.formats.inference.claims import BY_VALUES, is_units
from portfolio.formats.inference.profiles import profiles_of
from portfolio.formats.tables.headings import SPANS, TIMES, Unit, read_heading
from portfolio.formats.tables.layout import Layout
from portfolio.formats.tables.vocabulary import kind_of, roles


def _take_columns_of_units(layout: Layout, timed: list[int]) -> None:
    lacks_units = any(layout.headings[column].unit == Unit() for column in timed)
    for column in layout.free:
        profile = profiles_of(layout.frame)[column]
        is_said = layout.says(column, "unit")
        if not (is_said or lacks_units) or not profile.is_mostly("text"):
            continue
        if (is_said and column - 1 in timed) or is_units(profile):
            layout.give(column, "unit", BY_VALUES)


def _take_unit_of_title(layout: Layout, timed: list[int]) -> None:
    """Such as "Times in hours", above the table or in the corner of a grid."""
    titles = [read_heading(text) for text in (*layout.frame.lines_above, layout.frame.title)]
    if layout.repeated and 0 in layout.headings and 0 not in timed:
        titles.append(layout.headings[0])
    units = [each.unit.time for each in titles if each.unit.time in ("s", "min", "h") and each.unit.per not in SPANS]
    for column in timed if units else ():
        heading = layout.headings[column]
        if not (heading.unit.time or heading.unit.is_rate or heading.unknown or column in layout.told):
            layout.headings[column] = heading.with_unit(heading.unit._replace(time=units[0]))
            layout.evidence[column] = "by the title"


def take_units(layout: Layout) -> None:
    timed = [
        column for column, field in layout.fields.items() if kind_of(field) in (*TIMES, "route") or field == "output"
    ]
    if timed and "unit" in roles()[layout.role].words:
        _take_columns_of_units(layout, timed)
    if timed and not layout.unit_columns and layout.role != "machines":
        _take_unit_of_title(layout, timed)
