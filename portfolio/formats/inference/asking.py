"""Putting a question about one column."""

from portfolio.formats.inference.interpretation import Interpretation
from portfolio.formats.tables.layout import Layout
from portfolio.formats.tables.questions import Choice, Question


def ask_of_column(layout: Layout, column: int, text: str, choices: list[Choice], reading: Interpretation) -> None:
    """It waits while the table lacks a needed field, since the answer to that may settle this column too."""
    layout.undecided.add(column)
    if layout.missing and not layout.lists_steps_only:
        return
    place = layout.frame.heading_place(column)
    label = layout.frame.labels[column]
    reading.report.ask(Question(place=place, text=text, choices=choices, sheet=layout.name, column=label))
