"""Finding numbered columns, such as Machine 1, Time 1, Machine 2 and Time 2."""

from itertools import combinations

from portfolio.formats.inference.claims import BY_WORDS
from portfolio.formats.inference.profiles import AMOUNTS, profiles_of
from portfolio.formats.tables.concepts import UNKNOWN, best_match, has, words_in
from portfolio.formats.tables.layout import PLACE, Layout
from portfolio.formats.tables.vocabulary import Pattern

_BESIDE = frozenset({"step", "alternative", "id", "name", "time", "run", "machine", "per", "piece", "sequence"})
_BESIDE_MACHINES = frozenset({"step", "alternative", "id", "work", "run"})
SERIES = {  # what the headings of numbered columns say, by their field
    "setup_time": [Pattern(("setup",), _BESIDE | {"duration"})],
    "time": [Pattern((concept,), _BESIDE | {"duration", "total"}) for concept in ("time", "duration", "run")],
    "machine": [Pattern((concept,), _BESIDE_MACHINES) for concept in ("machine", "centre")],
    "name": [Pattern((concept,), frozenset({"name", "id", "step", "sequence"})) for concept in ("step", "sequence")],
}


def _field_of(layout: Layout, column: int) -> str | None:
    profile = profiles_of(layout.frame)[column]
    for field, patterns in SERIES.items():
        if best_match(layout.headings[column].words, patterns):
            fits = profile.is_mostly(*AMOUNTS) if field.endswith("time") else profile.may_be_ids
            if fits or not profile.telling:
                return field
    return None


def _is_marked(layout: Layout, column: int) -> bool:
    """By a number, a name or the word "alternative", or as a heading that comes again."""
    comes_again = "#" in layout.frame.labels[column][1:]
    return UNKNOWN in layout.headings[column].words or layout.says(column, "alternative") or comes_again


def _series(layout: Layout) -> dict[str, list[int]]:
    """By field: the columns whose headings differ only by their marks. One of them may have none."""
    fields = {column: _field_of(layout, column) for column in layout.untold}
    found = {field: [column for column in fields if fields[column] == field] for field in SERIES}
    are_all_centres = len(found["machine"]) > 2 and all(layout.says(column, "centre") for column in found["machine"])
    if not are_all_centres:
        found["machine"] = [column for column in found["machine"] if layout.fields.get(column) != "group"]
    found["name"] = [column for column in found["name"] if _is_marked(layout, column)]
    return {
        field: columns
        for field, columns in found.items()
        if len(columns) > 1 and sum(_is_marked(layout, column) for column in columns) >= len(columns) - 1
    }


def _name_machines(layout: Layout, columns: list[int]) -> bool:
    """Whether columns without times beside them hold the names of machines, and not their times or marks."""
    profiles = [profiles_of(layout.frame)[column] for column in columns]
    if all(each.is_flags or not each.telling for each in profiles):
        return False
    if any(layout.says(column, "alternative") for column in columns):
        return True
    are_names = all(each.is_mostly("text") or not each.telling for each in profiles)
    share_names = any(one.share_in(other) for one, other in combinations(profiles, 2))
    return are_names and (share_names or has(words_in(layout.frame.title), "machine", "routing"))


def find_series(layout: Layout) -> None:
    series = _series(layout)
    if "machine" not in series and "name" in series and layout.lacks(*PLACE):
        series["machine"] = series.pop("name")
    machines = series.get("machine", [])
    has_a_time_each = len(series.get("time", ())) == len(machines)
    if not machines or not (has_a_time_each or _name_machines(layout, machines)):
        return
    for field, columns in series.items():
        for column in columns if len(columns) == len(machines) else ():
            is_of_a_piece = field == "time" and layout.says(column, "piece")
            layout.give(column, "piece_time" if is_of_a_piece else field, BY_WORDS)
