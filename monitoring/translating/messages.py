"""Warnings and reasons in another language.

They are written and stored in English, since programs read them too. So they are translated when they are shown, one
sentence at a time, by the catalogue's entries in the context "message". There, {0} and {1} stand for what varies.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

CONTEXT = "message"
SENTENCE = "{0}."  # the entry that says how a sentence ends
LONGEST = 600  # characters of a sentence that is still translated; a longer one is mostly a list of names
DEEPEST = 5  # parts within parts
_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*"')  # the users' own text
_HIDDEN = re.compile("\ue000([0-9]+)\ue001")
_BETWEEN_SENTENCES = re.compile(r"(?<=\.) +")
_VARIABLE = re.compile(r"\{([0-9])\}")


def sentences_in(text: str) -> list[str]:
    return [sentence for line in text.splitlines() for sentence in _BETWEEN_SENTENCES.split(line) if sentence]


class _Entry(NamedTuple):
    """An entry with variable parts."""

    words: list[str]  # what stands between those
    pattern: re.Pattern[str]
    translation: str


def _entry(english: str, translation: str) -> _Entry:
    words = _VARIABLE.split(english)[::2]
    return _Entry(words, re.compile("(.*?)".join(map(re.escape, words))), translation)


class Messages:
    """Translates what it has an entry for, and leaves the rest in English."""

    def __init__(self, entries: Mapping[str, str]) -> None:
        self.fixed = {english: own for english, own in entries.items() if not _VARIABLE.search(english)}
        self.ending = entries.get(SENTENCE, SENTENCE)
        variable = [_entry(*each) for each in entries.items() if each[0] not in self.fixed and each[0] != SENTENCE]
        self.variable = sorted(variable, key=lambda entry: -sum(map(len, entry.words)))  # the most telling first

    def _part(self, text: str, depth: int = 0) -> str:
        if text in self.fixed:
            return self.fixed[text]
        if depth < DEEPEST and len(text) <= LONGEST:
            for words, pattern, translation in self.variable:
                if all(word in text for word in words) and (found := pattern.fullmatch(text)):
                    return _filled(translation, [self._part(each, depth + 1) for each in found.groups()])
        return text

    def _sentence(self, text: str) -> str:
        return _filled(self.ending, [self._part(text[:-1])]) if text.endswith(".") else self._part(text)

    def translated(self, text: str) -> str:
        if not (self.fixed or self.variable) or _HIDDEN.search(text):
            return text
        quoted: list[str] = []

        def hide(found: re.Match[str]) -> str:
            quoted.append(found[0])
            return f"\ue000{len(quoted) - 1}\ue001"

        lines = _QUOTED.sub(hide, text).split("\n")
        own = "\n".join(" ".join(map(self._sentence, sentences_in(line))) for line in lines)
        return _HIDDEN.sub(lambda found: quoted[int(found[1])], own)


def _filled(translation: str, parts: list[str]) -> str:
    return _VARIABLE.sub(lambda found: "".join(parts[int(found[1]) :][:1]), translation)
