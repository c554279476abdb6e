"""What was understood of some tables, for the planner to read and to correct."""

from collections.abc import Iterator

from pydantic import BaseModel

from portfolio.faults import quote
from portfolio.formats.tables.mapping import IGNORE, OPEN, SheetMapping
from portfolio.formats.tables.questions import Question

MOST_NAMED = 8
NO_DATA = "totals, notes or headers"  # the reason for rows that are set aside as such
ARE_NEW = "are new since the mapping"  # in the warnings about columns and words that it does not have


class ColumnReading(BaseModel):
    """How one column was read. Without a field, it was ignored."""

    letter: str
    heading: str
    field: str | None
    unit: str | None = None
    evidence: str = ""  # if its heading alone did not decide
    is_open: bool = False
    first_cells: list[str] = []

    @property
    def meaning(self) -> str:
        """As the mapping writes it."""
        return OPEN if self.is_open else f"{self.field or IGNORE} {self.unit or ''}".strip()


class SheetReading(BaseModel):
    """How one table was read. Without a role, it was ignored. Its rows are those used and those set aside."""

    name: str
    role: str | None
    remark: str = ""  # how it was read, or why not
    header_row: int | None = None
    rows: int = 0
    used: int = 0
    set_aside: dict[str, list[int]] = {}  # the rows, by the reason
    columns: list[ColumnReading] = []
    fields: list[str] = []  # that its columns can have
    rules: SheetMapping = SheetMapping()  # all that is decided, apart from its columns

    def lines(self) -> Iterator[str]:
        how = f" ({self.remark})" if self.remark else ""
        header = f"the header in row {self.header_row} and {self.rows:,} below" if self.header_row else "no header"
        yield f"Sheet {quote(self.name)}{how}: {self.role}, with {header}."
        for column in self.columns:
            if column.field and not column.is_open:
                unit = f" in {column.unit}" if column.unit else ""
                evidence = f", {column.evidence}" if column.evidence else ""
                yield f"  {column.letter} {quote(column.heading)}: {column.field}{unit}{evidence}"
        if ignored := [quote(column.heading) for column in self.columns if not (column.field or column.is_open)]:
            yield f"  Ignored columns: {', '.join(ignored)}"
        if undecided := [quote(column.heading) for column in self.columns if column.is_open]:
            yield f"  Undecided columns: {', '.join(undecided)}"
        yield f"  Rows: {self.used:,} used, {self.rows - self.used:,} set aside"
        for reason, rows in self.set_aside.items():
            yield f"    {len(rows):,} as {reason}: {'rows' if rows[1:] else 'row'} {some(list(map(str, rows)))}"


class Result(BaseModel):
    """The shop that was read, in a few figures by which a planner sees whether it is right."""

    jobs: int
    operations: int  # that are not finished
    hours: dict[str, float]  # by machine, the most first. Work with several machines is shared among them
    routes: list[str]  # of two jobs

    def lines(self) -> Iterator[str]:
        yield f"Result: {self.jobs:,} jobs with {self.operations:,} open operations."
        if self.hours:
            yield f"  Hours by machine: {some([f'{name} {hours:,g}' for name, hours in self.hours.items()])}"
        yield from (f"  {route}" for route in self.routes)


def some(names: list[str]) -> str:
    return ", ".join(names[:MOST_NAMED]) + (f" and {len(names) - MOST_NAMED:,} more" if names[MOST_NAMED:] else "")


def _with_examples(what: str, examples: list[str]) -> str:
    return what + (f" ({some(list(dict.fromkeys(examples)))})." if examples else ".")


def news_in(lines: list[str]) -> list[str]:
    """Of a report's lines, those on what the mapping did not know."""
    return [line for line in lines if line.startswith("Warning: ") and ARE_NEW in line]


class ImportReport(BaseModel):
    """How each sheet, column and row was read, what was assumed, what is open, and what came of it."""

    sheets: list[SheetReading] = []
    assumed: dict[str, list[str]] = {}  # each assumption, with what it was made for
    warnings: dict[str, list[str]] = {}  # likewise
    left_out: list[str] = []
    questions: list[Question] = []
    settings: dict[str, str] = {}  # that a preset has set
    result: Result | None = None

    def assume(self, what: str, example: str | None = None) -> None:
        self.assumed.setdefault(what, []).extend([example] if example else [])

    def warn(self, what: str, example: str) -> None:
        self.warnings.setdefault(what, []).append(example)

    def ask(self, question: Question) -> None:
        if question not in self.questions:
            self.questions.append(question)

    def lines(self) -> Iterator[str]:
        for sheet in self.sheets:
            yield from sheet.lines() if sheet.role else ()
        yield from (f"Sheet {quote(each.name)} is ignored: {each.remark}." for each in self.sheets if not each.role)
        yield from (f"Assumed: {_with_examples(*each)}" for each in self.assumed.items())
        yield from (f"Warning: {_with_examples(*each)}" for each in self.warnings.items())
        yield from (f"Left out: {line}" for line in self.left_out)
        yield from self.result.lines() if self.result else ()
