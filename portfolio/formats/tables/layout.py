"""How one table is read: its role, the field of each column, and the tables that it joins."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from portfolio.faults import BadInput, Fault, quote, suggestion
from portfolio.formats.tables.concepts import has
from portfolio.formats.tables.frame import Frame
from portfolio.formats.tables.headings import TIMES, Heading, unit_in
from portfolio.formats.tables.mapping import IGNORE, OPEN, SheetMapping
from portfolio.formats.tables.vocabulary import kind_of, roles

WORK = ("duration", "time", "piece_time", "cycle_time", "hourly_output", "daily_output", "output")
PLACE = ("machine", "machine_name", "group")
OWNERS = ("job", "order", "item", "routing", "item_name")  # what the steps of one route share
MATRICES = ("changeovers", "transport")
UNPIVOTED = (*WORK, *PLACE, "setup_time", "sequence", "step", "name", "able")  # a row of steps may have these often


class Joined(NamedTuple):
    """A table that another one joins. A key is a column, or the name of a field."""

    layout: "Layout"
    keys: list[tuple[int | str, int | str]]  # the joining table's, and this one's


@dataclass(eq=False)
class Layout:
    """A table as it would be read in one role. A table that is joined has the fields of the one that joins it."""

    frame: Frame
    role: str
    rules: SheetMapping
    headings: dict[int, Heading]  # by column, with the units that the mapping gives
    fields: dict[int, str] = field(default_factory=dict)  # by column
    told: set[int] = field(default_factory=set)  # the columns that the mapping decides
    across: list[int] = field(default_factory=list)  # whose headings are data: dates, weekdays or targets
    joined: list[Joined] = field(default_factory=list)
    is_joined: bool = False
    is_named: bool = False  # its name or the mapping gives its role
    is_settled: bool = False  # a mapping of version 1 has all its columns, and knew of no questions
    is_timed_by_machines: bool = False  # its steps take their time from the rates of their machines
    scores: dict[int, float] = field(default_factory=dict)  # the weight of the evidence for each field
    evidence: dict[int, str] = field(default_factory=dict)  # in words, if it is not the heading
    undecided: set[int | str] = field(default_factory=set)  # columns and rules that a question is about
    remark: str = ""

    @property
    def name(self) -> str:
        return self.frame.name

    def copy(self) -> "Layout":
        mutable = ("headings", "fields", "told", "across", "joined", "scores", "evidence", "undecided")
        return replace(self, rules=self.rules.model_copy(), **{name: getattr(self, name).copy() for name in mutable})

    def give(self, column: int, name: str, score: float = 0, evidence: str = "") -> None:
        self.fields[column] = name
        self.scores[column] = score
        self.evidence[column] = evidence

    def take_back(self, column: int, evidence: str = "") -> None:
        self.fields.pop(column, None)
        self.scores.pop(column, None)
        self.evidence[column] = evidence

    def columns_of(self, *names: str) -> list[int]:
        return sorted(column for column, name in self.fields.items() if name in names)

    def column_of(self, *names: str) -> int | None:
        """That of the first of these fields that has one."""
        return next((columns[0] for name in names if (columns := self.columns_of(name))), None)

    def guessed(self, *names: str) -> list[int]:
        """The columns that have these fields, and not from the mapping."""
        return [column for column in self.columns_of(*names) if column not in self.told]

    def says(self, column: int, *concepts: str) -> bool:
        """Whether a column's heading has a word for one of these."""
        return has(self.headings[column].words, *concepts)

    def has_any(self, *names: str) -> bool:
        return not self.present.isdisjoint(names)

    def lacks(self, *names: str) -> bool:
        """Whether it has none of these fields."""
        return self.present.isdisjoint(names)

    @property
    def is_by_order(self) -> bool:
        return self.has_any("job", "order")

    @property
    def untold(self) -> list[int]:
        return [column for column in self.frame.labels if column not in self.told]

    @property
    def free(self) -> list[int]:
        """The columns that have no meaning yet, and may be given one."""
        taken = {*self.fields, *self.told, *self.across}
        return [column for column in self.frame.labels if column not in taken]

    @property
    def repeated(self) -> dict[str, list[int]]:
        """The fields that several columns have. Each row then stands for several."""
        counts = Counter(self.fields.values())
        names = [name for name in UNPIVOTED if counts[name] > 1 or (name == "able" and counts[name])]
        return {name: self._in_their_order(name, is_alone=len(names) == 1) for name in names}

    def _in_their_order(self, name: str, is_alone: bool) -> list[int]:
        """Numbers in headings give the order of the steps, unless the headings are the names of machines."""
        columns = self.columns_of(name)
        numbers = {column: re.findall(r"[0-9]+", str(self.frame.header[column])) for column in columns}
        names_machines = is_alone and name not in PLACE and not all(self.says(column, "step") for column in columns)
        if names_machines or any(len(found) != 1 for found in numbers.values()):
            return columns
        return sorted(columns, key=lambda column: int(numbers[column][0]))

    @property
    def present(self) -> set[str]:
        """The fields that its rows have, from their columns or otherwise."""
        found = {*self.fields.values(), *self.rules.constants, *(["grid"] if self.across else [])}
        if self.repeated or "route" in found:
            found |= {"machine", "sequence"} if self.rules.shape == "route" else {"machine"}
        return found.union(*(each.layout.present for each in self.joined))

    @property
    def missing(self) -> list[list[str]]:
        """The groups of fields of which the role needs one, and the table has none."""
        present = self.present | ({"output"} if self.is_timed_by_machines else set())
        return [] if self.is_joined else [group for group in roles()[self.role].needs if present.isdisjoint(group)]

    @property
    def lists_steps_only(self) -> bool:
        """Whether it lists orders' steps, and leaves their machines or times to the routings by item."""
        names_steps_of_orders = self.is_by_order and self.has_any("step", "sequence")
        return self.role == "routings" and bool(self.missing) and names_steps_of_orders

    @property
    def score(self) -> float:
        return sum(self.scores.values()) + sum(each.layout.score for each in self.joined)

    def with_joined(self) -> list["Layout"]:
        return [self, *(layout for other in dict(self.joined) for layout in other.with_joined())]

    @property
    def unit_columns(self) -> dict[str, int]:
        """By time or rate: the column of units right after it, or one named like it, or else the table's."""
        units = self.columns_of("unit")
        of_setups = [column for column in units if self.says(column, "setup")]
        general = [column for column in units if column not in of_setups]
        found = {}
        for column, name in self.fields.items():
            alike = of_setups if name == "setup_time" else []
            fitting = [column + 1] if column + 1 in units else [*alike, *general]
            if fitting and (kind_of(name) in TIMES or name == "output"):
                found[name] = fitting[0]
        return found


