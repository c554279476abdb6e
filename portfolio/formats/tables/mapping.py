"""The mapping: what a planner says once about a shop's tables, where shoprace could only guess."""

import codecs
import os
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, field_validator

from portfolio.faults import BadInput, Fault, quote, suggestion
from portfolio.formats.text import parse_toml, read_toml
from portfolio.snapshot.data import TimeUnit
from portfolio.snapshot.locations import Json

VERSION = 2  # of the files that are written
IGNORE = "ignore"
JOINED = "joined"  # the role of a table that another one joins
OPEN = "?"  # a role or a column that is not decided
ROW_NUMBER = "{row}"  # in a constant
EVERY = "*"  # as a machine or an item
CELLS = r"^([A-Z]{1,3})([1-9][0-9]{0,6}):([A-Z]{1,3})([1-9][0-9]{0,6})?$"
Status = Literal["open", "started", "held", "finished", "cancelled"]
Doubt = Literal["load", "no work", "unlisted orders", "unused changeovers"]
Days = Annotated[float, Field(ge=0, le=3660)]


def _as_text(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date) else value


class Join(BaseModel):
    """Another table, whose rows give the fields that this one's lack. Several that match are alternatives."""

    model_config = ConfigDict(extra="forbid")

    sheet: str
    on: dict[str, str] = Field(min_length=1)  # a heading or a (field) of this table, and that of the other


class SheetMapping(BaseModel):
    """How one table is read. What it does not say is worked out from the table."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    role: str | None = None
    sheet: str | None = None  # that it is on, if its own name is another
    cells: Annotated[str | None, Field(pattern=CELLS)] = None
    header_row: int | None = Field(default=None, ge=0)  # 0 for none
    transposed: bool | None = None
    shape: Literal["route", "alternatives"] | None = None  # of a row's several machines or times
    cannot: list[str] | None = None  # in place of such a time
    same_step: Literal["alternatives", "consecutive", "first", "?"] | None = None
    repeats: Literal["drop", "keep"] | None = None
    keep: dict[str, list[str]] = {}
    drop: dict[str, list[str]] = {}
    constants: dict[str, str] = {}
    joins: list[Join] | None = None
    columns: dict[str, str] = {}
    statuses: dict[str, Status] = {}
    priorities: dict[str, Literal["urgent", "high", "normal", "low"]] = {}


class Mapping(BaseModel):
    """The contents of a mapping file: the settings by which tables are read, and what is said of each sheet."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True, allow_inf_nan=False)

    name: str | None = None
    """The shop's name."""
    start: Annotated[str | None, BeforeValidator(_as_text)] = None
    """When the plan starts, such as "2027-03-01 06:00". Without it, when the tables are read."""
    timezone: str | None = None
    """Such as "Europe/Berlin". Without it, this computer's."""
    time_unit: TimeUnit = "minute"
    """Durations are rounded up to a whole "second", "minute" or "hour"."""
    date_order: Literal["dmy", "mdy"] | None = None
    """For dates like 01/02/2027: "dmy" or "mdy"."""
    decimal_mark: Literal[".", ","] | None = None
    """For numbers like 1.234: "." or ","."""
    encoding: str | None = None
    """Of text files that are not Unicode, such as "gbk" or "cp1250"."""
    skip_faulty: bool = False
    """Leave out orders with faults, and list them with the plan."""
    max_days_early: Days | None = None
    """No job starts more than this many days before it is needed."""
    merge_days: Days = 7
    """A part's own demand joins a lot of it for an assembly that is due within this many days."""
    urgent_weight: int = Field(default=10, ge=1, le=10**6)
    """An urgent order's lateness counts this many times a normal one's."""
    first_priority: Literal["lowest", "highest"] = "lowest"
    """Which number in a priority column is the most urgent: "lowest" or "highest"."""
    finest_precision: Literal["lowest", "highest"] = "lowest"
    """Which number in a precision column is the finest: "lowest" or "highest"."""
    unlisted_machines: Literal["refuse", "add"] = "refuse"
    """For a machine that a routing names and the table of machines lacks: "refuse" or "add"."""
    unrouted_components: Literal["refuse", "bought"] = "refuse"
    """For a component with no routing, stock or lead time: "refuse", or take it as "bought" and on hand."""
    handover: bool = True
    """When a worker's shift ends, another able worker may carry the step on."""
    accept: list[Doubt] = []
    """Results that seem wrong and are right: "load", "no work", "unlisted orders" or "unused changeovers"."""
    version: Literal[1, 2] = 1
    machine_names: dict[str, Annotated[list[str], Field(min_length=1)]] = {}  # by a cell's text
    sheets: dict[str, SheetMapping] = {}

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            b"a".decode(codecs.lookup(name).name, "ignore")
        except (LookupError, UnicodeError):
            raise ValueError('use one such as "gbk" or "cp1252"') from None
        return name


SETTINGS = [name for name in Mapping.model_fields if name not in ("version", "machine_names", "sheets")]


def _merged_sheet(base: Json, answer: Json) -> Json:
    """Another role begins the table anew. A column that takes another's field leaves that one undecided."""
    if answer.get("role", base.get("role")) != base.get("role") and base.get("role") not in (None, OPEN):
        base = {name: base[name] for name in ("sheet", "cells", "header_row", "transposed") if name in base}
    taken = {meaning.partition(" ")[0] for meaning in answer.get("columns", {}).values()} - {IGNORE, "unit"}
    columns = {
        heading: OPEN if meaning.partition(" ")[0] in taken and not base.get("shape") else meaning
        for heading, meaning in base.get("columns", {}).items()
    }
    base = base | {"columns": columns}
    return base | {name: base.get(name, {}) | each if isinstance(each, dict) else each for name, each in answer.items()}


def answered(mapping: Mapping, answers: Mapping) -> Mapping:
    """The mapping with all that some answers say, which are a part of a mapping."""
    base, new = (each.model_dump(exclude_unset=True) for each in (mapping, answers))
    sheets = base.get("sheets", {})
    merged = base | new
    merged["sheets"] = sheets | {
        name: _merged_sheet(sheets.get(name, {}), sheet) for name, sheet in new.get("sheets", {}).items()
    }
    merged["machine_names"] = mapping.machine_names | answers.machine_names
    if answers.sheets and not mapping.sheets:
        merged["version"] = VERSION
    if "accept" in merged:
        merged["accept"] = list(dict.fromkeys([*mapping.accept, *answers.accept]))
    return Mapping.model_validate(merged)


def mapping_of(values: Any, source: str) -> Mapping:
    def fault(error: Any) -> Fault:
        place = f"{source}, {'.'.join(map(str, error['loc']))}"
        if error["type"] == "extra_forbidden":
            known = (Mapping if len(error["loc"]) == 1 else SheetMapping).model_fields
            return Fault(place, f"unknown setting. {suggestion(error['loc'][-1], known, 'Remove it.')}")
        return Fault(place, f"{quote(error['input'])} cannot be used. {error['msg']}.")

    try:
        return Mapping.model_validate(values)
    except ValidationError as failure:
        raise BadInput(map(fault, failure.errors())) from None


def parse_mapping(text: str, source: str) -> Mapping:
    return mapping_of(parse_toml(text, source), source)


def read_mapping(path: str | os.PathLike[str]) -> Mapping:
    return mapping_of(read_toml(path), str(path))
