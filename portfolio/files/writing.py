"""Writing plans."""

import csv
import io
import os
from pathlib import Path

from portfolio.faults import refuse
from portfolio.plan import Plan, PlannedOperation

PLAN_SUFFIXES = (".json", ".csv")


def _as_text(value: object) -> object:
    """A leading apostrophe keeps a spreadsheet from reading text as a formula."""
    risky = isinstance(value, str) and (value.lstrip().startswith(("=", "+", "-", "@")) or value[:1] in ("\t", "\r"))
    return f"'{value}" if risky else value


def plan_as_csv(plan: Plan) -> str:
    rows = [operation.model_dump() for operation in plan.operations]
    required = [name for name, field in PlannedOperation.model_fields.items() if field.exclude_if is None]
    used = set(required).union(*rows)
    text = io.StringIO()
    table = csv.DictWriter(text, [name for name in PlannedOperation.model_fields if name in used])
    table.writeheader()
    table.writerows({name: _as_text(value) for name, value in row.items()} for row in rows)
    return "\ufeff" + text.getvalue()  # without the mark, Excel assumes the local code page


def check_plan_path(path: Path) -> None:
    """Refuse now what could not be written after the race."""
    if path.suffix.lower() not in PLAN_SUFFIXES:
        raise refuse(str(path), f"a plan cannot be written in this format. End the name in {' or '.join(PLAN_SUFFIXES)}.")
    if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise refuse(str(path), "it cannot be written. Name a file in a folder that exists and that you may write to.")


def write_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write JSON or CSV, by the suffix. A reader sees the old file or the new one, never a part."""
    target = Path(path)
    check_plan_path(target)
    draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
    try:
        text = plan_as_csv(plan) if target.suffix.lower() == ".csv" else plan.model_dump_json(indent=1) + "\n"
        draft.write_bytes(text.encode())
        draft.replace(target)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise refuse(str(path), f"it cannot be written: {error.strerror}. Free some space or name another file.") from None
