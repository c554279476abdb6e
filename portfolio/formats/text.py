"""Files to bytes, bytes to text, and text to JSON or TOML data."""

import codecs
import json
import os
import tomllib
from collections import Counter
from itertools import chain
from pathlib import Path
from typing import Any

from portfolio.faults import BadInput, quote, refuse
from portfolio.snapshot.locations import Json

DEEPEST = 64
MOST_VALUES = 10_000_000


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise refuse(str(path), f"it cannot be read: {error.strerror}. Check the path and its permissions.") from None


def decode(content: bytes, source: str) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. Other code pages cannot be told apart."""
    encoding = json.detect_encoding(content)
    try:
        return codecs.decode(content, encoding).lstrip("\ufeff").rstrip("\x00\x1a")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        cause = f"byte 0x{content[error.start]:02X} is not {encoding.removesuffix('-sig').upper()}"
        remedy = "If this is text in another code page, such as Windows-1252 or GBK, save it as UTF-8."
        raise refuse(f"{source}, line {line}", f"{cause}. {remedy}") from None


def _number(text: str) -> int | float:
    """Spreadsheets and data frames write 10 as 10.0."""
    value = float(text)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _too_deep(source: str) -> BadInput:
    return refuse(source, f"it is nested too deeply; the limit is {DEEPEST} levels. Check its brackets.")


def _within_depth(data: Any, source: str) -> Any:
    level = [data]
    for _ in range(DEEPEST + 1):
        holders = [each.values() if type(each) is dict else each for each in level if type(each) in (dict, list)]
        if not holders:
            return data
        level = list(chain.from_iterable(holders))
    raise _too_deep(source)


def parse_json(text: str, source: str) -> Any:
    def without_doubles(pairs: list[tuple[str, Any]]) -> Json:
        fields = dict(pairs)
        if len(fields) < len(pairs):
            name = Counter(name for name, _ in pairs).most_common(1)[0][0]
            raise refuse(source, f"{quote(name)} is given twice in the object {quote(fields)}. Keep one of the two.")
        return fields

    if not text.strip():
        raise refuse(source, "it is empty. If it was still being written, try again.")
    if sum(map(text.count, ",[{")) > MOST_VALUES:
        raise refuse(source, f"it has more than the limit of {MOST_VALUES:,} values. Leave out what is finished.")
    try:
        return _within_depth(json.loads(text, parse_float=_number, object_pairs_hook=without_doubles), source)
    except json.JSONDecodeError as error:
        near = text[error.pos : error.pos + 20]
        cause = f"{error.msg[0].lower()}{error.msg[1:]} at {quote(near)}" if near else "it ends too early"
        remedy = "JSON takes straight double quotes, and no comments or trailing commas."
        raise refuse(
            f"{source}, line {error.lineno}, column {error.colno}", f"not valid JSON: {cause}. {remedy}"
        ) from None
    except RecursionError:
        raise _too_deep(source) from None
    except ValueError as error:
        if "digits" not in str(error):
            raise
        raise refuse(source, "it has a number with thousands of digits. Correct it.") from None


def read_json(path: str | os.PathLike[str]) -> Any:
    return parse_json(decode(read_bytes(path), str(path)), str(path))


def parse_toml(text: str, source: str) -> Json:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        remedy = "Put text in straight quotes, and Windows paths in single ones."
        raise refuse(source, f"not valid TOML: {error}. {remedy}") from None
    except RecursionError:
        raise _too_deep(source) from None


def read_toml(path: str | os.PathLike[str]) -> Json:
    return parse_toml(decode(read_bytes(path), str(path)), str(path))