def _told_column(layout: Layout, column: int, meaning: str) -> str | None:
    """Enter what the mapping says of a column. Returns what is wrong with it."""
    name, _, rest = meaning.strip().partition(" ")
    fields = roles()[layout.role].words
    if name != IGNORE and name not in fields:
        remedy = suggestion(name, fields, f"Use one of: {', '.join(fields)}.")
        return f"{layout.role} have no field {quote(name)}. {remedy}"
    unit = unit_in(rest) if rest else None
    if rest and unit is None:
        return f"the unit {quote(rest)} is not known. Use s, min, h, d, % or one like pcs/h."
    may_repeat = name == "unit" or (layout.role == "routings" and name in UNPIVOTED)
    if name in layout.fields.values() and not may_repeat:
        return f"two columns are {name}. Ignore one."
    layout.told.add(column)
    if name != IGNORE:
        layout.fields[column] = name
    if unit:
        layout.headings[column] = layout.headings[column].with_unit(unit)
    return None


def told_layout(frame: Frame, role: str, rules: SheetMapping) -> Layout:
    """With no more than the mapping says. Raises BadInput."""
    layout = Layout(frame, role, rules.model_copy(), dict(frame.headings))
    place = f"the mapping, sheet {quote(frame.name)}"
    faults = []
    for label, meaning in rules.columns.items():
        column = frame.column_named(label)
        if column is not None and meaning != OPEN and (wrong := _told_column(layout, column, meaning)):
            faults.append(Fault(f"{place}, column {quote(label)}", wrong))
    for name in rules.constants.keys() - roles()[role].words.keys():
        remedy = suggestion(name, roles()[role].words, "Remove it.")
        faults.append(Fault(f"{place}, constants", f"{role} have no field {quote(name)}. {remedy}"))
    for label in (*rules.keep, *rules.drop):
        if frame.column_named(label) is None:
            faults.append(Fault(place, f"a filter names the column {quote(label)}, which it lacks. Correct that."))
    if faults:
        raise BadInput(faults)
    return layout
