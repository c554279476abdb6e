"""Workers and their grades."""

from dataclasses import dataclass, field

from portfolio.faults import BadInput, quote, suggestion
from portfolio.formats.erp.tables import InputTables
from portfolio.formats.tables.names import ids_in, same
from portfolio.formats.tables.rows import Row


@dataclass(eq=False)
class Worker:
    """One worker, with their shifts and their grade in each skill."""

    id: str
    row: Row
    name: str | None = None
    calendars: list[str] = field(default_factory=list)
    skills: dict[str, int] = field(default_factory=dict)


def _grade(row: Row) -> int:
    grade = row.values.get("grade", 1.0)
    if not grade.is_integer():
        raise BadInput([row.fault(f"{grade:g} is not a grade. Give a whole number.", "grade")])
    return int(grade)


class Workers:
    """All workers of the tables, and the skills that they have between them."""

    def __init__(self, inputs: InputTables) -> None:
        self.inputs = inputs
        self.all = dict[str, Worker]()
        self.skills: dict[str, str] = {}  # as first written
        for row in inputs.sound_rows("workers"):
            try:
                self._read(row)
            except BadInput as error:
                inputs.faults += error.faults

    def _read(self, row: Row) -> None:
        if (name := row.get("worker", "name")) is None:
            raise BadInput([row.fault("it names no worker. Fill that in.", "worker", "name")])
        worker = self.all.setdefault(same(name), Worker(name, row, row.get("name") if "worker" in row.values else None))
        worker.calendars = worker.calendars or ids_in(row.get("calendar", "shift") or "")
        for skill in ids_in(row.get("skill") or ""):
            worker.skills[self.skills.setdefault(same(skill), skill)] = _grade(row)

    def for_step(self, row: Row, column: str = "skill") -> tuple[str | None, int]:
        """The skill that an operation or a machine's setups need, if any, and its grade. Raises BadInput."""
        wanted = row.values.get(column)
        if wanted is None:
            return None, 1
        if not self.all:
            row.table.assume(column, "there are always enough workers, since no table lists them")
            return None, 1
        skill = self.skills.get(same(wanted))
        if skill is None:
            remedy = suggestion(wanted, self.skills.values(), "Give it to a worker, or empty this cell.")
            raise BadInput([row.fault(f"no worker has the skill {quote(wanted)}. {remedy}", column)])
        grade = max(1, _grade(row))
        best = max(worker.skills.get(skill, 0) for worker in self.all.values())
        if grade > best:
            cause = f"no worker has {quote(skill)} at grade {grade}; the highest is {best}"
            raise BadInput([row.fault(f"{cause}. Lower the grade, or raise a worker's.", "grade", "skill")])
        return skill, grade
