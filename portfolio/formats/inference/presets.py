"""The exports of well-known systems, recognised by their columns. A preset is a mapping with several spellings."""

import re
import tomllib
from dataclasses import replace
from functools import cache
from importlib.resources import files
from typing import Any

from portfolio.formats.inference.roles import stem_of_name
from portfolio.formats.tables.frame import Frame
from portfolio.formats.tables.mapping import IGNORE, JOINED, OPEN, Mapping, SheetMapping, answered
from portfolio.formats.tables.report import ImportReport
from portfolio.formats.tables.vocabulary import key
from portfolio.snapshot.locations import Json

OWN_KEYS = ("needs", "called", "of", "assumed", "columns", "keep", "drop", "joins")  # the others are a sheet's rules


@cache
def _presets() -> list[Json]:
    listed = sorted(files(__package__).joinpath("presets").iterdir(), key=lambda file: file.name)
    return [tomllib.loads(file.read_text(encoding="utf-8")) for file in listed]


def _keys(label: str) -> set[str]:
    """SAP adds a field's name in capitals and brackets, which a heading that is all capitals does not show."""
    bare = label if label.isupper() else re.sub(r"\s*\(=?[A-Z0-9_]{4,}\)$", "", label)
    return {key(label), key(bare)}


def _labels(frame: Frame, spellings: str) -> list[str]:
    """The table's own headings among some with | between them."""
    own = {label: _keys(label) for label in frame.labels.values()}
    return [label for spelling in spellings.split("|") for label, keys in own.items() if key(spelling) in keys]


def _is_this(frame: Frame, table: Json) -> bool:
    names = {stem_of_name(name) for name in table.get("called", "").split("|")}
    is_called = "called" not in table or stem_of_name(frame.title) in names
    return is_called and all(_labels(frame, spellings) for spellings in table["needs"])


def _rules(frame: Frame, table: Json, found: dict[str, Frame]) -> dict[str, Any]:
    """With the columns, filters and joins that these tables have."""
    columns: dict[str, str] = {}
    for spellings, meaning in table.get("columns", {}).items():
        for label in _labels(frame, spellings):
            is_taken = meaning not in (IGNORE, "unit") and meaning in columns.values()
            columns.setdefault(label, IGNORE if is_taken else meaning)
    rules: Json = {name: value for name, value in table.items() if name not in OWN_KEYS} | {"columns": columns}
    for name in ("keep", "drop"):
        rules[name] = {
            label: each for spellings, each in table.get(name, {}).items() for label in _labels(frame, spellings)
        }
    rules["joins"] = []
    for join in (join for join in table.get("joins", ()) if join["sheet"] in found):
        other = found[join["sheet"]]
        pairs = [(_labels(frame, own), _labels(other, its)) for own, its in join["on"].items()]
        if all(own and its for own, its in pairs):
            rules["joins"].append({"sheet": other.name, "on": {own[0]: its[0] for own, its in pairs}})
    return rules | {"joins": rules["joins"] or None}


def _recognised(preset: Json, frames: list[Frame]) -> dict[str, Frame]:
    """By the preset's name for each table. One that is `of` another reads the same sheet a second time."""
    found: dict[str, Frame] = {}
    for name, table in preset["tables"].items():
        if source := found.get(table.get("of", "")):
            if _is_this(source, table):
                found[name] = replace(source, name=f"{source.name} ({name})")
        elif "of" not in table:
            free = (frame for frame in frames if frame not in found.values())
            if frame := next((frame for frame in free if _is_this(frame, table)), None):
                found[name] = frame
    is_whole = any(found.keys() >= set(names.split("+")) for names in preset["known_by"])
    return found if is_whole else {}


def _in_use(found: dict[str, Frame], all_rules: dict[str, Json]) -> list[str]:
    """The tables with a role of their own, and those that they reach by joins."""
    used = [name for name, rules in all_rules.items() if rules["role"] != JOINED]
    for name in used:
        joined = {join["sheet"] for join in all_rules[name]["joins"] or ()}
        used += [other for other, frame in found.items() if frame.name in joined and other not in used]
    return [name for name in found if name in used]


def _is_told(rules: SheetMapping) -> bool:
    return rules.role not in (None, OPEN) and bool(rules.columns)


def _overlaid(rules: Json, given: SheetMapping) -> SheetMapping:
    """A preset's rules for a table, with what the mapping says of it."""
    if given.role == OPEN:
        given = given.model_copy(update={"role": rules["role"]})
    return answered(Mapping(sheets={"": SheetMapping(**rules)}), Mapping(sheets={"": given})).sheets[""]


def _apply(preset: Json, found: dict[str, Frame], told: dict[Frame, SheetMapping], report: ImportReport) -> None:
    all_rules = {name: _rules(frame, preset["tables"][name], found) for name, frame in found.items()}
    for name in _in_use(found, all_rules):
        table, rules = preset["tables"][name], all_rules[name]
        if "of" in table:
            rules["sheet"] = found[table["of"]].name
        frame = next((each for each in told if each.name == found[name].name), found[name])
        told[frame] = _overlaid(rules, told.get(frame, SheetMapping()))
        report.assume(f"these are exports of {preset['name']}, by their columns", frame.name)
        for assumption in table.get("assumed", ()):
            report.assume(assumption)
    report.settings |= preset.get("settings", {})


def with_presets(told: dict[Frame, SheetMapping], report: ImportReport) -> dict[Frame, SheetMapping]:
    """What the mapping says comes first. A table of which it has the role and the columns gets no preset."""
    told = dict(told)
    frames = [frame for frame, rules in told.items() if not rules.sheet and rules.role != IGNORE]
    for preset in _presets():
        found = _recognised(preset, frames)
        if found and not any(_is_told(told[frame]) for frame in found.values() if frame in told):
            _apply(preset, found, told, report)
            frames = [frame for frame in frames if frame not in found.values()]
    return told
