"""The questions about numbers without a unit, and about times that may be for a piece or for the lot."""

from statistics import median

from portfolio.faults import quote
from portfolio.formats.inference.asking import ask_of_column
from portfolio.formats.inference.interpretation import Interpretation
from portfolio.formats.inference.meanings import is_the_same_for_any_quantity
from portfolio.formats.inference.profiles import profiles_of
from portfolio.formats.tables.columns import UNIT_NAMES
from portfolio.formats.tables.headings import TIMES, Unit, unit_in
from portfolio.formats.tables.layout import Layout
from portfolio.formats.tables.questions import Choice, on_sheet
from portfolio.formats.tables.vocabulary import kind_of

RATE_UNITS = {
    "pcs/h": "pieces an hour",
    "pcs/min": "pieces a minute",
    "pcs/s": "pieces a second",
    "pcs/d": "pieces a day",
}
LONGEST_IN_HOURS = 12  # bare times for whole lots that stay below this are as likely hours as minutes
LARGEST_COUNTED = 30_000  # a larger number for a date is rather a spreadsheet's count of days


def _ask_unit(layout: Layout, columns: list[int], text: str, units: dict[str, str], reading: Interpretation) -> None:
    """The first of `units` stands in, for the result so far."""

    def choice(unit: str, what: str) -> Choice:
        meanings = {layout.frame.labels[column]: f"{layout.fields[column]} {unit}" for column in columns}
        return on_sheet(what, layout.name, columns=meanings)

    layout.undecided.update(columns)
    for column in columns:
        layout.headings[column] = layout.headings[column].with_unit(unit_in(next(iter(units))) or Unit())
    ask_of_column(layout, columns[0], text, [choice(*each) for each in units.items()], reading)


def _named(*units: str) -> dict[str, str]:
    return {unit: UNIT_NAMES[unit] for unit in units}


def _bare(layout: Layout, *fields: str) -> list[int]:
    """The columns of these fields that have plain numbers, whose unit nothing gives."""

    def is_bare(column: int) -> bool:
        unit = layout.headings[column].unit
        has_unit = unit.time or unit.is_rate or layout.fields[column] in layout.unit_columns
        return not has_unit and any(profiles_of(layout.frame)[column].numbers)

    return list(filter(is_bare, layout.columns_of(*fields)))


def _numbers(layout: Layout, columns: list[int]) -> list[float]:
    return [value for column in columns for value in profiles_of(layout.frame)[column].numbers]


def _has_due_dates(layout: Layout) -> bool:
    return any(profiles_of(layout.frame)[column].is_mostly("date") for column in layout.columns_of("due", "deadline"))


def _ask_of_short_times(layout: Layout, reading: Interpretation) -> None:
    """Bare times are minutes, unless they are small and stand beside real dates or have fractions."""
    times = [column for column in _bare(layout, "time", "duration") if column not in layout.undecided]
    values = _numbers(layout, times)
    is_for_lots = layout.is_by_order or "duration" in layout.present
    if not values or not is_for_lots or max(values) > LONGEST_IN_HOURS:
        return
    has_fractions = not all(value.is_integer() for value in values)
    if has_fractions or any(map(_has_due_dates, reading.all_layouts())):
        text = f"the times in {quote(layout.frame.labels[times[0]])} have no unit, and would be very short as minutes."
        setups = [column for column in _bare(layout, "setup_time") if column not in layout.undecided]
        _ask_unit(layout, times + setups, text, _named("h", "min", "d"), reading)


def ask_of_units(layout: Layout, reading: Interpretation) -> None:
    for column in _bare(layout, *(field for field in layout.fields.values() if kind_of(field) in TIMES)):
        if unknown := layout.headings[column].unknown:
            text = f"the unit {quote(unknown)} of this column is not known."
            _ask_unit(layout, [column], text, _named("min") | UNIT_NAMES, reading)
    if rates := _bare(layout, "output"):
        _ask_unit(layout, rates, f"the rate {quote(layout.frame.labels[rates[0]])} has no unit.", RATE_UNITS, reading)
    if layout.role == "routings":
        _ask_of_short_times(layout, reading)


def ask_of_counted_dates(layout: Layout, reading: Interpretation) -> None:
    """A due date may be a plain number after the start, which is in minutes only if the times are."""
    moments = _bare(layout, "due", "deadline", "release")
    counted = [column for column in moments if max(_numbers(layout, [column])) < LARGEST_COUNTED]
    if not counted:
        return
    lengths: list[float] = []
    units: set[str | None] = set()
    for steps in (each for each in reading.all_layouts() if each.role == "routings"):
        times = steps.columns_of("time", "duration", "piece_time")
        lengths += _numbers(steps, times)
        units.update(steps.headings[column].unit.time for column in times)
    dues = _numbers(layout, [column for column in counted if layout.fields[column] != "release"])
    is_too_soon = bool(dues and lengths) and max(dues) < median(lengths)
    is_in_days = any(layout.says(column, "d") for column in counted)
    if is_too_soon or is_in_days or units - {None, "min"}:
        text = f"{quote(layout.frame.labels[counted[0]])} counts from the plan's start, and has no unit."
        _ask_unit(layout, counted, text, _named("d", "h", "min"), reading)


def ask_of_basis(layout: Layout, reading: Interpretation) -> None:
    column = layout.column_of("time")
    if column is None or column in layout.undecided or layout.headings[column].unit.per or layout.repeated:
        return
    if layout.is_by_order and is_the_same_for_any_quantity(layout):
        label = layout.frame.labels[column]
        text = f"{quote(label)} is the same for large and small orders, so it may be the time for one piece."
        ask_of_column(layout, column, text, basis_choices(layout), reading)


def basis_choices(layout: Layout) -> list[Choice]:
    """For the times that say nothing of what they are for."""
    units = {layout.frame.labels[column]: layout.headings[column].unit.time for column in layout.columns_of("time")}

    def choice(what: str, field: str) -> Choice:
        meanings = {label: f"{field} {unit}" if unit else field for label, unit in units.items()}
        return on_sheet(what, layout.name, columns=meanings)

    return [choice("it is for the whole lot", "duration"), choice("it is for one piece", "piece_time")]
