"""Tables, saved in the ways that people save them. A table is a list of rows, by its sheet's name."""

import csv
import io
import json
from datetime import date, datetime, time

import openpyxl
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

from portfolio import BadInput
from portfolio.formats.reading import parse_snapshot
from portfolio.formats.tables.containers import zipped
from portfolio.formats.tables.mapping import Mapping, answered
from portfolio.formats.tables.mapping_file import full_mapping, mapping_text
from portfolio.formats.tables.report import ImportReport
from tests.support.shops import shop_of

NOW = datetime.fromisoformat("2027-03-01T06:00Z")


def xlsx(tables, touch=lambda book: None):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    touch(book)
    book.save(content)
    return content.getvalue()


def xls(tables, touch=lambda book: None):
    book, content = xlwt.Workbook(), io.BytesIO()
    formats = {datetime: "yyyy-mm-dd hh:mm", date: "yyyy-mm-dd", time: "hh:mm"}
    styles = {kind: xlwt.easyxf(num_format_str=shown) for kind, shown in formats.items()}
    for name, rows in tables.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(number, column, value, styles.get(type(value), xlwt.Style.default_style))
    touch(book)
    book.save(content)
    return content.getvalue()


def _ods_cell(value):
    if isinstance(value, date):
        return TableCell(valuetype="date", datevalue=value.isoformat())
    if isinstance(value, time):
        return TableCell(valuetype="time", timevalue=f"PT{value:%HH%MM%SS}")
    if isinstance(value, int | float):
        return TableCell(valuetype="float", value=value)
    cell = TableCell(valuetype="string")
    cell.addElement(P(text=value or ""))
    return cell


def ods(tables):
    book, content = OpenDocumentSpreadsheet(), io.BytesIO()
    for name, rows in tables.items():
        book.spreadsheet.addElement(table := Table(name=name))
        for row in rows:
            table.addElement(line := TableRow())
            for value in row:
                line.addElement(_ods_cell(value))
    book.write(content)
    return content.getvalue()


def _as_text(value, mark, day):
    if isinstance(value, date):
        return value.strftime(day + (" %H:%M" if isinstance(value, datetime) else ""))
    return str(float(value)).replace(".", mark) if isinstance(value, float) else value


def text(rows, separator=",", encoding="utf-8", mark=".", day="%Y-%m-%d"):
    lines = io.StringIO()
    csv.writer(lines, delimiter=separator).writerows([_as_text(value, mark, day) for value in row] for row in rows)
    return lines.getvalue().encode(encoding)


def texts(tables, **how):
    return zipped((f"export/{name}.csv", text(rows, **how)) for name, rows in tables.items())


def as_json(tables):
    records = {name: [dict(zip(rows[0], row, strict=True)) for row in rows[1:]] for name, rows in tables.items()}
    return json.dumps(records, default=str).encode()


def grid(lines):
    """Rows from lines with | between their cells."""
    return [[cell.strip() for cell in line.split("|")] for line in lines.strip().splitlines()]


def _saved(content):
    if not isinstance(content, dict):
        return content
    return xlsx({sheet: grid(rows) if isinstance(rows, str) else rows for sheet, rows in content.items()})


def read(content, name="shop.xlsx", **settings):
    """The snapshot's document, and what was said of it. A dict of such lines is saved as a workbook first."""
    understood = ImportReport()
    snapshot = parse_snapshot(_saved(content), name, Mapping(**settings), understood, NOW)
    return snapshot.document(), "\n".join(understood.lines())


def written(understood, **settings):
    """The mapping file of a reading."""
    return mapping_text(full_mapping(understood, Mapping(**settings)), understood)


def routes(document):
    return {job["id"]: [(each["id"], each["machines"]) for each in job["operations"]] for job in document["jobs"]}


def steps(document):
    """By job: the machines of each open operation, with their times."""
    return {
        job["id"]: [each["machines"] for each in job["operations"] if "done" not in each] for job in document["jobs"]
    }


def attempt(tables, mapping=None):
    """The document or the refusal's text, and the report."""
    understood = ImportReport()
    try:
        return parse_snapshot(_saved(tables), "shop.xlsx", mapping or Mapping(), understood, NOW).document(), understood
    except BadInput as error:
        return str(error), understood


def answering(tables, *labels):
    """The document, after choosing for each question in turn the answer that has these words."""
    mapping = Mapping()
    for label in labels:
        refusal, understood = attempt(tables, mapping)
        assert isinstance(refusal, str), "nothing was asked"
        choices = [each for each in understood.questions[0].choices if label in each.label]
        assert choices, refusal
        mapping = answered(mapping, Mapping(**choices[0].answer))
    document, _ = attempt(tables, mapping)
    assert isinstance(document, dict), document
    return document


def working_minutes(document, machine):
    """In the plan's first week."""
    return sum(end - begin for begin, end in shop_of(document).hours(machine).until(7 * 24 * 60))
