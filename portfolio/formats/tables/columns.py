"""How the cells of one column are read. The whole column decides what one cell leaves open."""

import re
from collections.abc import Callable
from datetime import datetime, time
from typing import Any, NamedTuple

from portfolio.faults import quote
from portfolio.formats.tables import dates, names, numbers
from portfolio.formats.tables.grid import Cell
from portfolio.formats.tables.headings import Heading, Unit, unit_in
from portfolio.formats.tables.mapping import SheetMapping
from portfolio.formats.tables.vocabulary import key, kind_of

_PLAIN = re.compile(r"[0-9]{1,7}([.,][0-9]+)?")
_TIME_OF_DAY = re.compile(r"([01]?[0-9]|2[0-3]):[0-5][0-9](:00)?")
_WITH_UNIT = re.compile(r"([0-9][0-9.,]*)\s*([^\W\d].*[/ ].*)")  # as in 3000 pcs/h
_HOURS_IN_A_SPAN = re.compile(r"([0-9][0-9.,]*) ?(?:h|hours|hrs) ?/ ?(?:week|day)")  # as in: Standard 40 hours/week
UNIT_NAMES = {"s": "seconds", "min": "minutes", "h": "hours", "d": "days"}
RATES = ("output", "hourly_output", "daily_output")
LARGEST_FACTOR = 3  # an efficiency above it is in percent
SMALL_PERCENT = 0.2  # below it, numbers under a heading with % are cells that show a share as percent


class UnknownUnit(ValueError):  # noqa: N818 - named like BadInput
    """The fault of a heading, not of the cell below it."""


class TableConventions(NamedTuple):
    """How a table writes its numbers, its dates and its units."""

    decimal_mark: str | None
    date_order: str | None
    counts_from_1904: bool = False


class Measured(NamedTuple):
    """A number whose unit decides whether it is a time or a rate. Without one, its row has the unit."""

    value: float
    unit: Unit | None = None


def usual_unit(field: str) -> str:
    """Of a time that is given without one."""
    return "d" if field == "lead_time" else "h" if field.startswith("hours_") else "min"


