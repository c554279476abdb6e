"""A reading written out as a mapping, which repeats it and lists the candidates for each open question."""

from collections.abc import Iterator
from typing import Any

import tomlkit

from portfolio.formats.tables.mapping import IGNORE, JOINED, OPEN, SETTINGS, VERSION, Mapping, answered
from portfolio.formats.tables.questions import Question
from portfolio.formats.tables.report import ImportReport, SheetReading
from portfolio.formats.tables.vocabulary import roles
from portfolio.snapshot.locations import Json

OWN_TABLES = ("columns", "statuses", "priorities")  # of a sheet; the rest is written on one line each
INTRODUCTION = f"""\
# A sheet's role is "{IGNORE}", "{JOINED}" or one of: {", ".join(roles())}.
# Its name may have * for a part that changes. `header_row = 3` says where its headings are.
# A column is "{IGNORE}" or a field, with a unit if it is a time or a rate: "setup_time h", "output pcs/h".
# "{OPEN}" is not decided yet. The manual's page on spreadsheets has all that a sheet can be told."""


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_line(*each) for each in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return str(tomlkit.item(value).as_string())


def _line(name: str, value: Any) -> str:
    return f"{tomlkit.key(name).as_string()} = {_inline(value)}"


def _sheet_lines(name: str, rules: Json, fields: list[str]) -> Iterator[str]:
    path = f"sheets.{tomlkit.key(name).as_string()}"
    yield f"[{path}]"
    yield from (_line(*each) for each in rules.items() if each[0] not in OWN_TABLES)
    if fields:
        yield f"# Its fields: {', '.join(fields)}"
    for table in OWN_TABLES:
        if rules.get(table):
            yield f"[{path}.{table}]"
            yield from (_line(*each) for each in rules[table].items())


def _answer_lines(answer: Json) -> Iterator[str]:
    for name, value in answer.items():
        if name == "sheets":
            for sheet, rules in value.items():
                yield from (line for line in _sheet_lines(sheet, rules, []) if line)
        elif isinstance(value, dict):
            yield from (f"[{name}]", *(_line(*each) for each in value.items()))
        else:
            yield _line(name, value)


def _as_comment(text: str) -> str:
    return "# " + "".join(character if character.isprintable() else " " for character in text)


def _question_lines(question: Question) -> Iterator[str]:
    yield ""
    yield _as_comment(f"OPEN QUESTION, {question.place}: {question.text}")
    for choice in question.choices:
        yield _as_comment(f"- {choice.label}:  {'  '.join(_answer_lines(choice.answer))}")


def _rules_of(sheet: SheetReading) -> Json:
    rules = sheet.rules.model_dump(exclude_defaults=True)
    if sheet.role and rules.get("role") != OPEN:
        rules["columns"] = {column.heading: column.meaning for column in sheet.columns}
    return rules


def full_mapping(report: ImportReport, given: Mapping) -> Mapping:
    """All that a reading has decided, beside the settings that it was given."""
    sheets = {sheet.name: _rules_of(sheet) for sheet in report.sheets}
    settings = given.model_dump(exclude_unset=True, exclude={"sheets"})
    return Mapping.model_validate(report.settings | settings | {"version": VERSION, "sheets": sheets})


def mapping_text(mapping: Mapping, report: ImportReport | None = None) -> str:
    """TOML, with a comment on every setting. A report adds its open questions, and the fields of each sheet."""
    lines = ["# How shoprace reads these tables. Correct what is wrong, and give this file as --mapping."]
    lines.append(_line("version", mapping.version))
    for question in report.questions if report else ():
        lines += _question_lines(question)
    for name in SETTINGS:
        field = Mapping.model_fields[name]
        value = getattr(mapping, name) if name in mapping.model_fields_set else None
        default = "" if field.default is None else field.default
        lines += ["", f"# {field.description}", f"# {_line(name, default)}" if value is None else _line(name, value)]
    if mapping.machine_names:
        lines += ["", "[machine_names]", *(_line(*each) for each in mapping.machine_names.items())]
    lines += ["", INTRODUCTION]
    fields = {sheet.name: sheet.fields for sheet in report.sheets if sheet.role} if report else {}
    for name, sheet in mapping.sheets.items():
        lines += ["", *_sheet_lines(name, sheet.model_dump(exclude_defaults=True), fields.get(name, []))]
    return "\n".join(lines) + "\n"


def _update(table: Any, values: Json) -> None:
    for name in [name for name in table if name not in values]:
        del table[name]
    for name, value in values.items():
        if isinstance(value, dict) and name in table:
            _update(table[name], value)
        elif table.get(name) != value:
            table[name] = value


def with_answers(text: str, answers: Mapping) -> str:
    """A mapping file with some answers written into it. Its comments stay."""
    document = tomlkit.parse(text)
    merged = answered(Mapping.model_validate(document.unwrap()), answers)
    _update(document, {name: each for name, each in merged.model_dump(exclude_unset=True).items() if each != {}})
    return tomlkit.dumps(document)
