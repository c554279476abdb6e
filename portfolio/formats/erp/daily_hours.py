"""Working time that is given as hours a day, shifts a day or days a week, and not by the clock."""

from portfolio.faults import BadInput
from portfolio.formats.tables.dates import WEEK
from portfolio.formats.tables.numbers import MINUTES_A_DAY
from portfolio.formats.tables.rows import Row
from portfolio.shop.calendars import Span

USUAL_BEGIN = 6 * 60  # minutes after midnight: that of an early shift. A day that is too long for it begins earlier
USUAL_SHIFT = 8 * 60  # minutes
USUAL_DAYS = 5  # over which a week's hours are spread, if they fit


def day_of(row: Row, minutes: float) -> list[Span]:
    """The span of a working day of this length."""
    length = min(round(minutes), MINUTES_A_DAY)
    begin = row.get("from")
    if begin is None:
        begin = min(USUAL_BEGIN, MINUTES_A_DAY - length)
        row.table.assume(
            "hours_a_day", "a working day without times of day begins at 06:00, or as much earlier as it must"
        )
    return [(begin, begin + length)] if length else []


def _minutes_a_day(row: Row, days: int | None) -> tuple[float, int | None]:
    """And the days of a week, if they follow from its hours."""
    values = row.values
    if "hours_a_day" in values:
        return values["hours_a_day"].in_minutes(), days
    if "hours_a_shift" in values or "shifts_a_day" in values:
        if "hours_a_shift" not in values:
            row.table.assume("shifts_a_day", "a shift has 8 hours")
        length = values["hours_a_shift"].in_minutes() if "hours_a_shift" in values else USUAL_SHIFT
        return length * values.get("shifts_a_day", 1), days
    if "hours_a_week" in values:
        minutes = values["hours_a_week"].in_minutes()
        if not days:
            days = USUAL_DAYS if minutes <= USUAL_DAYS * MINUTES_A_DAY else len(WEEK)
            row.table.assume("hours_a_week", "a week's hours are spread over Monday to Friday, if they fit")
        return minutes / days, days
    return MINUTES_A_DAY, days


def as_shift(row: Row) -> Row:
    """A machine's row, with only what a row of shifts would have. Raises BadInput."""
    count = row.whole("days_a_week", "a number of days")
    listed = row.get("days")
    minutes, count = _minutes_a_day(row, len(listed) if listed else count)
    if minutes > MINUTES_A_DAY or (count or 0) > len(WEEK):
        fields = ("hours_a_day", "shifts_a_day", "hours_a_week", "days_a_week")
        raise BadInput([row.fault("this is more than a day or a week has. Check its unit.", *fields)])
    spans = row.get("spans") or ([(row.get("from"), row.get("to"))] if {"from", "to"} <= row.values.keys() else None)
    values = {"spans": spans or day_of(row, minutes)}
    if listed or count:
        values["days"] = listed or list(WEEK[:count])
    return Row(row.table, row.index, values)
