"""What a planner can choose for an uploaded table and its columns, in words."""

from functools import cache
from typing import get_args

from portfolio.formats.tables.columns import RATES
from portfolio.formats.tables.headings import TIMES
from portfolio.formats.tables.vocabulary import Language, heading_for, kind_of, note_on, roles, sheet_name_for
from portfolio.snapshot.locations import Json

TIME_UNITS = ["s", "min", "h", "d"]
RATE_UNITS = ["pcs/h", "pcs/min", "pcs/s", "pcs/d"]


def _units(field: str) -> list[str]:
    if field == "output":
        return RATE_UNITS
    return TIME_UNITS if kind_of(field) in (*TIMES, "route") and field not in RATES else []


@cache
def meanings(code: str) -> Json:
    """The name of each role, and of each field with its note and its units. The notes are in English."""
    language: Language = next((each for each in get_args(Language) if each == code), "en")
    fields = {field for role in roles().values() for field in role.words}
    return {
        "roles": {role: sheet_name_for(role, language) for role in roles()},
        "fields": {
            field: {"name": heading_for(field, language), "note": note_on(field), "units": _units(field)}
            for field in fields
        },
    }
