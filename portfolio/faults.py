"""What is wrong with an input, in the user's terms."""

import json
from collections.abc import Iterable
from typing import NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import DamerauLevenshtein


class Fault(NamedTuple):
    place: str
    message: str  # the cause, then the remedy

    def __str__(self) -> str:
        return f"{self.place}: {self.message}"


class BadInput(ValueError):  # noqa: N818 - the word that the docs use
    """An input that cannot be used. `faults` holds all that is wrong with it."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(dict.fromkeys(faults))
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def refuse(place: str, message: str) -> BadInput:
    return BadInput([Fault(place, message)])


def quote(value: object) -> str:
    """A user's value as JSON writes it, so that control characters and stray spaces show; shortened if long."""
    text = json.dumps(value, ensure_ascii=False, default=str)
    text = "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text[:200])
    return text if len(text) <= 80 else f"{text[:77]}..."


def suggestion(name: str, known: Iterable[str], otherwise: str) -> str:
    """A remedy for an unknown name: the nearest known one, if it is near."""
    nearest = process.extractOne(
        name, list(known), scorer=DamerauLevenshtein.normalized_similarity, processor=str.lower, score_cutoff=0.45
    )
    return f"Did you mean {quote(nearest[0])}?" if nearest else otherwise


def operation_place(job: object, operation: object) -> str:
    return f"job {quote(job)}, operation {quote(operation)}"
