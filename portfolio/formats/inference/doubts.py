"""The questions about a table that has its role: on its shape, on rival columns, and those of the other modules."""

import re

from portfolio.faults import quote
from portfolio.formats.inference.asking import ask_of_column
from portfolio.formats.inference.bare_numbers import ask_of_basis, ask_of_counted_dates, ask_of_units
from portfolio.formats.inference.claims import FOR_A_RANK, LIKELY, WHOLE_HEADING, by_heading, fits
from portfolio.formats.inference.interpretation import Interpretation
from portfolio.formats.inference.profiles import MOST, kind_of_cell, profiles_of
from portfolio.formats.inference.unexplained import ask_of_unexplained
from portfolio.formats.tables.headings import IDS
from portfolio.formats.tables.layout import WORK, Layout
from portfolio.formats.tables.mapping import IGNORE
from portfolio.formats.tables.questions import Question, on_sheet
from portfolio.formats.tables.vocabulary import kind_of

_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
# Of two columns for one of these fields, neither is taken unasked.
DECISIVE = ("job", "order", "item", "machine", "quantity", "due")
# The lead that decides between two columns. The vocabulary ranks whole headings, so any lead will do for those.
LEAD_OF_WORDS, LEAD_OF_HEADINGS = 0.05, FOR_A_RANK / 100


def _free_second_times(layout: Layout) -> None:
    """A step has one time for its work. Where rows have two, the less sure one is asked about."""

    def doubt(column: int) -> tuple[bool, bool, float]:
        return column not in layout.told, layout.fields[column] == "output", -layout.scores.get(column, 0)

    if layout.role != "routings" or layout.repeated:
        return
    profiles = profiles_of(layout.frame)
    columns = sorted(layout.columns_of(*WORK), key=doubt)
    for column in columns[1:]:
        pairs = zip(profiles[columns[0]].texts, profiles[column].texts, strict=True)
        if column not in layout.told and any(own.strip("0.,") and its.strip("0.,") for own, its in pairs):
            layout.take_back(column)


def _is_rival(layout: Layout, own: int, other: int) -> bool:
    """Whether the other's heading says the same, and its values do not."""
    profiles = profiles_of(layout.frame)
    field, score = layout.fields[own], layout.scores.get(own, 0)
    lead = LEAD_OF_HEADINGS if score > WHOLE_HEADING - 1 else LEAD_OF_WORDS
    if score < LIKELY or abs(by_heading(layout.headings[other], layout.role).get(field, 0) - score) >= lead:
        return False
    divides_alike = kind_of(field) in IDS and profiles[own].groups() == profiles[other].groups()
    if divides_alike or profiles[own].texts == profiles[other].texts:
        return False
    return bool(profiles[other].telling) and fits(field, layout.headings[other], profiles[other])


def _ask_of_rivals(layout: Layout, reading: Interpretation) -> None:
    for own in layout.guessed(*DECISIVE) if not layout.repeated else ():
        other = next((column for column in layout.free if _is_rival(layout, own, column)), None)
        if other is None:
            continue
        field, first, second = layout.fields[own], layout.frame.labels[own], layout.frame.labels[other]
        choices = [
            on_sheet(quote(taken), layout.name, columns={taken: field, left: IGNORE})
            for taken, left in ((first, second), (second, first))
        ]
        layout.undecided.add(other)
        ask_of_column(layout, own, f"both {quote(first)} and {quote(second)} could be the {field}.", choices, reading)


def _is_before(own: str, other: str) -> bool:
    """Of two numbers, or two dates as ISO 8601 writes them."""
    first, second = kind_of_cell(own)[1], kind_of_cell(other)[1]
    if first is not None and second is not None:
        return first < second
    return bool(_ISO_DATE.match(own) and _ISO_DATE.match(other)) and own < other


def _ask_of_deadline(layout: Layout, reading: Interpretation) -> None:
    """A limit that mostly lies before the due date is something else, such as the time allowed for an order."""
    due, profiles = layout.column_of("due"), profiles_of(layout.frame)
    for column in layout.guessed("deadline"):
        if due is None:
            return
        earlier = list(map(_is_before, profiles[column].texts, profiles[due].texts))
        if sum(earlier) > MOST * len(earlier):
            label, other = layout.frame.labels[column], layout.frame.labels[due]
            choices = [
                on_sheet("ignore it", layout.name, columns={label: IGNORE}),
                on_sheet("it is the due date", layout.name, columns={label: "due", other: IGNORE}),
                on_sheet("no order may end after it", layout.name, columns={label: "deadline"}),
            ]
            ask_of_column(layout, column, f"{quote(label)} mostly lies before {quote(other)}.", choices, reading)


def _ask_of_shape(layout: Layout, reading: Interpretation) -> None:
    choices = [
        on_sheet("the steps of its route, one after another", layout.name, shape="route"),
        on_sheet("alternatives, of which one is used", layout.name, shape="alternatives"),
    ]
    text = "each row has several machines, and nothing says whether they are steps or alternatives."
    reading.report.ask(Question(place=layout.frame.heading_place(), text=text, choices=choices, sheet=layout.name))


def ask_of_columns(layout: Layout, reading: Interpretation) -> None:
    if layout.is_settled:
        return
    if "shape" in layout.undecided and "role" not in layout.undecided:
        _ask_of_shape(layout, reading)
    if layout.role in ("routings", "orders", "demand", "machines", "shifts"):
        _free_second_times(layout)
        _ask_of_rivals(layout, reading)
        _ask_of_deadline(layout, reading)
        ask_of_unexplained(layout, reading)
        ask_of_counted_dates(layout, reading)
    ask_of_units(layout, reading)
    ask_of_basis(layout, reading)
