"""What the tables leave open. Each answer is a part of a mapping."""

from typing import Any

from pydantic import BaseModel

from portfolio.faults import Fault
from portfolio.snapshot.locations import Json

MOST_LISTED = 8  # choices in a message


class Choice(BaseModel):
    """One answer in words, and what it adds to the mapping."""

    label: str
    answer: Json


class Question(BaseModel):
    """Something that the reading cannot decide. It stops the reading until the mapping says it."""

    place: str
    text: str
    choices: list[Choice]
    sheet: str | None = None
    column: str | None = None  # its heading

    def fault(self) -> Fault:
        listed = "; ".join(choice.label for choice in self.choices[:MOST_LISTED])
        return Fault(self.place, f"{self.text} Answer in the mapping" + (f": {listed}." if listed else "."))


def on_sheet(label: str, sheet: str, **rules: Any) -> Choice:
    return Choice(label=label, answer={"sheets": {sheet: rules}})


def on_column(label: str, sheet: str, heading: str, meaning: str) -> Choice:
    return on_sheet(label, sheet, columns={heading: meaning})
