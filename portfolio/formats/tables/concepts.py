"""A heading word by word, as the concepts that its words stand for in any of the languages."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from portfolio.formats.tables.vocabulary import Pattern, entries, folded, listed, spellings

Word = frozenset[str]
"""The concepts that one word may stand for."""

UNKNOWN: Word = frozenset()
CJK = "\u3400-\u9fff"
_UNSPACED = f"{CJK}\u3040-\u30ff\uac00-\ud7af"  # scripts whose words are not told apart by spaces
_TOKENS = re.compile(rf"[{_UNSPACED}]+|[0-9]+|[^\W\d_{_UNSPACED}]+")
LONGEST_PHRASE = 3  # words
SHORTEST_PART = 3  # letters of a word inside a compound. Shorter ones would be found inside any word
SHORTEST_ENDING = 4  # letters of a known word at the end of an unknown one, as in Fräszeit
LINKS = ("", "s", "n", "e", "en")  # between the parts of a German compound
BESIDE_THE_PLAN = frozenset({"actual", "other"})  # what has happened, what it costs, and remarks


class Lexicon(NamedTuple):
    """The concepts of whole words, and of the beginnings of words."""

    words: dict[str, Word]
    stems: dict[str, Word]


class Match(NamedTuple):
    """How well a heading fits a pattern."""

    needed: int  # words
    unknown: int
    further: int  # known words that the pattern only allows


@cache
def _lexicon() -> Lexicon:
    known = entries("concepts") + [(name, word) for name in ("per", "piece", "measure") for word in listed(name)]
    for unit, word in entries("units"):
        is_telling = word not in listed("units_in_brackets") and (len(word) > 1 or not word.isascii())
        known += [(unit, word)] * is_telling + [("time", word)] * (is_telling and unit in ("s", "min", "h"))
    known += [("d", word) for word in ("日", "일")] + [("w", word) for word in ("周", "週", "주")]
    concepts: dict[str, set[str]] = defaultdict(set)
    for concept, word in known:
        for spelling in spellings(word):
            concepts[spelling].add(concept)
    return Lexicon(
        {word: frozenset(own) for word, own in concepts.items() if not word.endswith("*")},
        {word[:-1]: frozenset(own) for word, own in concepts.items() if word.endswith("*")},
    )


def _by_stem(token: str) -> Word:
    stems = _lexicon().stems
    return next((stems[token[:end]] for end in range(len(token), 0, -1) if token[:end] in stems), UNKNOWN)


def _compound(token: str) -> list[Word] | None:
    """The known words that together make up a token."""
    words = _lexicon().words
    if token in words and (len(token) >= SHORTEST_PART or "id" in words[token]):
        return [words[token]]
    for end in range(len(token) - 1, SHORTEST_PART - 1, -1):
        for link in LINKS if token[:end] in words else ():
            if token.startswith(link, end) and (rest := _compound(token[end + len(link) :])):
                return [words[token[:end]], *rest]
    return None


def _with_known_ending(token: str) -> list[Word]:
    words = _lexicon().words
    endings = (token[begin:] for begin in range(SHORTEST_PART, len(token) - SHORTEST_ENDING + 1))
    ending = next((words[each] for each in endings if words.get(each, UNKNOWN) & {"time", "duration"}), None)
    return [UNKNOWN, ending] if ending else [UNKNOWN]


def _unspaced(token: str) -> Iterator[Word]:
    """The longest known word first. Unknown characters that stand together are one word."""
    words = _lexicon().words
    begin = 0
    follows_unknown = False
    while begin < len(token):
        end = next((end for end in range(len(token), begin, -1) if token[begin:end] in words), None)
        if end or not follows_unknown:
            yield words[token[begin:end]] if end else UNKNOWN
        follows_unknown = end is None
        begin = end or begin + 1


@lru_cache(1 << 14)
def _of_token(token: str) -> tuple[Word, ...]:
    if re.match(f"[{_UNSPACED}]", token):
        return tuple(_unspaced(token))
    if whole := _lexicon().words.get(token):
        return (whole | _by_stem(token),)
    return tuple(_compound(token) or ([_by_stem(token)] if _by_stem(token) else _with_known_ending(token)))


@lru_cache(1 << 14)
def words_in(text: str) -> tuple[Word, ...]:
    """A number is an unknown word, unless it says for how many pieces a time is."""
    tokens = _TOKENS.findall(folded(text.replace("#", " no ")))
    found: list[Word] = []
    while tokens:
        lengths = range(min(LONGEST_PHRASE, len(tokens)), 1, -1)
        length = next((each for each in lengths if " ".join(tokens[:each]) in _lexicon().words), 1)
        counts_pieces = tokens[0].isdecimal() and (
            has(found[-1:], "per") or has(_of_token("".join(tokens[1:2])), "piece")
        )
        if not counts_pieces:
            found += _of_token(" ".join(tokens[:length]))
        del tokens[:length]
    return tuple(found)


def has(words: Iterable[Word], *concepts: str) -> bool:
    """Whether any of the words may stand for any of the concepts."""
    return any(not word.isdisjoint(concepts) for word in words)


def is_beside_the_plan(words: Iterable[Word]) -> bool:
    return any(word and word <= BESIDE_THE_PLAN for word in words)


def _left_over(words: tuple[Word, ...], needed: tuple[str, ...]) -> Iterator[tuple[Word, ...]]:
    """For each way to give every needed concept a word of its own, the other words."""
    if not needed:
        yield words
        return
    for place, word in enumerate(words):
        if needed[0] in word:
            yield from _left_over(words[:place] + words[place + 1 :], needed[1:])


def best_match(words: tuple[Word, ...], patterns: Iterable[Pattern]) -> Match | None:
    matches = [
        Match(len(needed), rest.count(UNKNOWN), sum(bool(word) and word.isdisjoint(("filler", "id")) for word in rest))
        for needed, allowed in patterns
        for rest in _left_over(words, needed)
        if all(not word or "filler" in word or word & allowed for word in rest)
    ]
    return max(matches, key=lambda match: (match.needed, -match.further), default=None)
