"""A table of machines may also say from when until when each works or stands still. It is then read a second time."""

from dataclasses import replace

from portfolio.formats.inference.interpretation import Interpretation
from portfolio.formats.inference.profiles import profiles_of
from portfolio.formats.inference.roles import fitted
from portfolio.formats.tables.layout import Layout
from portfolio.formats.tables.mapping import IGNORE, SheetMapping

WORDS = {"stops": ("stop",), "shifts": ("available", "shift", "work")}  # by role: those in the headings of its dates


def _edge(layout: Layout, edge: str, role: str) -> int | None:
    """The only column of dates that is called the start or the end of such a time."""
    called = [column for column in layout.untold if layout.says(column, edge) and layout.says(column, *WORDS[role])]
    dated = [column for column in called if profiles_of(layout.frame)[column].is_mostly("date")]
    return dated[0] if len(dated) == 1 else None


def find_windows(layout: Layout, reading: Interpretation) -> None:
    machine = layout.column_of("machine", "machine_name", "group")
    for role in WORDS:
        begin, end = _edge(layout, "start", role), _edge(layout, "end", role)
        if machine is None or begin is None or end is None:
            continue
        labels = layout.frame.labels
        meanings = {machine: layout.fields[machine], begin: "begin", end: "end"}
        columns = {label: meanings.get(column, IGNORE) for column, label in labels.items()}
        rules = SheetMapping(role=role, sheet=layout.name, columns=columns, drop={labels[begin]: [""]})
        frame = replace(layout.frame, name=f"{layout.name} ({role})")
        reading.told[frame] = rules
        reading.take(fitted(frame, role, rules))
        lengths = layout.guessed("hours_a_day") if role == "shifts" else []
        for column in (begin, end, *lengths):
            reading.set_aside(layout, column, f"dates in the table of machines are their {role}")
