"""Drawn tables with clutter, saved as a file and read again. `python -m tests.support.round_trips 0 1000` counts."""

import sys
import tomllib
from collections import Counter
from datetime import date, datetime, timedelta

from portfolio import BadInput
from portfolio.formats.reading import parse_snapshot
from portfolio.formats.tables.mapping import Mapping, answered
from portfolio.formats.tables.report import ImportReport
from tests.support import saving
from tests.support.drawn_tables import KEEPING_THEIR_COLUMNS, WORDS, Drawing

START = {"start": "2027-03-01T00:00", "timezone": "UTC"}
MOST_READINGS = 60  # in the search for the right answers


def _cluttered(own, rows):
    """With further columns, in another order, and with a title, a total and a note."""
    draw, (header, *body) = own.draw, [list(row) for row in rows]
    clutter = {
        "customer": lambda: draw.choice(["ACME", "Nordwerk", "Kato"]),
        "remark": lambda: draw.choice([None, None, "see drawing"]),
        "cost": lambda: round(draw.uniform(1, 90), 2),
        "created": lambda: date(2027, 2, draw.randint(13, 28)),
    }
    for word in draw.sample(list(clutter), draw.choice([0, 0, 1, 2])):
        header.append(own.say(word))
        body = [[*row, clutter[word]()] for row in body]
    order = list(range(len(header)))
    if own.shape not in KEEPING_THEIR_COLUMNS and draw.random() < 0.5:
        draw.shuffle(order)
    rows = [[row[place] for place in order] for row in (header, *body)]
    blank = [None] * (len(header) - 1)
    above = [["Nordwerk 2027", *blank], [None, *blank]] * (draw.random() < 0.25)
    below = [[own.say("total"), *blank[1:], 1234]] * (draw.random() < 0.15)
    return [*above, *rows, *below]


def saved(own):
    """The file's bytes, and its name."""
    draw = own.draw
    tables = {name: _cluttered(own, rows) for name, rows in own.tables.items()}
    way = draw.choice(["xlsx", "xlsx", "csv", "csv", "local csv", "ods", "one sheet", "unnamed"])
    if way == "one sheet":
        stacked = [
            row
            for name, rows in tables.items()
            for row in ([name], *(each for each in rows if each[1:] != [None] * len(each[1:])), [])
        ]
        return saving.xlsx({"Plan": stacked}), "plan.xlsx"
    if way == "unnamed":
        tables = {f"Sheet{number}": rows for number, rows in enumerate(tables.values(), 1)}
    if draw.random() < 0.3:
        tables["Phone list"] = [["Name", "Extension"], ["Gate", 11], ["Stores", 12]]
    if way == "local csv":
        how = {"separator": ";", "mark": ",", "day": "%d.%m.%Y", "encoding": WORDS["code_page"][own.language]}
        try:
            return saving.texts(tables, **how), "export.zip"
        except UnicodeError:
            return saving.texts(tables, **how | {"encoding": "utf-8-sig"}), "export.zip"
    save = {"csv": saving.texts, "ods": saving.ods}.get(way, saving.xlsx)
    return save(tables), "export.zip" if way == "csv" else "export"


def _read(file, mapping):
    report = ImportReport()
    try:
        return parse_snapshot(*file, mapping, report).document(), report
    except BadInput:
        return None, report


def is_right(own, document):
    routes = {job["id"]: [step["machines"] for step in job["operations"]] for job in document["jobs"]}
    dues = {
        job["id"]: job.get("due") and (datetime.fromisoformat(job["due"]) - timedelta(days=1)).date()
        for job in document["jobs"]
    }
    return routes == own.routes and dues == own.dues


def _can_be_answered(own, file):
    """Whether some answers to the questions, one after another, give the shop."""
    pending = [Mapping(**START)]
    for mapping in pending:
        document, report = _read(file, mapping)
        if document and is_right(own, document):
            return True
        choices = report.questions[0].choices if report.questions and len(pending) < MOST_READINGS else []
        pending += [answered(mapping, Mapping(**choice.answer)) for choice in choices]
    return False


def outcome(seed):
    """right, answered, asked (with no right answer among the choices), refused, wrong, or a fault of the mapping."""
    own = Drawing(seed)
    file = saved(own)
    document, report = _read(file, Mapping(**START))
    again, _ = _read(file, Mapping(**tomllib.loads(saving.written(report, **START))))
    if again != document:
        return "not repeated by its mapping"
    if document:
        return "right" if is_right(own, document) else "wrong"
    if not report.questions:
        return "refused"
    return "answered" if _can_be_answered(own, file) else "asked"


if __name__ == "__main__":
    outcomes = {seed: outcome(seed) for seed in range(*map(int, sys.argv[1:]))}
    for kind, count in Counter(outcomes.values()).most_common():
        print(kind, count, *([seed for seed, own in outcomes.items() if own == kind][:40] if kind != "right" else ()))
