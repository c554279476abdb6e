"""The questions about a table that lacks a field which its role needs."""

from collections.abc import Iterator

from portfolio.faults import quote
from portfolio.formats.inference.claims import by_heading, fits
from portfolio.formats.inference.grids import stations
from portfolio.formats.inference.profiles import AMOUNTS, profiles_of
from portfolio.formats.tables.layout import Layout
from portfolio.formats.tables.mapping import EVERY, IGNORE, ROW_NUMBER
from portfolio.formats.tables.questions import Choice, Question, on_column, on_sheet
from portfolio.formats.tables.report import some
from portfolio.formats.tables.vocabulary import heading_for

MOST_COLUMNS = 6  # that are offered for one field. Any other can be named in the mapping, or above the column
TIMES = {  # what a number may be, by its meaning in the mapping
    "duration min": "minutes for the lot",
    "duration h": "hours for the lot",
    "piece_time min": "minutes for a piece",
    "piece_time s": "seconds for a piece",
    "piece_time h": "hours for a piece",
    "output pcs/h": "pieces an hour",
}
MAY_GIVE_WAY = ("name", "step", "workshop", "item_name", "priority", "skill")  # to a field that is needed


def _like(group: list[str]) -> str:
    return " or ".join(quote(heading_for(field, "en")) for field in group[:3] if field != "grid")


def lacks(layout: Layout) -> str:
    return "; ".join(f"no column like {_like(group)}" for group in layout.missing)


def _offered(layout: Layout, field: str) -> list[int]:
    """The columns whose values could be those of a field, the likeliest first."""
    profiles = profiles_of(layout.frame)
    columns = [
        column
        for column in layout.frame.labels
        if layout.fields.get(column) in (None, *MAY_GIVE_WAY) and profiles[column].telling
        if fits(field, layout.headings[column], profiles[column])
    ]
    likelihood = {column: by_heading(layout.headings[column], layout.role).get(field, 0) for column in columns}
    return sorted(columns, key=lambda column: (column in layout.fields, -likelihood[column]))[:MOST_COLUMNS]


def _columns_as(layout: Layout, field: str, what: str) -> Iterator[Choice]:
    for column in _offered(layout, field):
        label = layout.frame.labels[column]
        yield on_column(f"{quote(label)} is {what}", layout.name, label, field)


def time_choices(layout: Layout, column: int) -> Iterator[Choice]:
    label, unit = layout.frame.labels[column], layout.headings[column].unit
    for meaning, what in TIMES.items():
        if not unit.time or meaning.endswith(f" {unit.time}"):
            yield on_column(f"{quote(label)} is {what}", layout.name, label, meaning)


def _as_grid(layout: Layout) -> Iterator[Choice]:
    untold = layout.copy()
    untold.told.clear()
    if len(columns := stations(untold)) > 1:
        times = {layout.frame.labels[column]: "time" for column in columns}
        names = some(list(map(quote, times)))
        yield on_sheet(f"{names} are the times of a route", layout.name, columns=times, shape="route")
        yield on_sheet(
            f"{names} are the times on alternative machines", layout.name, columns=times, shape="alternatives"
        )


def _for_steps(layout: Layout, field: str, others: set[str]) -> Iterator[Choice]:
    name, profiles = layout.name, profiles_of(layout.frame)
    if field == "job":
        yield from _columns_as(layout, "job", "the order")
        if others & {"orders", "demand"}:
            yield from _columns_as(layout, "item", "the item")
            yield on_sheet("every order follows this one route", name, constants={"item": EVERY})
        yield on_sheet("each row is an order of its own", name, constants={"job": ROW_NUMBER})
        yield on_sheet("all rows are one order", name, constants={"job": name})
    elif field == "machine":
        yield from _columns_as(layout, "machine", "the machine")
        yield from _as_grid(layout)
        if "machines" in others:
            yield on_sheet("every machine can do every step", name, constants={"machine": EVERY})
        yield on_sheet("there is one machine for all", name, constants={"machine": "machine"})
    else:
        for column in _offered(layout, "duration"):
            yield from time_choices(layout, column) if profiles[column].is_mostly(*AMOUNTS) else ()
        moments = [
            column
            for column in layout.frame.labels
            if layout.fields.get(column) in (None, "due") and profiles[column].is_mostly("date")
        ]
        if moments[1:]:
            begin, end = (layout.frame.labels[column] for column in moments[-2:])
            yield on_sheet(
                f"a step takes from {quote(begin)} to {quote(end)}", name, columns={begin: "begin", end: "end"}
            )


def questions_on_missing(layout: Layout, others: set[str]) -> Iterator[Question]:
    """`others` are the roles of the input's other tables."""
    unknown = [
        quote(layout.frame.labels[column])
        for column in layout.frame.labels
        if column not in (*layout.fields, *layout.across)
    ]
    for group in layout.missing:
        if layout.role == "routings":
            choices = list(_for_steps(layout, group[0], others))
        else:
            choices = [
                each for field in group[:3] if field != "grid" for each in _columns_as(layout, field, f"the {field}")
            ]
        choices.append(on_sheet("ignore the table", layout.name, role=IGNORE))
        text = f"for {layout.role}, it has no column like {_like(group)}."
        text += f" Nothing says what {some(unknown)} {'are' if unknown[1:] else 'is'}." if unknown else ""
        yield Question(place=layout.frame.heading_place(), text=text, choices=choices, sheet=layout.name)
