"""What a column's heading says: its words, and its unit."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from portfolio.formats.tables.concepts import CJK, UNKNOWN, Word, has, words_in
from portfolio.formats.tables.vocabulary import key, listed, listed_keys, meanings, tidy

_BRACKETS = re.compile(r"[(\[【{]([^)\]】}]*)[)\]】}]")
_PER = re.compile(rf"\s*/\s*|\s+(?:{'|'.join(listed('per'))})\s+|每")
_PER_MANY = re.compile(rf"(?:/|\b(?:{'|'.join(listed('per'))}))[\s_]*(10+)(?![0-9])")  # as in: time per 100 pieces
_ENDS_IN_A_CAPITAL = re.compile(r"(^|\s)[A-Z]$")  # as in Machine D, which is no time in days
SPANS = ("s", "min", "h", "d", "w")
LONGEST = 120  # characters of a heading that are read
# What a way of reading a heading adds to its word's rank. The lowest rank takes the column.
AS_ID_COST = -500  # "Operation no." is a better id than "Operation"
WITHOUT_PREFIX_COST = 500  # a time whose word stands after a prefix such as "planned"
AS_PART_COST = 1000  # one half of a heading in two languages
IN_BRACKETS_COST = 2000
IDS = ("id", "ids")
TIMES = ("work", "wait")


class Unit(NamedTuple):
    """The unit that a heading names, such as minutes a piece."""

    time: str | None = None  # s, min, h, d or w
    per: str | None = None  # piece, cycle or lot for a time; a unit of time for an output
    pieces: int = 1  # as in min/100
    percent: bool = False

    @property
    def is_rate(self) -> bool:
        return self.time is None and self.per in SPANS

    def __str__(self) -> str:
        if self.percent or not self.per:
            return "%" if self.percent else self.time or ""
        return (
            f"pcs/{self.per}" if self.is_rate else f"{self.time or ''}/{self.pieces if self.pieces > 1 else self.per}"
        )


class Key(NamedTuple):
    """One way to read a heading."""

    word: str
    cost: int  # added to the word's rank
    only: tuple[str, ...] = ()  # the kinds of field that it can then be


class Heading(NamedTuple):
    """A column's heading, taken apart: the words that it may stand for, its unit and its remarks."""

    keys: tuple[Key, ...]
    unit: Unit
    holds: bool | None  # whether the time keeps the machine busy, if the heading says
    unknown: str | None  # in brackets, and neither a unit nor a known remark
    words: tuple[Word, ...] = ()
    name: str = ""  # the heading without its unit, as it is written

    def with_unit(self, unit: Unit) -> "Heading":
        return self._replace(unit=unit, unknown=None, words=self.words + _words_of(unit))


def _is(word: str, name: str) -> bool:
    return key(word) in listed_keys(name)


def unit_in(text: str) -> Unit | None:
    text = re.sub(r"^((?:in|en|em|w|в)\s+|单位\s*:?|unit\s*:)\s*", "", tidy(text))
    if text in ("%", "percent", "pct", "prozent"):
        return Unit(percent=True)
    top, bottom = [*_PER.split(text, maxsplit=1), ""][:2]
    time = meanings("unit").get(key(top))
    pieces = re.fullmatch(r"([1-9]\d{0,5})?\s*(.*)", bottom, re.DOTALL)
    if not bottom or not pieces:
        return Unit(time) if time or _is(top, "piece") else None
    if span := meanings("unit").get(key(bottom)):
        if not top or _is(top, "piece") or _is(top, "measure"):
            return Unit(per=span)
        return Unit(time, span) if time and span in ("d", "w") else None
    per = next((name for name in ("piece", "cycle", "lot") if _is(pieces[2] or "pc", name)), None)
    return Unit(time, per, int(pieces[1] or 1)) if per and (time or not top) else None


def _split_off_unit(text: str) -> tuple[str, Unit | None]:
    """As in `setup_min`, `Dauer in Std` or `加工分钟`."""
    for boundary in re.finditer(rf"^|[\s_,:/]+|(?=%)|(?<=[{CJK}])(?=[a-z]|分钟|小时|秒|天)", text):
        rest = text[boundary.end() :].replace("_", " ")
        if _is(rest, "units_in_brackets") or not (unit := unit_in(rest)):
            continue
        stem = words_in(text[: boundary.start()])
        is_divisor = unit == Unit(unit.time) and (has(stem[-1:], "per") or "/" in boundary[0])
        if unit.time and is_divisor and has(stem, "rate", "quantity", "capacity", "shift") and not has(stem, "time"):
            return (text, None) if has(stem, "shift") else (text[: boundary.start()], Unit(per=unit.time))
        return text[: boundary.start()], unit
    return text, None


