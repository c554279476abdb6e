"""Ids and other words in cells."""

import re
import unicodedata
from datetime import date
from functools import lru_cache

from portfolio.faults import quote
from portfolio.formats.tables.concepts import has, words_in
from portfolio.formats.tables.grid import Cell
from portfolio.formats.tables.vocabulary import key, listed, listed_keys, meanings, tidy, values_of

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))
_SEPARATORS = re.compile(r"[,;/|、，；／\n]")
_FORMULA_ERROR = re.compile(r"#(N/A|NV|NAME\?|[A-ZÜ/0]{3,13}!|SPILL!)|Err:5[0-9]{2}|#{5,}")


def text_of(cell: Cell) -> str:
    """Without the marks by which spreadsheets keep text from becoming a number or a formula."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if not isinstance(cell, str):
        return cell.isoformat() if isinstance(cell, date) else str(cell)
    if cell.isascii():
        text = " ".join(cell.split())
    else:
        composed = unicodedata.normalize("NFC", " ".join(cell.translate(_INVISIBLE).split()))
        text = composed.encode(errors="replace").decode()
    return re.sub(r"""^="(.*)"$|^'([-=+@0-9].*)$""", r"\1\2", text) if text[:1] in "='" else text


def is_empty(text: str) -> bool:
    return not text or (len(text) < 5 and text.casefold() in listed("empty"))


def refuse_formula_error(text: str) -> None:
    if text == "#UNCALCULATED!":
        raise ValueError("its formula has no stored result. Open the workbook, and save it again.")
    if _FORMULA_ERROR.fullmatch(text):
        raise ValueError(f"it holds the formula error {text}. Mend the formula, or type the value.")


def id_of(text: str) -> str:
    if not text[:1].isdecimal():
        return text
    if found := re.fullmatch(r"[0-9][.,]([0-9]+)E\+([0-9]{2})", text):
        if len(found[1]) >= int(found[2]):  # no digit is lost
            return text_of(float(text.replace(",", ".")))
        raise ValueError(f"{quote(text)} is a long number that a spreadsheet has rounded. Export this column as text.")
    return re.sub(r"^([0-9]+)[.,]0{1,2}$", r"\1", text)


@lru_cache(1 << 16)
def same(name: str) -> str:
    """What all spellings of one id share: 10, 10.0 and 0010, in any case and width."""
    text = tidy(name)
    return text.lstrip("0") or "0" if text.isdecimal() else text


def ids_in(text: str) -> list[str]:
    return [id_of(name) for part in _SEPARATORS.split(text) if (name := part.strip())]


def flag(text: str) -> bool:
    if tidy(text) not in (*listed("yes"), *listed("no")):
        raise ValueError(f"{quote(text)} is neither yes nor no. Write one of the two.")
    return tidy(text) in listed("yes")


def meaning(kind: str, text: str) -> str | None:
    """Of several codes in one cell, as in `REL CNF`, the one that the vocabulary lists last."""
    known = meanings(kind)
    codes = {known.get(key(word)) for word in text.split() if text.isupper() and len(word) <= 4}
    return known.get(key(text)) or next((each for each in reversed(values_of(kind)) if each in codes), None)


def stem_of(name: str) -> str:
    """What like machines have in common: Lathe, of Lathe 1 and Lathe B."""
    return key(re.sub(r"[0-9]+|(?<=[\s_-])[A-Z]$", "", name))


def is_plain_stem(stem: str) -> bool:
    """As M or Machine is, which says nothing of what the machine does. Lines are mostly alike."""
    is_line = key(stem) in listed_keys("line")
    return len(stem) <= 1 or stem.isdecimal() or (has(words_in(stem), "machine", "centre", "step") and not is_line)
