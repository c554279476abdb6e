"""A table that has been read, as the report and the mapping tell of it."""

from collections import defaultdict

from portfolio.formats.tables.columns import RATES, usual_unit
from portfolio.formats.tables.frame import Frame
from portfolio.formats.tables.headings import TIMES
from portfolio.formats.tables.layout import Layout
from portfolio.formats.tables.mapping import IGNORE, JOINED, OPEN, Join, SheetMapping
from portfolio.formats.tables.names import text_of
from portfolio.formats.tables.report import ColumnReading, SheetReading
from portfolio.formats.tables.table import ACROSS, Table
from portfolio.formats.tables.vocabulary import kind_of, roles

FIRST_ROWS = 5  # that are shown of each table
LONGEST_CELL = 60  # characters that are shown of each
MOST_SHOWN = 40  # columns of a table that is ignored


def unit_of(layout: Layout, column: int) -> str | None:
    """In which a column is read, such as min/piece. None if it has none, or each row has its own."""
    name = layout.fields.get(column)
    heading = layout.headings[column]
    if name is None or not (kind_of(name) in (*TIMES, "route", "begin", "end") or name in RATES):
        return None
    if heading.unit.time or heading.unit.is_rate:
        return str(heading.unit)
    if kind_of(name) not in TIMES or name in layout.unit_columns or heading.unknown:
        return None
    return str(heading.unit._replace(time=usual_unit(name)))


def _key_text(frame: Frame, key: int | str) -> str:
    return frame.labels[key] if isinstance(key, int) else f"({key})"


def rules_of(layout: Layout) -> SheetMapping:
    """All that is decided of a table, with its columns."""
    joins = [
        Join(sheet=other.name, on={_key_text(layout.frame, own): _key_text(other.frame, its) for own, its in keys})
        for other, keys in layout.joined
    ]
    decided = {
        "role": JOINED if layout.is_joined else layout.role,
        "joins": joins or layout.rules.joins,
        "transposed": layout.frame.transposed or layout.rules.transposed,
        "header_row": layout.rules.header_row if layout.frame.has_header else 0,
        "columns": {column.heading: column.meaning for column in columns_of(layout)},
    }
    undecided = {name: OPEN if name == "role" else None for name in layout.undecided if isinstance(name, str)}
    return layout.rules.model_copy(update=decided | undecided)


def _first_cells(frame: Frame, column: int) -> list[str]:
    return [text_of(row[column])[:LONGEST_CELL] if column < len(row) else "" for row in frame.rows[:FIRST_ROWS]]


def columns_of(layout: Layout) -> list[ColumnReading]:
    return [
        ColumnReading(
            letter=layout.frame.letter(column),
            heading=label,
            field=layout.fields.get(column),
            unit=unit_of(layout, column),
            evidence=layout.evidence.get(column, ""),
            is_open=column in layout.undecided,
            first_cells=_first_cells(layout.frame, column),
        )
        for column, label in layout.frame.labels.items()
        if column not in layout.across
    ]


def ignored(frame: Frame, why: str, rules: SheetMapping) -> SheetReading:
    """A table that the mapping does not rule out is looked at again each time, since it may have been empty."""
    columns = [
        ColumnReading(letter=frame.letter(column), heading=label, field=None, first_cells=_first_cells(frame, column))
        for column, label in list(frame.labels.items())[:MOST_SHOWN]
    ]
    role = rules.role if rules.role in (IGNORE, OPEN) else None
    kept = SheetMapping(role=role, sheet=rules.sheet, cells=rules.cells, header_row=rules.header_row)
    return SheetReading(name=frame.name, role=None, remark=why, columns=columns, rules=kept)


def _remark(layout: Layout) -> str:
    frame = layout.frame
    remarks = [frame.grid.remark, layout.remark, "turned" if frame.transposed else ""]
    if across := layout.across:
        what = ACROSS[layout.role].replace("finished", "working days")
        remarks.append(f"{what} by the headings of columns {frame.letter(across[0])} to {frame.letter(across[-1])}")
    if layout.rules.shape and "shape" not in layout.undecided:
        remarks.append("each row is a route" if layout.rules.shape == "route" else "each row has a step's alternatives")
    for join in rules_of(layout).joins or ():
        remarks.append(f"joins {join.sheet} on {', '.join(f'{own} = {its}' for own, its in join.on.items())}")
    remarks += [f"{name} is {text} where it is empty" for name, text in layout.rules.constants.items()]
    return "; ".join(filter(None, remarks))


def reading_of(table: Table, unused: str | None) -> SheetReading:
    """`unused` is the reason for the rows that nothing has used. Without one, they count as used."""
    layout = table.layout
    fates = dict.fromkeys(table.body, unused) | table.fates
    set_aside = defaultdict(list)
    for index, reason in sorted(fates.items()):
        if reason:
            set_aside[reason].append(index + 1)
    rules = rules_of(layout)
    for name, kind in (("statuses", "status"), ("priorities", "priority")):
        own = [table.reader(column, field) for column, field in layout.fields.items() if kind_of(field) == kind]
        met = {word: meaning for column in own for word, meaning in column.words.items() if meaning}
        setattr(rules, name, getattr(rules, name) | met)
    return SheetReading(
        name=layout.name,
        role=JOINED if layout.is_joined else layout.role,
        remark=_remark(layout),
        header_row=layout.frame.first_row if layout.frame.has_header else None,
        rows=len(fates),
        used=sum(reason is None for reason in fates.values()),
        set_aside=set_aside,
        columns=columns_of(layout),
        fields=list(roles()[layout.role].words),
        rules=rules.model_copy(update={"columns": {}}),
    )
