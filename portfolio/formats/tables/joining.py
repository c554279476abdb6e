"""Rows of one table, completed by the rows of another that have the same key."""

from collections import Counter, defaultdict
from typing import Any

from portfolio.formats.tables.layout import OWNERS
from portfolio.formats.tables.names import id_of, same, text_of
from portfolio.formats.tables.rows import Row
from portfolio.formats.tables.source import Source
from portfolio.formats.tables.unpivoting import number_in

UNMATCHED = "no row of the other table has their key"


def _key_of(row: Row, key: int | str) -> str:
    """A column that has a field of ids gives that, which may be from the row above."""
    layout = row.table.layout
    value = row.values.get(key if isinstance(key, str) else layout.fields.get(key, ""))
    if isinstance(key, int) and not isinstance(value, str):
        cells = layout.frame.rows[row.index - layout.frame.first_row]
        value = text_of(cells[key]) if key < len(cells) else ""
    try:
        return same(id_of(value if isinstance(value, str) else ""))
    except ValueError:
        return str(value)


def _keys(own: list[Row], other: list[Row], pair: tuple[int | str, int | str]) -> tuple[list[str], list[str]]:
    """One side may have only the numbers of what the other names, as 3 for M3."""
    left, right = [_key_of(row, pair[0]) for row in own], [_key_of(row, pair[1]) for row in other]
    if isinstance(pair[0], str) and set(left).isdisjoint(right):
        return list(map(number_in, left)), list(map(number_in, right))
    return left, right


def _number_steps(table: Source, rows: list[Row]) -> None:
    """Rows that say nothing of their order get their places in their routes, so that matches stay one step.

    A row that repeats the one before it gets the same place, unless repeats are kept.
    """
    counts = Counter[Any]()
    before = None
    for row in rows:
        owner, cells = row.get(*OWNERS), table.body[row.index]
        if cells != before or table.layout.rules.repeats == "keep":
            counts[owner] += 1
        if not row.has_numbered_step:
            row.values.setdefault("sequence", str(counts[owner]))
        before = cells


def joined_rows(
    table: Source, own_rows: list[Row], other: Source, other_rows: list[Row], pairs: list[tuple[int | str, int | str]]
) -> list[Row]:
    """A row that matches none stays as it is. One that matches several gives as many alternatives."""
    left, right = zip(*(_keys(own_rows, other_rows, pair) for pair in pairs), strict=True)
    by_key = defaultdict(list)
    for key, row in zip(zip(*right, strict=True), other_rows, strict=True):
        by_key[key].append(row)
    if table.role == "routings" and "sequence" not in other and not table.layout.is_joined:
        _number_steps(table, own_rows)
    rows = []
    matched = set()
    for key, row in zip(zip(*left, strict=True), own_rows, strict=True):
        matches = by_key.get(key, []) if all(key) else []
        matched.update(matches)
        for match in matches if table.role in ("routings", "machines") else matches[:1]:
            brought = {name: value for name, value in match.values.items() if name not in row.values}
            origins = {name: match.origin(name) for name in other.fields if name not in row.values}
            rows.append(row.with_values(brought, origins, match.faults))
        if not matches:
            rows.append(row)
    for row in other_rows:
        if row in matched:
            row.use()
        elif other.layout.repeated and table.layout.repeated:
            other.faults.append(row.fault("the other grid has nothing for this cell. Correct one of the two.", "time"))
    return rows
