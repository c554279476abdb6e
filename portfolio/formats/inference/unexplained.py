"""The questions about columns that have no meaning, and seem to hold something that would change the plan."""

from collections.abc import Iterator

from portfolio.faults import quote
from portfolio.formats.inference.asking import ask_of_column
from portfolio.formats.inference.claims import LIKELY, by_heading, fits, is_statuses
from portfolio.formats.inference.interpretation import Interpretation
from portfolio.formats.inference.missing import time_choices
from portfolio.formats.inference.profiles import AMOUNTS, Profile, profiles_of
from portfolio.formats.tables.concepts import is_beside_the_plan
from portfolio.formats.tables.layout import PLACE, WORK, Layout
from portfolio.formats.tables.mapping import IGNORE
from portfolio.formats.tables.names import meaning, text_of
from portfolio.formats.tables.questions import Choice, on_column, on_sheet
from portfolio.formats.tables.vocabulary import roles

MEANINGS = {  # that are offered for a column of each kind, as far as the role has their fields
    "time": {
        "setup_time": "a setup",
        "fixed_time": "a further time on the machine",
        "wait_after": "a wait after the step",
        "wait_before": "a wait before the step",
        "max_wait": "the longest wait before the step",
        "release": "the earliest start, from the plan's start",
        "due": "the due time, from the plan's start",
    },
    "capacity": {
        "count": "the number of like machines",
        "hours_a_day h": "hours a day",
        "hours_a_day min": "minutes a day",
        "hours_a_week h": "hours a week",
        "shifts_a_day": "shifts a day",
        "efficiency": "an efficiency",
        "capacity": "what an oven takes in one load",
        "output pcs/h": "pieces an hour",
        "in_service": "whether it can be used",
        "release": "when it can first be used",
    },
    "status": {"status": "its status", "order_status": "the order's status"},
    "due date": {"due": "the due date", "release": "the earliest start"},
    "quantity": {"quantity": "the quantity"},
}
LARGEST_LIKELY_COUNT = 10  # numbers up to this, under an unknown heading, may be how many like machines there are
# A column that is called like one of these fields is asked about if its values do not fit.
WEIGHTY = {"due": "due date", "release": "due date", "quantity": "quantity", "setup_time": "time"}


def _joins_tables(layout: Layout, column: int, reading: Interpretation) -> bool:
    for joining in reading.all_layouts():
        for joined, keys in joining.joined:
            if any((layout, column) in ((joining, own), (joined, its)) for own, its in keys):
                return True
    return False


def _is_all_open(profile: Profile) -> bool:
    """One status for all rows makes no difference between them, even if it is unknown."""
    found = {meaning("status", text_of(cell)) for cell in profile.cells}
    return found <= {"open"} or (len(profile.cells) == 1 and found == {None})


def _seems_a_status(layout: Layout, column: int) -> bool:
    profile = profiles_of(layout.frame)[column]
    shows_it = is_statuses(profile) and not layout.says(column, *PLACE, "step", "name", "type")
    return (layout.says(column, "status") or shows_it) and not _is_all_open(profile)


def _unfit_kind(layout: Layout, column: int) -> str | None:
    heading, profile = layout.headings[column], profiles_of(layout.frame)[column]
    scores = by_heading(heading, layout.role)
    for field, kind in WEIGHTY.items():
        is_called_so = scores.get(field, 0) >= LIKELY
        if is_called_so and layout.lacks(field, "deadline") and not fits(field, heading, profile):
            return kind
    return None


def _is_of_time(layout: Layout, column: int) -> bool:
    is_unknown = not any(layout.headings[column].words)
    shows_it = is_unknown and profiles_of(layout.frame)[column].is_mostly("duration", "clock")
    return shows_it or layout.says(column, "time", "duration", "setup", "rate", "cycle", "queue")


