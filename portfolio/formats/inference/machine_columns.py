"""Columns of a table of machines that mean something else than their headings let one think."""

from portfolio.formats.inference.claims import BY_VALUES, LARGEST
from portfolio.formats.inference.interpretation import Interpretation
from portfolio.formats.inference.profiles import profiles_of
from portfolio.formats.inference.structure import BY_ITS_VALUES
from portfolio.formats.tables.columns import LARGEST_FACTOR
from portfolio.formats.tables.layout import WORK, Layout

ALWAYS = {"24/7", "24x7"}  # as the name of a calendar


def _is_plainly_a_rate(layout: Layout, column: int) -> bool:
    """A capacity for a day or a week may be working time instead."""
    unit, field = layout.headings[column].unit, layout.fields[column]
    if field in ("hourly_output", "cycle_time") or field in layout.unit_columns:
        return True
    return unit.is_rate and not (layout.says(column, "capacity") and unit.per in ("d", "w"))


def _is_a_factor(layout: Layout, column: int) -> bool:
    values = profiles_of(layout.frame)[column].numbers
    is_a_speed = layout.says(column, "rate") and not layout.says(column, "capacity")
    return is_a_speed and bool(values) and max(values) <= LARGEST_FACTOR


def _weigh_unneeded_rates(layout: Layout, reading: Interpretation) -> None:
    for column in layout.guessed(*WORK):
        if _is_plainly_a_rate(layout, column):
            reading.set_aside(layout, column, "a machine's own rate does not count where the steps have times")
        elif _is_a_factor(layout, column) and "efficiency" not in layout.present:
            layout.give(column, "efficiency", BY_VALUES, BY_ITS_VALUES)
        else:
            layout.take_back(column)


def _weigh_shifts(layout: Layout) -> None:
    """Without a table of shifts, a shift is a number of them, or else a name that nothing explains."""
    for column in layout.guessed("shift", "calendar"):
        profile = profiles_of(layout.frame)[column]
        is_a_count = profile.share("whole") == 1 and max(profile.numbers, default=0) <= LARGEST["shifts_a_day"]
        is_plural = layout.frame.labels[column].casefold().endswith(("s", "en"))
        if is_a_count and is_plural:
            layout.give(column, "shifts_a_day", BY_VALUES, BY_ITS_VALUES)
        elif layout.lacks("hours_a_day", "hours_a_week", "from", "spans") and profile.keys - ALWAYS:
            layout.take_back(column)


def weigh_machine_columns(layout: Layout, reading: Interpretation) -> None:
    """A column that is taken back is asked about."""
    if not any(steps.is_timed_by_machines for steps in reading.of("routings")):
        _weigh_unneeded_rates(layout, reading)
    for column in layout.guessed("unit") if not layout.unit_columns else ():
        layout.take_back(column)
    if not reading.of("shifts"):
        _weigh_shifts(layout)
