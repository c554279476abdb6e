"""The texts that a catalogue must have. `python -m tests.support.catalogues de` prints those that it lacks."""

import ast
import re
import sys
from itertools import count
from pathlib import Path
from typing import get_args

from babel.messages import Catalog
from babel.messages.extract import extract_from_file
from babel.messages.pofile import read_po, write_po
from jinja2.ext import babel_extract

from monitoring import records
from monitoring.pages.event_forms import FORMS
from monitoring.pages.rendering import texts_of_scripts
from monitoring.pages.shop_tables import TABLES
from monitoring.translating.choice import BUILT_IN
from monitoring.translating.messages import CONTEXT, SENTENCE, sentences_in
from portfolio.plan import Outcome
from portfolio.rescheduling.events.log import State
from portfolio.snapshot.data import TimeUnit

ROOT = Path(__file__).parents[2]
KEYWORDS = {"_": None, "say": None, "marked": None, "ngettext": (1, 2)}
NAMED_BY_WORDS = (
    records.Trigger,
    records.State,
    records.Role,
    records.VersionKind,
    records.VersionState,
    Outcome,
    State,
)
# The modules whose messages a planner or an operator reads.
WITH_MESSAGES = """
    monitoring/trials.py portfolio/faults.py portfolio/checking/hidden_changeovers.py
    portfolio/checking/infeasibility.py portfolio/checking/overloads.py portfolio/race/decision.py
    portfolio/race/starvation.py
    portfolio/rescheduling/[adlst]*.py portfolio/rescheduling/counted_pieces.py portfolio/rescheduling/edits.py
    portfolio/rescheduling/overtime.py portfolio/rescheduling/remedies.py portfolio/rescheduling/what_if.py
    portfolio/rescheduling/events/log.py portfolio/rescheduling/events/moments.py portfolio/rescheduling/facts/*.py
    portfolio/rescheduling/replay/*.py scheduler_daemon/service/publishing/publisher.py
    scheduler_daemon/service/publishing/shop_state.py scheduler_daemon/service/runs/health.py
    scheduler_daemon/web/pages/*.py
"""
# Parts of messages that have fewer than two words, or come from elsewhere.
FURTHER_MESSAGES = (
    *(SENTENCE, "{0}: {1}", "{0}; {1}", "job {0}", "machine {0}", "worker {0}", "tool {0}", "event {0}"),
    *("routing {0}", "operation {0}", "calendar {0}", "{0}, step {1}", "{0} minutes", "{0} hours", "Not Found"),
    *("Warning: {0} are new since the mapping ({1})", "columns", "statuses", "priorities", "Forbidden"),
    *("second", "minute", "hour", "machine", "worker", "finished", "open", "none", "{0}:"),
    *("due", "deadline", "weight", "release", "quantity"),
    "job {0}: its deadline at {1} cannot be kept, and counts as a due date",
)
NOT_MESSAGES = {
    *("set aside", "last day", "trial order", "what-if {0}", "Accept-Language, Cookie", "signed in"),
    *("job, item", "job, like", "job, quantity", "job {0}: its deadline at {1} {2}"),
}


def _strings_in(path):
    """With {} for what varies. Docstrings and the names of types are no messages."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    passed_over = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Subscript) or (isinstance(node, ast.Call) and "log." in ast.unparse(node.func)):
            passed_over |= set(ast.walk(node.slice if isinstance(node, ast.Subscript) else node))
        if node in passed_over:
            continue
        if isinstance(node, ast.JoinedStr):
            passed_over |= set(node.values)
            yield "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in node.values)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value


def _entry_for(sentence):
    """The users' quoted text varies too, since the translator hides it."""
    numbers = count()
    if sentence.startswith((" ", ";")):  # it is put behind other words
        sentence = "{}" + sentence
    return re.sub(r'"[^"]*"|\{\}', lambda _: f"{{{next(numbers)}}}", sentence.strip().removesuffix("."))


def messages():
    paths = sorted(path for pattern in WITH_MESSAGES.split() for path in ROOT.glob(pattern))
    sentences = (sentence for path in paths for text in _strings_in(path) for sentence in sentences_in(text))
    worded = (each for each in sentences if len(re.findall(r"(?<![\w/])[A-Za-z][a-z_]+", each)) > 1 and " " in each)
    return [each for each in dict.fromkeys([*FURTHER_MESSAGES, *map(_entry_for, worded)]) if each not in NOT_MESSAGES]


def texts():
    """Of the pages. One with a plural is a pair."""
    pages = ROOT / "monitoring"
    files = [("python", path) for path in sorted(pages.rglob("*.py"))]
    files += [(babel_extract, path) for path in sorted(pages.rglob("*.html"))]
    found = [
        each[1]
        for method, path in files
        for each in extract_from_file(method, path, KEYWORDS, options={"silent": "no"})
    ]
    found += texts_of_scripts()
    for title, inputs in FORMS.values():
        found += [title, *(label for each in inputs for label in (each.label, each.short_label))]
    found += [
        text for table in TABLES.values() for text in (table.title, table.key, *(each.label for each in table.inputs))
    ]
    found += [word for kind in NAMED_BY_WORDS for word in get_args(kind)]
    return list(dict.fromkeys([*found, *(f"{unit}s" for unit in get_args(TimeUnit))]))


def needed():
    catalogue = Catalog()
    for text in texts():
        catalogue.add(text)
    for message in messages():
        catalogue.add(message, context=CONTEXT)
    return catalogue


def built_in(code):
    with (BUILT_IN / f"{code}.po").open("rb") as content:
        return read_po(content, locale=code)


def without(catalogue, other):
    return [entry for entry in catalogue if entry.id and not other.get(entry.id, entry.context)]


if __name__ == "__main__":
    lacking = Catalog()
    for each in without(needed(), built_in(sys.argv[1])):
        lacking.add(each.id, context=each.context)
    write_po(sys.stdout.buffer, lacking, omit_header=True)