class Column:
    """Reads the cells of one column as values of its field."""

    def __init__(
        self,
        field: str,
        heading: Heading,
        cells: set[Cell],
        conventions: TableConventions,
        assume: Callable[[str], None],
        rules: SheetMapping,
        has_row_units: bool = False,
    ) -> None:
        self.field = field
        self.kind = kind_of(field)
        self.heading = heading
        self.assume = assume
        self.mark, self.order, from_1904 = conventions
        self.first_day = dates.DAYS_TO_1904 if from_1904 else 0
        self.unit = heading.unit.time
        self.has_row_units = has_row_units and not (self.unit or heading.unit.is_rate)
        told = rules.priorities if self.kind == "priority" else rules.statuses
        self.told: dict[str, str] = {key(word): meaning for word, meaning in told.items()}
        self.words: dict[str, str | None] = {}  # the statuses or priorities in it, with what each means
        self.known = dict[Cell, Any]()
        given = (
            [cell for cell in cells if not names.is_empty(names.text_of(cell))]
            if self.kind in ("share", "factor", "clock", "begin", "end")
            else []
        )
        plain = [float(text.replace(",", ".")) for text in map(names.text_of, given) if _PLAIN.fullmatch(text)]
        self.serials = bool(plain) and all(
            dates.SERIALS[0] <= value + self.first_day < dates.SERIALS[1] for value in plain
        )
        self.counts = len(plain) == len(given) and not self.serials  # moments as numbers after the start
        self.in_percent = heading.unit.percent or max(plain, default=0) > 1
        # As times of day that have lost their format, among which 1 is 24:00.
        self.in_days = self.kind == "clock" and (
            (max(plain, default=2) == 1 and len(plain) < len(given)) or 0 < min(plain, default=0) < 1
        )
        if self.kind == "factor":
            self.in_percent = max(plain, default=0) > LARGEST_FACTOR
        if self.kind == "share" and plain:
            largest_share = SMALL_PERCENT if field == "scrap" else 1
            if all(isinstance(cell, float) for cell in given) and max(plain) <= largest_share:
                self.in_percent = False  # the cells hold shares, and only show them as percent
            if not (self.in_percent and heading.unit.percent):
                assume("plain numbers are percent" if self.in_percent else "plain numbers are shares, so 0.05 is 5%")

    def length(self, value: float, unit: str | None = None) -> numbers.Duration:
        """The duration that a plain number stands for. `unit` is the one that its row gives."""
        if not (unit := self.unit or unit):
            if self.heading.unknown:
                remedy = f'Put s, min, h or d in the heading, or in the mapping as "{self.field} min".'
                raise UnknownUnit(f"the unit {quote(self.heading.unknown)} of this column is not known. {remedy}")
            unit = usual_unit(self.field)
            if value:
                self.assume(f"times without a unit are {UNIT_NAMES[unit]}; if not, put one in the heading")
        return numbers.duration_of(value, unit)

    def _moment(self, cell: Cell, text: str) -> datetime | time | numbers.Duration:
        if isinstance(cell, time) or _TIME_OF_DAY.fullmatch(text):
            self.assume("a time of day without a date is on the day on which the plan starts")
            return time(*divmod(dates.minute_of_day(cell) % numbers.MINUTES_A_DAY, 60))
        if _PLAIN.fullmatch(text) and self.counts:
            self.assume("plain numbers in place of dates count from the plan's start")
            return self.length(numbers.amount(cell, self.mark))
        if _PLAIN.fullmatch(text) and self.serials:
            self.assume("numbers near 46,000 are Excel's dates")
            cell = float(text.replace(",", ".")) + self.first_day
        return dates.moment(cell if not isinstance(cell, str) else text, self.order, self.kind == "end")

    def _worded(self, text: str) -> Any:
        found = names.meaning(self.kind, text)
        if self.kind in ("status", "priority"):
            found = self.told.get(key(text), found)
        if self.kind == "grade":
            digits = re.fullmatch(r"(?:it|grade|level|stufe|l|±)?\s*([0-9.,]+)\s*(?:级|mm|µm|um)?", text.casefold())
            return numbers.amount(found or (digits[1] if digits else text), ".")
        rank = re.fullmatch(r"p?([0-9]{1,9})(?:\.0+)?(?:级|\s*-.*)?|([a-e])", text.casefold())
        if self.kind == "priority" and found is None and rank:
            return int(rank[1]) if rank[1] else ord(rank[2]) - ord("a") + 1
        if self.kind in ("status", "priority"):
            self.words[text] = found
        return found

    def _measured(self, cell: Cell, text: str) -> Any:
        """A time or a rate."""
        if self.field.startswith("hours_") and (span := _HOURS_IN_A_SPAN.search(text)):
            return numbers.duration_of(numbers.amount(span[1], self.mark), "h")
        if (found := _WITH_UNIT.fullmatch(text)) and (unit := unit_in(found[2])) and unit.per:
            return Measured(numbers.amount(found[1], self.mark), unit)
        if self.unit in ("min", "s") and re.fullmatch(r"[0-9]+:[0-9]{2}", text):
            self.assume("a time like 1:30 is hours and minutes")
        value = numbers.amount(cell, self.mark) if self.field in RATES else numbers.duration(cell, self.mark)
        if not isinstance(value, float):
            return value
        if self.has_row_units:
            return Measured(value)
        if self.heading.unit.is_rate and self.field not in RATES:
            return Measured(value, self.heading.unit)
        return value if self.field in RATES else self.length(value)

    def _factor(self, cell: Cell, text: str) -> float:
        value = numbers.amount(text.removesuffix("%") if isinstance(cell, str) else cell, self.mark)
        return value / 100 if self.in_percent or text.endswith("%") else value

    def _may_be_an_id(self, text: str) -> bool:
        """A word for an empty cell, such as NA, may also be the code of a machine or an item."""
        is_code = text.isalpha() and text.isupper() and text != "NULL"
        return is_code and self.field in ("job", "item", "machine", "worker")

    def _value(self, cell: Cell) -> Any:
        text = names.text_of(cell)
        names.refuse_formula_error(text)
        if self.field == "after" and text and names.is_empty(text):
            return ""
        if names.is_empty(text) and not self._may_be_an_id(text):
            return None
        cell = text if isinstance(cell, str) and self.kind != "ids" else cell
        match self.kind:
            case "id":
                return names.id_of(text)
            case "ids":
                lines = "/" if self.field in ("machine", "machine_name", "group") else ";"  # a name may be wrapped
                return names.id_of(names.text_of(cell.strip().replace("\n", lines) if isinstance(cell, str) else cell))
            case "factor":
                return self._factor(cell, text)
            case "number" if self.field in RATES:
                return self._measured(cell, text)
            case "number":
                may_be_negative = self.field in ("stock", "open_quantity", "consumption")
                return numbers.number(cell, self.mark) if may_be_negative else numbers.amount(cell, self.mark)
            case "work" | "wait":
                return self._measured(cell, text)
            case "share":
                return numbers.share(cell, self.mark, self.in_percent)
            case "begin" | "end":
                return self._moment(cell, text)
            case "clock" if self.unit in ("min", "s") and _PLAIN.fullmatch(text):  # after midnight
                return round(self.length(numbers.amount(cell, self.mark)).minutes) % numbers.MINUTES_A_DAY
            case "clock":
                return 0 if self.in_days and text == "1" else dates.minute_of_day(cell)
            case "spans":
                return dates.spans(text)
            case "days":
                if re.search(r"(?<![0-9])0", text):
                    self.assume("weekdays that are counted from 0 begin on Monday")
                return dates.weekdays(text)
            case "flag":
                return names.flag(text)
            case "level":
                return (
                    len(text.split("."))
                    if re.fullmatch(r"[0-9]+(\.[0-9]+)+", text)
                    else int(numbers.amount(text.lstrip(".*+- "), "."))
                )
            case "grade" | "priority" | "status" | "source":
                return self._worded(text)
        return cell if self.kind == "raw" else text

    def read(self, cell: Cell) -> Any:
        """None for an empty cell. Raises ValueError. `known` keeps the value."""
        value = self._value(cell)
        if not isinstance(cell, bool):
            self.known[cell] = value
        return value
