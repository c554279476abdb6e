"""The code page of a text file that is not Unicode."""

import re
from itertools import islice

from charset_normalizer import from_bytes

from portfolio.formats.tables.concepts import words_in

# Those in which Windows and its programs save the twelve languages. Where nothing tells them apart, the first is taken.
CODE_PAGES = {
    "cp1252": "Windows-1252",
    "gb18030": "GBK",
    "cp1250": "Windows-1250",
    "cp1254": "Windows-1254",
    "cp1251": "Windows-1251",
    "cp932": "cp932",
    "cp949": "cp949",
    "big5": "Big5",
    "euc_jp": "EUC-JP",
    "koi8_r": "KOI8-R",
    "cp866": "cp866",
    "iso8859_2": "ISO-8859-2",
    "cp850": "cp850",
}
SAMPLE_LINES = 200  # of those that are not plain ASCII
MOST_CHAOS = 10.0  # the library's measure of garbled text; this keeps every code page in its list
_GARBLED = re.compile(  # what none of the languages has
    r"""
    [À-ž]{4}                                                # four accented letters in a row
    | [A-Za-z][¡-¯±-¹»-¿][a-z]                              # a sign inside a word
    | [a-z][\u3400-\u9fff](?![\u3400-\u9fff])               # one Chinese character after a letter
    | [þðýÞÐÝţŢđĐ]                                          # Icelandic or Romanian letters
    | ^[^\u3040-\u30ff]*[\uff61-\uff6f][^\u3040-\u30ff]*$   # katakana of half width, and no other kana
    """,
    re.VERBOSE,
)


def _known_letters(text: str) -> int:
    """How many letters outside ASCII stand in words of the vocabulary. A wrong code page makes none."""
    tokens = {token for token in re.findall(r"[^\W\d_]+", text) if not token.isascii() and len(token) > 1}
    return sum(len(token.encode()) - len(token.encode("ascii", "ignore")) for token in tokens if all(words_in(token)))


def lines_in_a_code_page(beginning: bytes) -> bytes:
    """Its whole lines that are neither UTF-8 nor UTF-16."""
    lines = beginning.splitlines(keepends=True)
    whole = (line for line in lines if line.endswith((b"\n", b"\r")) and b"\x00" not in beginning)
    return b"".join(line for line in whole if "\ufffd" in line.decode(errors="replace"))


def code_page_of(content: bytes) -> str:
    """The library judges by how text looks, for which a few short lines are too little. So words come first."""
    lines = (line for line in content.splitlines() if not line.isascii())
    sample = b"\n".join(islice(lines, SAMPLE_LINES))
    merits: dict[str, tuple[float, ...]] = {}
    for match in from_bytes(sample, cp_isolation=list(CODE_PAGES), threshold=MOST_CHAOS, preemptive_behaviour=False):
        text = str(match)
        merit = (_known_letters(text), not _GARBLED.search(text), -round(match.chaos, 1))
        merits |= dict.fromkeys(match.could_be_from_charset, merit)
    return CODE_PAGES[max(CODE_PAGES, key=lambda name: merits.get(name, (-1,)))]
