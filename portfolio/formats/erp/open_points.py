"""The questions that only the rows raise: unknown statuses and priorities, and faults that a setting mends."""

from portfolio.faults import Fault, quote
from portfolio.formats.erp.tables import InputTables
from portfolio.formats.tables.layout import OWNERS
from portfolio.formats.tables.mapping import VERSION
from portfolio.formats.tables.questions import Choice, Question, on_column, on_sheet
from portfolio.formats.tables.report import ARE_NEW, ImportReport
from portfolio.formats.tables.table import Table
from portfolio.formats.tables.vocabulary import key, kind_of

MOST_WORDS = 12  # unknown ones in a column. With more, it is hardly one of statuses
WORDS = {  # by kind of field: the mapping's table of its words, and what they can mean
    "status": ("statuses", ("open", "started", "held", "finished", "cancelled")),
    "priority": ("priorities", ("normal", "urgent", "high", "low")),
}
SETTINGS = {  # that a fault's remedy may name: the question, and the answers
    "date_order": ("which comes first in a date?", {"the day": "dmy", "the month": "mdy"}),
    "decimal_mark": ("what marks the decimals?", {"a point": ".", "a comma": ","}),
    "unlisted_machines": ("steps name machines that the table of machines lacks.", {"add them": "add"}),
    "unrouted_components": ("some components have no routing.", {"they are bought, and on hand": "bought"}),
}


def _ask_of_column(table: Table, column: int, inputs: InputTables) -> None:
    layout, report = table.layout, inputs.report
    kind, label = kind_of(layout.fields[column]), layout.frame.labels[column]
    rule, meanings = WORDS[kind]
    words = table.reader(column, layout.fields[column]).words
    unknown = [word for word, meaning in words.items() if meaning is None]
    listed = set(map(key, getattr(layout.rules, rule)))
    for word in words if listed and inputs.mapping.version == VERSION else ():
        if key(word) not in listed and words[word]:
            report.warn(f"{rule} {ARE_NEW}", f"{quote(word)} in {quote(table.name)}, read as {words[word]}")
    if layout.is_settled and kind == "status":
        for word in unknown:
            report.warn("statuses that the mapping does not explain are taken as open", quote(word))
        return
    ignoring = on_column("ignore the column", table.name, label, "ignore")
    for word in unknown[:MOST_WORDS]:
        choices = [on_sheet(meaning, table.name, **{rule: {word: meaning}}) for meaning in meanings]
        text = f"the {kind} {quote(word)} is not known."
        report.ask(
            Question(
                place=layout.frame.heading_place(column),
                text=text,
                choices=[*choices, ignoring],
                sheet=table.name,
                column=label,
            )
        )


def ask_of_words(inputs: InputTables) -> None:
    for table in inputs.with_joined():
        for column, field in table.layout.fields.items():
            if kind_of(field) in WORDS:
                _ask_of_column(table, column, inputs)


def question_on_orders(routings: Table, report: ImportReport) -> Question:
    labels = [routings.layout.frame.labels[column] for column in routings.layout.columns_of(*OWNERS)]
    choices = [on_column(f"each {quote(label)} is one order", routings.name, label, "job") for label in labels[:1]]
    for sheet in report.sheets:
        choices += [
            on_sheet(f"{quote(sheet.name)} has the {role}", sheet.name, role=role) for role in ("orders", "demand")
        ]
    text = "it has routings by item, but no table says what to make. Add work orders or demand."
    return Question(place=f"sheet {quote(routings.name)}", text=text, choices=choices, sheet=routings.name)


def ask_of_settings(faults: list[Fault], inputs: InputTables) -> None:
    """The faults themselves stay the message. These questions let a terminal or a page offer their remedies."""
    for name, (text, answers) in SETTINGS.items():
        if fault := next((fault for fault in faults if f"`{name}" in fault.message), None):
            choices = [Choice(label=label, answer={name: value}) for label, value in answers.items()]
            inputs.report.ask(Question(place=fault.place, text=text, choices=choices))
    if faults and not (inputs.report.questions or inputs.faults or inputs.mapping.skip_faulty):
        choices = [Choice(label="leave them out, and list them with the plan", answer={"skip_faulty": True})]
        inputs.report.ask(Question(place=faults[0].place, text="some orders have faults.", choices=choices))
