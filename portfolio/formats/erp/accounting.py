"""What has become of each row: it is used, or set aside with a reason."""

from portfolio.faults import Fault
from portfolio.formats.erp.jobs import BuiltJob
from portfolio.formats.erp.lots import Lot
from portfolio.formats.erp.tables import InputTables
from portfolio.formats.tables.readings import reading_of
from portfolio.formats.tables.report import SheetReading

MOST_FAULTS = 200  # of one table's cells, while the tables cannot be put together
UNUSED = {"routings": "no open order needs them"}  # by role. A row of any other is used unless it is set aside
STOPPED = "the reading stopped before them"


def lacks_fields(inputs: InputTables) -> bool:
    has_routings = any(not table.layout.missing for table in inputs.of("routings"))
    return any(table.layout.missing and not (table.lists_steps_only and has_routings) for table in inputs.tables)


def faults_in_cells(inputs: InputTables) -> list[Fault]:
    """Of all tables, so that one message has them although the orders cannot be made yet."""
    return [
        fault for table in inputs.tables for fault in [each for row in table.rows for each in row.faults][:MOST_FAULTS]
    ]


def note_fates(built: dict[Lot, BuiltJob], left_out: dict[Lot, str]) -> None:
    for lot, job in built.items():
        for row in lot.own_lines:
            row.use()
        for step, reason in job.steps.items():
            for row in step.rows:
                if reason:
                    row.set_aside(reason)
                else:
                    row.use()
    for lot in left_out:
        for row in (lot.row, *lot.own_lines, *lot.rows):
            row.set_aside("their order is left out")


def readings_of(inputs: InputTables, is_complete: bool) -> list[SheetReading]:
    return [reading_of(table, UNUSED.get(table.role) if is_complete else STOPPED) for table in inputs.with_joined()]
