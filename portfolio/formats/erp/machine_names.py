"""Whether a cell names one machine or several. Without a table of machines, the other cells tell."""

import re
from collections.abc import Callable, Iterable

from portfolio.faults import quote
from portfolio.formats.erp.tables import InputTables
from portfolio.formats.tables.layout import PLACE
from portfolio.formats.tables.names import id_of, same, stem_of
from portfolio.formats.tables.questions import Choice, Question
from portfolio.formats.tables.routes import without_list_marks
from portfolio.formats.tables.rows import Row
from portfolio.formats.tables.vocabulary import key, listed


def _between(name: str) -> str:
    """A pattern for the words of a list, such as "or", between two names."""
    return "|".join(rf"\s+{word}\s+" if word[0] < "\u3000" else word for word in sorted(listed(name), key=len)[::-1])


_LISTING = re.compile(rf"[,;|、，；]|{_between('either')}", re.IGNORECASE)
_SLASH = re.compile(r"\s*[/／]\s*")
_JOINING = re.compile(rf"\s*[+&]\s*|{_between('both')}|\s+-\s+", re.IGNORECASE)
_CODE = re.compile(r"[^\W\d_]+[-_]?[0-9]+")  # as M1 or CNC-2


def _split(pattern: re.Pattern[str], text: str) -> list[str]:
    return [id_of(name) for part in pattern.split(text) if (name := part.strip())]


def _letters_of(name: str) -> str:
    """What CNC-01 and cnc 1 share. A sign between two numbers keeps them apart."""
    parted = re.sub(r"(?<=[0-9])\W+(?=[0-9])", "x", name)
    return re.sub(r"(?<![0-9])0+(?=[0-9])", "", key(parted))


def _are_alike(names: list[str]) -> bool:
    """As M1/M2 and 1/2 are, and not Press 1/2."""
    if all(map(str.isdecimal, names)):
        return True
    return len(set(map(stem_of, names))) == 1 and not all(map(str.isdecimal, names[1:]))


class MachineNames:
    """Splits cells into the names of machines, and asks where a name may be two, or two names one."""

    def __init__(self, inputs: InputTables, known: Callable[[str], object] | None) -> None:
        """`known` looks a name up in the table of machines, if there is one."""
        self.inputs = inputs
        self.known = known
        self.told = {same(text): names for text, names in inputs.mapping.machine_names.items()}
        self.plain: dict[str, str] = {}  # the names that the steps use, by what their spellings share
        self.by_letters: dict[str, str] = {}  # the first of those that differ only in spaces and punctuation

    def learn_from(self, rows: Iterable[Row]) -> None:
        for text in dict.fromkeys(text for row in rows if (text := row.get(*PLACE))):
            self.plain |= {same(name): name for name in _LISTING.split(text) if name.strip()}

    def _is_known(self, name: str) -> bool:
        return bool(self.known(name)) if self.known else same(name) in self.plain

    def _ask(self, text: str, row: Row, question: str, answers: dict[str, list[str]]) -> None:
        choices = [Choice(label=label, answer={"machine_names": {text: names}}) for label, names in answers.items()]
        self.inputs.report.ask(Question(place=row.fault("", *PLACE).place, text=question, choices=choices))

    def _ask_one_or_several(self, text: str, parts: list[str], row: Row) -> list[str]:
        answers = {f"any one of {', '.join(map(quote, parts))} can do it": parts, "it is one machine": [text]}
        answers |= {f"it takes {quote(part)}": [part] for part in parts[:2]}
        self._ask(text, row, f"{quote(text)} may be one machine or several.", answers)
        return parts

    def _one(self, name: str, row: Row) -> list[str]:
        first = self.by_letters.setdefault(_letters_of(name), name)
        if not (self.known or row.table.layout.is_settled or same(first) == same(name)):
            answers = {f"it is {quote(first)}": [first], "it is another machine": [name]}
            self._ask(name, row, f"the machine {quote(name)} is named almost like {quote(first)}.", answers)
        return [name]

    def _of_part(self, text: str, row: Row, is_a_list: bool) -> list[str]:
        if same(text) in self.told:
            return self.told[same(text)]
        unwrapped = _SLASH.sub(" ", text)
        for whole in (text, unwrapped) if self.known else ():
            if self._is_known(whole):
                return [whole]
        if unwrapped != text and self._is_known(unwrapped):
            return [unwrapped]
        slashed, words, joined = _split(_SLASH, text), text.split(), _split(_JOINING, text)
        if slashed[1:]:
            is_told = self.known or row.table.layout.is_settled
            is_sure = is_told or _are_alike(slashed) or any(map(self._is_known, slashed))
            return slashed if is_sure else self._ask_one_or_several(text, slashed, row)
        are_known = all(map(self._is_known, words))
        are_codes = all(map(_CODE.fullmatch, words)) or all(map(str.isdecimal, words))
        if words[1:] and (are_codes or (are_known and self.known) or (is_a_list and are_known)):
            return words
        if words[1:] and are_known and not any(map(str.isdecimal, words)):
            return self._ask_one_or_several(text, words, row)
        dashed = _split(re.compile("-"), text)
        for parts in (joined, dashed):
            are_machines = all(map(self._is_known, parts)) or all(map(_CODE.fullmatch, parts))
            if parts[1:] and are_machines and not any(map(str.isdecimal, parts)):
                return self._ask_one_or_several(text, parts, row)
        return self._one(text, row)

    def in_cell(self, text: str, row: Row) -> list[str]:
        if same(text) in self.told or (self.known and self.known(text)):
            return self.told.get(same(text), [text])
        inner = without_list_marks(text)
        return [name for part in _split(_LISTING, inner) for name in self._of_part(part, row, inner != text)]
