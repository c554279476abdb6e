"""The words of `words.toml` and of the languages, ready to be looked up."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, Literal, NamedTuple, get_args

Language = Literal["en", "de", "zh"]
_PLAIN = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


_WITHOUT_STROKES = str.maketrans({"\u0131": "i", "ł": "l", "ø": "o", "œ": "oe"})
_ACCENTS = re.compile("[\u0300-\u036f]")


class Pattern(NamedTuple):
    """The concepts that a heading must have, and those that it may have too."""

    needed: tuple[str, ...]
    allowed: frozenset[str]


class Role(NamedTuple):
    """What a sheet can be, such as orders or routings: the names that it goes by, and the fields that it has."""

    names: frozenset[str]
    words: dict[str, dict[str, int]]  # by field, in the order in which they take columns: each word's rank
    needs: list[list[str]]
    several: bool
    called: list[Pattern]  # of its sheet's name
    patterns: dict[str, list[Pattern]]  # by field
    unguessed: frozenset[str]  # fields that no heading alone gives


def tidy(text: str) -> str:
    """Full-width forms as ASCII, in lower case."""
    return unicodedata.normalize("NFKC", text).casefold().strip()


def folded(text: str) -> str:
    """Tidy, and without accents."""
    if text.isascii():
        return text.lower().strip()
    letters = _ACCENTS.sub("", unicodedata.normalize("NFD", tidy(text)))
    return unicodedata.normalize("NFC", letters).translate(_WITHOUT_STROKES)


def spellings(word: str) -> set[str]:
    """Folded. An umlaut may have been typed with an e, or without."""
    return {folded(word), folded(tidy(word).translate(_PLAIN))}


@lru_cache(1 << 14)
def key(text: str) -> str:
    return re.sub(r"[\W_]+", "", folded(tidy(text).translate(_PLAIN))) or tidy(text)


@cache
def _words_file() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("words.toml").read_text(encoding="utf-8"))


@cache
def _languages() -> list[dict[str, Any]]:
    listed_files = sorted(files(__package__).joinpath("languages").iterdir(), key=lambda file: file.name)
    return [tomllib.loads(file.read_text(encoding="utf-8")) for file in listed_files]


def entries(*path: str) -> list[tuple[str, str]]:
    """Each word of a table in all languages, after its meaning. Those of `words.toml` come first."""
    found = []
    for table in (_words_file(), *_languages()):
        for name in path:
            table = table.get(name, {})
        found += [(meaning, word) for meaning, words in table.items() for word in words.split("|")]
    return found


def _keys(*lists: str) -> list[str]:
    return [key(word) for words in lists for word in words.split("|") if word]


@cache
def listed(name: str) -> tuple[str, ...]:
    return tuple(tidy(word) for meaning, word in entries("lists") if meaning == name)


@cache
def listed_keys(name: str) -> frozenset[str]:
    return frozenset(map(key, listed(name)))


@cache
def meanings(kind: str) -> dict[str, str]:
    """What each word of a kind means."""
    found: dict[str, str] = {}
    for meaning, word in entries("units") if kind == "unit" else entries("values", kind):
        for spelling in spellings(word):
            found.setdefault(key(spelling), meaning)
    return found


def values_of(kind: str) -> list[str]:
    """All that the words of a kind can mean."""
    return list(_words_file()["values"][kind])


def kind_of(field: str) -> str:
    return str(_words_file()["fields"][field]["kind"])


def note_on(field: str) -> str:
    return str(_words_file()["fields"][field]["note"])


def heading_for(field: str, language: Language) -> str:
    return str(_words_file()["fields"][field]["words"][get_args(Language).index(language)].partition("|")[0])


def sheet_name_for(role: str, language: Language) -> str:
    return str(_words_file()["roles"][role]["names"][get_args(Language).index(language)].partition("|")[0])


def _patterns(*given: list[str] | None) -> list[Pattern]:
    return [
        Pattern(tuple(needed.split()), frozenset(allowed.split()))
        for choices, allowed in filter(None, given)
        for needed in choices.split("|")
    ]


@cache
def roles() -> dict[str, Role]:
    def ranks(field: str, role: dict[str, Any]) -> dict[str, int]:
        words = _keys(*_words_file()["fields"][field]["words"], role.get("also", {}).get(field, ""))
        return {word: rank for rank, word in enumerate(dict.fromkeys(words))}

    return {
        name: Role(
            frozenset(_keys(*role["names"])),
            {field: ranks(field, role) for field in role["fields"].split()},
            [group.split() for group in role["needs"]],
            role.get("several", False),
            _patterns(role.get("called")),
            {
                field: _patterns(_words_file()["patterns"].get(field), role.get("also_by", {}).get(field))
                for field in role["fields"].split()
            },
            frozenset(role.get("unguessed", "").split()),
        )
        for name, role in _words_file()["roles"].items()
    }


@cache
def senses(role: str) -> dict[str, list[tuple[int, str, int]]]:
    """By word: each field that it can mean, between the field's place in the role and the word's rank."""
    found = defaultdict(list)
    for place, (field, ranks) in enumerate(roles()[role].words.items()):
        for word, rank in ranks.items():
            found[word].append((place, field, rank))
    return dict(found)


@cache
def all_words() -> frozenset[str]:
    return frozenset().union(*map(senses, roles()))