def _seems_a_capacity(layout: Layout, column: int) -> bool:
    """Of a table of machines or shifts."""
    profile = profiles_of(layout.frame)[column]
    is_always_one = profile.numbers == [1] and len(profile.cells) == 1
    if is_always_one or layout.says(column, "worker", "stop", "scrap", "id"):
        return False
    if layout.says(column, "shift", "calendar"):
        return True
    if profile.is_mostly("date"):
        return layout.says(column, "available")
    is_unknown = not any(layout.headings[column].words)
    if is_unknown and layout.lacks("count") and profile.share("whole") == 1:
        numbers_the_rows = profile.numbers == list(range(1, len(profile.texts) + 1))
        return max(profile.numbers, default=0) <= LARGEST_LIKELY_COUNT and not numbers_the_rows
    is_said = layout.says(column, "capacity", "efficiency", "available", "active", "d", "w", "count")
    return (is_said or _is_of_time(layout, column)) and (profile.is_mostly(*AMOUNTS) or profile.is_flags)


def _orders_lack(reading: Interpretation, *fields: str) -> bool:
    return all(each.lacks(*fields, "grid") for each in reading.of("orders", "demand", "routings"))


def _seems_a_due_date(layout: Layout, column: int, reading: Interpretation) -> bool:
    has_unknown_word = not all(layout.headings[column].words)
    may_be_meant = (has_unknown_word or layout.says(column, "due", "end")) and not layout.says(column, "start")
    has_dates = profiles_of(layout.frame)[column].is_mostly("date")
    return has_dates and may_be_meant and _orders_lack(reading, "due", "deadline")


def _seems_a_quantity(layout: Layout, column: int, reading: Interpretation) -> bool:
    def goes_by_pieces(steps: Layout) -> bool:
        return steps.is_timed_by_machines or not steps.is_by_order or steps.lacks("time", "duration", "route")

    is_of_orders = layout.role != "routings" or layout.is_by_order
    is_needed = any(map(goes_by_pieces, reading.of("routings"))) and _orders_lack(reading, "quantity", "open_quantity")
    may_be_meant = not all(layout.headings[column].words) or layout.says(column, "quantity")
    return is_of_orders and is_needed and may_be_meant


def _seems(layout: Layout, column: int, reading: Interpretation) -> str | None:
    """One of the kinds of MEANINGS, or None for a column that can be left out."""
    words, profile = layout.headings[column].words, profiles_of(layout.frame)[column]
    if profile.is_blank or is_beside_the_plan(words) or _joins_tables(layout, column, reading):
        return None
    if _seems_a_status(layout, column):
        return "status"
    if kind := _unfit_kind(layout, column):
        return kind
    if layout.role in ("machines", "shifts"):
        return "capacity" if _seems_a_capacity(layout, column) else None
    is_amount = profile.is_mostly(*AMOUNTS)
    is_no_length = layout.says(column, "start", "end", "date", "due", "release", "scrap")
    if is_amount and _is_of_time(layout, column) and not is_no_length:
        return "time"
    if is_amount and layout.role == "routings" and layout.says(column, "capacity", "efficiency"):
        return "capacity"
    if _seems_a_due_date(layout, column, reading):
        return "due date"
    return "quantity" if is_amount and _seems_a_quantity(layout, column, reading) else None


def _choices(layout: Layout, column: int, kind: str) -> Iterator[Choice]:
    label, unit = layout.frame.labels[column], layout.headings[column].unit.time
    yield on_column("ignore it", layout.name, label, IGNORE)
    for said, what in MEANINGS[kind].items():
        field = said.partition(" ")[0]
        if field in roles()[layout.role].words and field not in layout.present:
            yield on_column(f"it is {what}", layout.name, label, f"{said} {unit}" if kind == "time" and unit else said)
    if kind == "time" and layout.role == "routings":
        others = {layout.frame.labels[own]: IGNORE for own in layout.columns_of(*WORK)}
        for choice in time_choices(layout, column):
            yield on_sheet(choice.label, layout.name, columns=others | choice.answer["sheets"][layout.name]["columns"])


def ask_of_unexplained(layout: Layout, reading: Interpretation) -> None:
    for column in layout.free:
        if kind := _seems(layout, column, reading):
            text = f"the column {quote(layout.frame.labels[column])} seems to hold a {kind}, and is not understood."
            ask_of_column(layout, column, text, list(_choices(layout, column, kind)), reading)
