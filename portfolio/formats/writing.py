"""Writing plans and tables."""

import csv
import io
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from portfolio.faults import refuse
from portfolio.formats.excel.snapshot_book import snapshot_book
from portfolio.formats.tables.vocabulary import Language
from portfolio.formats.whole_files import CLOSE_IT, is_locked, write_whole
from portfolio.plan import Plan, PlannedOperation
from portfolio.shop.shop import Shop
from portfolio.snapshot.model import Snapshot

PLAN_SUFFIXES = (".json", ".xlsx", ".csv")


def _as_text(value: object) -> object:
    """A leading apostrophe keeps a spreadsheet from reading text as a formula."""
    risky = isinstance(value, str) and (value.lstrip().startswith(("=", "+", "-", "@")) or value[:1] in ("\t", "\r"))
    return f"'{value}" if risky else value


def as_csv(columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> str:
    text = io.StringIO()
    table = csv.DictWriter(text, columns)
    table.writeheader()
    table.writerows({name: _as_text(value) for name, value in row.items()} for row in rows)
    return "\ufeff" + text.getvalue()  # without the mark, Excel assumes the local code page


def plan_as_csv(plan: Plan) -> str:
    rows = [operation.model_dump() for operation in plan.operations]
    for row in rows:
        if "stints" in row:
            row["stints"] = json.dumps(row["stints"], ensure_ascii=False)
    fields = PlannedOperation.model_fields
    used = {name for name, field in fields.items() if field.exclude_if is None}.union(*rows)
    return as_csv([name for name in fields if name in used], rows)


def check_writable(path: Path, suffixes: Sequence[str], inputs: Iterable[Path] = ()) -> None:
    """Refuse now what could not be written after the race."""
    if path.suffix.lower() not in suffixes:
        raise refuse(str(path), f"it cannot be written in this format. End the name in {' or '.join(suffixes)}.")
    if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise refuse(str(path), "it cannot be written. Name a file in a folder that exists and that you may write to.")
    if is_locked(path):
        raise refuse(str(path), f"another program has locked it. {CLOSE_IT}")
    if path.resolve() in (other.resolve() for other in inputs):
        raise refuse(str(path), "writing it would overwrite an input. Name another file.")


def plan_as(suffix: str, plan: Plan, snapshot: Snapshot | None, language: Language = "en") -> bytes:
    if suffix == ".xlsx":
        from portfolio.formats.excel.plan_book import PlanWorkbook

        if snapshot is None:
            raise refuse("snapshot", "a workbook shows dues and shifts too. Give the snapshot that the plan is for.")
        return PlanWorkbook(Shop(snapshot), plan, language).written()
    return (plan_as_csv(plan) if suffix == ".csv" else plan.model_dump_json(indent=1) + "\n").encode()


def write_plan(
    plan: Plan, path: str | os.PathLike[str], snapshot: Snapshot | None = None, language: Language = "en"
) -> None:
    """Write JSON, CSV or a workbook, by the suffix. The last needs the plan's snapshot. Raises BadInput."""
    target = Path(path)
    check_writable(target, PLAN_SUFFIXES)
    write_whole(target, plan_as(target.suffix.lower(), plan, snapshot, language))


def snapshot_as(suffix: str, snapshot: Snapshot) -> bytes:
    if suffix == ".xlsx":
        return snapshot_book(snapshot.document())
    return (snapshot.model_dump_json(indent=1, exclude_unset=True) + "\n").encode()