def _keys(text: str) -> list[Key]:
    """The ways to read a heading. One in two languages is read in either."""
    parts = [text, *re.split(rf"\n|\s/\s|\||(?<=[{CJK}])[\s/]*(?=[a-z]{{3}})|(?<=[a-z]{{3}})[\s/]*(?=[{CJK}])", text)]
    found = []
    for number, whole in enumerate(dict.fromkeys(map(key, parts))):
        cost = AS_PART_COST if number else 0
        stems = [whole.removesuffix(end) for end in listed("id_endings") if whole.endswith(end) and whole != end]
        if text.endswith("#") and not number:
            stems.append(whole)
        bare = (whole.removeprefix(start) for start in listed("time_prefixes") if whole.startswith(start))
        found += [Key(stem, cost + WITHOUT_PREFIX_COST, TIMES) for stem in bare]
        found += [Key(stem, cost + AS_ID_COST, IDS) for stem in stems]
        found.append(Key(whole, cost))
    return found


def _unit_among(words: tuple[Word, ...]) -> Unit | None:
    """As in `run_hours_per_batch`, `Minutos por pieza` or `hourly output`."""
    for place, word in enumerate(words):
        span = next((name for name in SPANS if name in word), None)
        is_minimum = span == "min" and place == 0 and words[1:] and "per" not in words[1]
        if span is None or is_minimum:
            continue
        others = words[:place] + words[place + 1 :]
        follows_per = place > 0 and "per" in words[place - 1]
        is_of_pieces = has(others, "rate") or (follows_per and has(others, "piece", "quantity", "measure", "capacity"))
        if is_of_pieces and not has(others, "time"):
            return Unit(per=span)
        if span in ("s", "min", "h") and not follows_per:
            return Unit(span)
    return None


def _words_of(unit: Unit) -> tuple[Word, ...]:
    """What a unit says of its column. None of it stands in the way of another meaning, but "per day" does."""
    if unit.is_rate:
        return (frozenset({"rate", "filler"}),)
    words = [frozenset({"time", "filler", unit.time})] if unit.time else []
    if unit.per:
        words.append(frozenset({unit.per} if unit.per in SPANS else {unit.per, "filler"}))
    return tuple(words)


def _name_in(written: str, trailing: Unit | None) -> str:
    name = _BRACKETS.sub(lambda found: " " if unit_in(found[1]) else found[0], written)
    parts = re.split(r"([\s_]+)", name.strip())
    while parts[2:] and (has(words_in(parts[-1]), "time", "duration", "run") or (trailing and unit_in(parts[-1]))):
        parts = parts[:-2]
    return " ".join("".join(parts).split()) or written


def _without_symbol(text: str) -> str:
    """As textbooks write them: Processing time (p), Due date (D) or Release date (r_j). It is no unit."""
    found = re.search(r"\s*\(([A-Za-z])(_?[ijk]{1,2})?\)\s*$", text)
    if found is None:
        return text
    is_initial = found[1].casefold() == text[:1].casefold() and not has(
        words_in(text[: found.start()]), "duration", "setup"
    )
    is_symbol = found[2] or not unit_in(found[1]) or (is_initial and found[1].isupper())
    return text[: found.start()] if is_symbol and text[: found.start()] else text


@lru_cache(1 << 14)
def read_heading(written: str) -> Heading:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", written[:LONGEST]))
    text = tidy(_without_symbol(spaced)).strip("* ")
    unit = None
    holds = None
    unknown = None
    asides = [part.strip() for inner in _BRACKETS.findall(text) for part in re.split(r"[,;]", inner) if part.strip()]
    for aside in asides:
        if found := unit_in(aside):
            unit = found
        elif any(word in aside for word in listed("not_holding")):
            holds = False
        elif any(word in aside for word in listed("holding")):
            holds = True
        elif aside not in listed("remarks"):
            unknown = aside
    text = _BRACKETS.sub(" ", text).strip()
    stem, trailing = _split_off_unit(text)
    is_lettered = _ENDS_IN_A_CAPITAL.search(_BRACKETS.sub("", spaced).strip())
    if is_lettered and not has(words_in(stem), "time", "duration"):
        stem, trailing = f"{text[:-1]}0", None  # the letter counts like a number
    keys = _keys(text) + (_keys(stem or ("time" if trailing.time else text)) if trailing else [])
    keys += [Key(key(aside), IN_BRACKETS_COST) for aside in asides if aside == unknown]
    says_pieces = trailing == Unit()  # as in: time per piece
    words = words_in(text if says_pieces else stem)
    remark = words_in(unknown or "")
    if remark and UNKNOWN not in remark and not has(remark, "shift"):  # as in: Status (Operations)
        words, unknown = words + remark, None
    stated = unit if unit not in (None, Unit()) else trailing
    found = stated if stated not in (None, Unit()) else _unit_among(words)
    whole = found or Unit()
    if (many := _PER_MANY.search(text)) and not whole.is_rate:
        whole = whole._replace(per="piece", pieces=int(many[1]))
    words += _words_of(whole) if found is stated or whole.is_rate else ()
    words += (frozenset({"piece", "filler"}),) if unit == Unit() else ()
    has_unit = found or unit or trailing
    return Heading(tuple(keys), whole, holds, None if has_unit else unknown, words, _name_in(written, trailing))
