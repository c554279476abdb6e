"""The questions about single columns: those that seem to matter and are not understood, rivals, and units."""

from collections.abc import Iterator
from statistics import median

from portfolio.faults import quote
from portfolio.formats.inference.claims import BY_WORDS, WHOLE_HEADING, by_heading, fits, is_statuses
from portfolio.formats.inference.interpretation import Interpretation
from portfolio.formats.inference.meanings import is_the_same_for_any_quantity
from portfolio.formats.inference.missing import time_choices
from portfolio.formats.inference.profiles import AMOUNTS, Profile, profiles_of
from portfolio.formats.tables.columns import UNIT_NAMES
from portfolio.formats.tables.concepts import has, is_beside_the_plan
from portfolio.formats.tables.dates import SERIALS
from portfolio.formats.tables.headings import TIMES, Unit, unit_in
from portfolio.formats.tables.layout import OWNERS, PLACE, WORK, Layout
from portfolio.formats.tables.mapping import IGNORE
from portfolio.formats.tables.names import meaning, text_of
from portfolio.formats.tables.questions import Choice, Question, on_column, on_sheet
from portfolio.formats.tables.vocabulary import kind_of, roles

MEANINGS = {  # that are offered for a column of each kind, as far as the role has their fields
    "time": {
        "setup_time": "a setup",
        "fixed_time": "a further time on the machine",
        "wait_after": "a wait after the step",
        "wait_before": "a wait before the step",
        "max_wait": "the longest wait before the step",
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
WEIGHTY = {"due": "due date", "release": "due date", "quantity": "quantity", "setup_time": "time"}  # with unfit values
RATE_UNITS = {
    "pcs/h": "pieces an hour",
    "pcs/min": "pieces a minute",
    "pcs/s": "pieces a second",
    "pcs/d": "pieces a day",
}
LONGEST_IN_HOURS = 12  # bare times for whole lots that stay below this are as likely hours as minutes
DECISIVE = (*OWNERS[:3], "machine", "quantity", "due")  # of two columns for one of these, neither is taken unasked


def _ask(layout: Layout, column: int, text: str, choices: list[Choice], reading: Interpretation) -> None:
    label = layout.frame.labels[column]
    layout.undecided.add(column)
    if not layout.missing or layout.lists_steps_only:
        place = layout.frame.heading_place(column)
        reading.report.ask(Question(place=place, text=text, choices=choices, sheet=layout.name, column=label))


def _is_all_open(profile: Profile) -> bool:
    return (
        len(profile.cells) == 1
        and meaning("status", text_of(profile.cells[0])) in (None, "open")
        or all(meaning("status", text_of(cell)) == "open" for cell in profile.cells)
    )


def _seems(layout: Layout, column: int, reading: Interpretation) -> str | None:
    """What a column without a meaning seems to hold, if that would change the plan."""
    heading, profile = layout.headings[column], profiles_of(layout.frame)[column]
    words = heading.words
    has_times = has(words, "time", "duration", "setup", "rate", "cycle", "queue") or (
        not any(words) and profile.is_mostly("duration")
    )
    has_capacity = has(words, "capacity", "efficiency", "available", "shift", "active")
    is_a_key = any(
        column == key
        for other in reading.all_layouts()
        for each in other.joined
        for pair in each.keys
        for key, own in zip(pair, (other, each.layout), strict=True)
        if own is layout
    )
    if is_beside_the_plan(words) or is_a_key or not (any(words) or profile.telling) or profile.is_blank:
        return None
    if (
        has(words, "status") or (is_statuses(profile) and not has(words, *PLACE, "step", "name", "type"))
    ) and not _is_all_open(profile):
        return "status"
    is_amount = profile.is_mostly(*AMOUNTS)
    said = by_heading(heading, layout.role)
    for field, kind in WEIGHTY.items():
        if (
            said.get(field, 0) >= BY_WORDS - 0.5
            and layout.present.isdisjoint((field, "deadline"))
            and not fits(field, heading, profile)
        ):
            return kind
    if layout.role in ("machines", "shifts"):
        is_of_capacity = has_times or has_capacity or has(words, "d", "w", "count", "calendar")
        is_harmless = has(words, "worker", "stop", "scrap", "id") or profile.numbers == [1] and len(profile.cells) == 1
        return (
            "capacity"
            if is_of_capacity and not is_harmless and (is_amount or profile.is_flags or has(words, "shift", "calendar"))
            else None
        )
    is_a_moment = has(words, "start", "end", "date", "due", "release")
    if is_amount and has_times and not is_a_moment and not has(words, "scrap"):
        return "time"
    if is_amount and has(words, "capacity", "efficiency") and layout.role == "routings":
        return "capacity"
    own = {name for each in reading.of("orders", "demand", "routings") for name in each.present}
    if (
        own.isdisjoint(("due", "deadline", "grid"))
        and profile.is_mostly("date")
        and (not all(words) or has(words, "due", "end"))
        and not has(words, "start")
    ):
        return "due date"
    is_by_pieces = any(
        each.is_timed_by_machines
        or each.present.isdisjoint(("job", "order"))
        or each.present.isdisjoint(("time", "duration", "route"))
        for each in reading.of("routings")
    )
    is_of_orders = layout.role != "routings" or not layout.present.isdisjoint(("job", "order"))
    needs_quantity = is_by_pieces and is_of_orders and own.isdisjoint(("quantity", "open_quantity", "grid"))
    return "quantity" if needs_quantity and is_amount and (not all(words) or has(words, "quantity")) else None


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


def _ask_of_unexplained(layout: Layout, reading: Interpretation) -> None:
    for column in layout.free:
        if kind := _seems(layout, column, reading):
            text = f"the column {quote(layout.frame.labels[column])} seems to hold a {kind}, and is not understood."
            _ask(layout, column, text, list(_choices(layout, column, kind)), reading)


def _free_second_times(layout: Layout) -> None:
    """A step has one time for its work. Where rows have two, the less sure one is asked about."""
    profiles = profiles_of(layout.frame)
    columns = sorted(
        layout.columns_of(*WORK),
        key=lambda each: (each not in layout.told, layout.fields[each] == "output", -layout.scores.get(each, 0)),
    )
    for column in columns[1:] if layout.role == "routings" and not layout.repeated else ():
        pairs = zip(profiles[columns[0]].texts, profiles[column].texts, strict=True)
        if column not in layout.told and any(own.strip("0.,") and its.strip("0.,") for own, its in pairs):
            layout.take_back(column)


def _ask_of_rivals(layout: Layout, reading: Interpretation) -> None:
    """Two columns whose headings say the same, and whose values do not."""
    profiles = profiles_of(layout.frame)
    for own in (column for column in layout.columns_of(*DECISIVE) if column not in layout.told and not layout.repeated):
        field, score = layout.fields[own], layout.scores.get(own, 0)
        lead = 1e-9 if score > WHOLE_HEADING - 1 else 0.05
        for other in layout.free if score >= BY_WORDS - 0.5 else ():
            is_as_likely = abs(by_heading(layout.headings[other], layout.role).get(field, 0) - score) < lead
            is_alike = profiles[own].texts == profiles[other].texts or (
                kind_of(field) in ("id", "ids") and profiles[own].groups() == profiles[other].groups()
            )
            if (
                is_as_likely
                and not is_alike
                and profiles[other].telling
                and fits(field, layout.headings[other], profiles[other])
            ):
                first, second = (layout.frame.labels[column] for column in (own, other))
                choices = [
                    on_sheet(quote(a), layout.name, columns={a: field, b: IGNORE})
                    for a, b in ((first, second), (second, first))
                ]
                layout.undecided.add(other)
                _ask(layout, own, f"both {quote(first)} and {quote(second)} could be the {field}.", choices, reading)
                break


def _ask_unit(layout: Layout, columns: list[int], text: str, units: dict[str, str], reading: Interpretation) -> None:
    def choice(unit: str, what: str) -> Choice:
        return on_sheet(
            what, layout.name, columns={layout.frame.labels[each]: f"{layout.fields[each]} {unit}" for each in columns}
        )

    layout.undecided.update(columns)
    for column in columns:  # for the result so far
        layout.headings[column] = layout.headings[column].with_unit(unit_in(next(iter(units))) or Unit())
    _ask(layout, columns[0], text, [choice(*each) for each in units.items()], reading)


def _is_bare(layout: Layout, column: int) -> bool:
    """Whether it has plain numbers, whose unit nothing gives."""
    unit, profile = layout.headings[column].unit, profiles_of(layout.frame)[column]
    has_unit = unit.time or unit.is_rate or layout.fields[column] in layout.unit_columns
    return not has_unit and bool(profile.numbers) and any(profile.numbers)


def _ask_of_units(layout: Layout, reading: Interpretation) -> None:
    profiles = profiles_of(layout.frame)
    bare = [column for column in sorted(layout.fields) if _is_bare(layout, column)]
    for column in (column for column in bare if kind_of(layout.fields[column]) in TIMES):
        if unknown := layout.headings[column].unknown:
            _ask_unit(
                layout,
                [column],
                f"the unit {quote(unknown)} of this column is not known.",
                {"min": "minutes"} | UNIT_NAMES,
                reading,
            )
    if rates := [column for column in bare if layout.fields[column] == "output"]:
        _ask_unit(layout, rates, f"the rate {quote(layout.frame.labels[rates[0]])} has no unit.", RATE_UNITS, reading)
    times = [
        c
        for c in bare
        if layout.fields[c] in ("time", "duration") and c not in layout.undecided and layout.role == "routings"
    ]
    values = [value for column in times for value in profiles[column].numbers]
    has_dates = any(
        profiles_of(each.frame)[c].is_mostly("date")
        for each in reading.all_layouts()
        for c in each.columns_of("due", "deadline")
    )
    is_for_lots = not layout.present.isdisjoint(("job", "order")) or "duration" in layout.present
    is_fine = any(not value.is_integer() for value in values)
    if values and is_for_lots and max(values) <= LONGEST_IN_HOURS and (has_dates or is_fine):
        text = f"the times in {quote(layout.frame.labels[times[0]])} have no unit, and would be very short as minutes."
        beside = [column for column in bare if layout.fields[column] == "setup_time" and column not in layout.undecided]
        _ask_unit(layout, times + beside, text, {unit: UNIT_NAMES[unit] for unit in ("h", "min", "d")}, reading)


def _ask_of_counted_dates(layout: Layout, reading: Interpretation) -> None:
    """A due date may be a plain number after the start, which is in minutes only if the times are."""
    profiles = profiles_of(layout.frame)
    counted = [
        column
        for column in layout.columns_of("due", "deadline", "release")
        if _is_bare(layout, column) and max(profiles[column].numbers) < SERIALS[0] - 2000
    ]
    work = [
        (each, column)
        for each in reading.all_layouts()
        if each.role == "routings"
        for column in each.columns_of("time", "duration", "piece_time")
    ]
    lengths = [value for each, column in work for value in profiles_of(each.frame)[column].numbers]
    has_other_unit = any(each.headings[column].unit.time not in (None, "min") for each, column in work)
    dues = [value for column in counted if layout.fields[column] != "release" for value in profiles[column].numbers]
    is_too_soon = bool(dues and lengths) and max(dues) < median(lengths)
    is_in_days = any(has(layout.headings[column].words, "d") for column in counted)
    if counted and (has_other_unit or is_too_soon or is_in_days):
        text = f"{quote(layout.frame.labels[counted[0]])} counts from the plan's start, and has no unit."
        _ask_unit(layout, counted, text, {unit: UNIT_NAMES[unit] for unit in ("d", "h", "min")}, reading)


def _ask_of_basis(layout: Layout, reading: Interpretation) -> None:
    column = layout.column_of("time")
    if column is None or column in layout.undecided or layout.headings[column].unit.per or layout.repeated:
        return
    if not layout.present.isdisjoint(("job", "order")) and is_the_same_for_any_quantity(layout):
        label = layout.frame.labels[column]
        text = f"{quote(label)} is the same for large and small orders, so it may be the time for one piece."
        _ask(layout, column, text, basis_choices(layout), reading)


def basis_choices(layout: Layout) -> list[Choice]:
    """For the times that say nothing of what they are for."""

    def choice(what: str, field: str) -> Choice:
        units = {column: layout.headings[column].unit.time or "" for column in layout.columns_of("time")}
        return on_sheet(
            what, layout.name, columns={layout.frame.labels[c]: f"{field} {unit}".strip() for c, unit in units.items()}
        )

    return [choice("it is for the whole lot", "duration"), choice("it is for one piece", "piece_time")]


def ask_of_columns(layout: Layout, reading: Interpretation) -> None:
    if layout.is_settled:
        return
    if "shape" in layout.undecided and "role" not in layout.undecided:
        choices = [
            on_sheet("the steps of its route, one after another", layout.name, shape="route"),
            on_sheet("alternatives, of which one is used", layout.name, shape="alternatives"),
        ]
        text = "each row has several machines, and nothing says whether they are steps or alternatives."
        reading.report.ask(Question(place=layout.frame.heading_place(), text=text, choices=choices, sheet=layout.name))
    if layout.role in ("routings", "orders", "demand", "machines", "shifts"):
        _free_second_times(layout)
        _ask_of_rivals(layout, reading)
        _ask_of_unexplained(layout, reading)
        _ask_of_counted_dates(layout, reading)
    _ask_of_units(layout, reading)
    _ask_of_basis(layout, reading)
