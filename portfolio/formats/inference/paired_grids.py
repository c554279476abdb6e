"""Two grids of one size: one has the times, and the other the machines or the order in which they are visited."""

from portfolio.faults import quote
from portfolio.formats.inference.claims import BY_VALUES
from portfolio.formats.inference.grids import marks_in
from portfolio.formats.inference.profiles import profiles_of
from portfolio.formats.inference.structure import find_owner
from portfolio.formats.inference.units import take_units
from portfolio.formats.tables.concepts import has, words_in
from portfolio.formats.tables.layout import OWNERS, WORK, Joined, Layout
from portfolio.formats.tables.names import is_plain_stem, stem_of
from portfolio.formats.tables.questions import Choice, Question
from portfolio.formats.tables.readings import rules_of
from portfolio.formats.tables.report import ImportReport


def grid_columns(layout: Layout) -> list[int]:
    return max(layout.repeated.values(), key=len, default=[])


def _is_of_visits(layout: Layout) -> bool:
    """Whether each row has small whole numbers, and none twice, as machines or places in a route are."""
    columns = [profiles_of(layout.frame)[column] for column in grid_columns(layout)]
    rows = [[text for text in row if text] for row in zip(*(each.texts for each in columns), strict=True)]
    are_small = all(each.share("whole") == 1 and max(each.numbers, default=0) <= 2 * len(columns) for each in columns)
    return are_small and all(len(set(row)) == len(row) for row in rows)


def _for_times(layout: Layout) -> int:
    """The weight of the evidence that this is the grid of times."""
    words = words_in(layout.frame.title) + layout.headings[grid_columns(layout)[0]].words
    title = words_in(layout.frame.title)
    said = has(words, "time", "duration") - (has(title, "machine", "sequence", "routing") and not has(title, "time"))
    has_names = "machine" in layout.repeated
    return 2 * said - _is_of_visits(layout) - 4 * has_names  # each kind of evidence outweighs the weaker ones


def _has_machines_across(layout: Layout) -> bool:
    headings = [layout.headings[column] for column in grid_columns(layout)]
    return not any(has(each.words, "step", "sequence") or each.name.isdecimal() or not each.name for each in headings)


def _paired(visits: Layout, times: Layout, cells: str, key: str) -> Layout:
    """`cells` is the field of the first grid's cells, and `key` the one by which it finds its times."""
    visits, times = visits.copy(), times.copy()
    for column in grid_columns(visits):
        visits.give(column, cells, BY_VALUES)
    for layout in (visits, times):
        find_owner(layout)
        layout.rules.shape = "route"
        layout.undecided.discard("shape")
    visits.rules.cannot = (marks_in(visits) or None) if cells == "sequence" and not _counts_from_zero(visits) else None
    times.rules.cannot = [mark for mark in marks_in(times) if mark != "0" or visits.rules.cannot] or None
    take_units(times)
    times.is_joined = True
    own, its = (next((name for name in OWNERS if name in each.present), "job") for each in (visits, times))
    visits.joined.append(Joined(times, [(own, its), (key, key)]))
    return visits


def _counts_from_zero(layout: Layout) -> bool:
    rows = zip(*(profiles_of(layout.frame)[column].texts for column in grid_columns(layout)), strict=True)
    return all(row.count("0") == 1 for row in rows)


def _readings(visits: Layout, times: Layout) -> dict[str, Layout]:
    """All that the two grids may mean, by their descriptions."""
    by_place = f"{quote(visits.name)} has the machine of each step, and {quote(times.name)} the time of each step"
    by_machine = f"{quote(visits.name)} has the machine of each step, and {quote(times.name)} the time on each machine"
    as_order = f"{quote(visits.name)} has the place of each machine in the route"
    are_names = "machine" in visits.repeated
    if not _has_machines_across(times):
        return {by_place: _paired(visits, times, "machine", "sequence")}
    if not _has_machines_across(visits):
        return {by_machine: _paired(visits, times, "machine", "machine")}
    found = {} if are_names else {as_order: _paired(visits, times, "sequence", "machine")}
    if are_names or is_plain_stem(stem_of(visits.headings[grid_columns(visits)[0]].name)):
        found[by_place] = _paired(visits, times, "machine", "sequence")
        found[by_machine] = _paired(visits, times, "machine", "machine")
    return found


def _choice(label: str, layout: Layout) -> Choice:
    sheets = {each.name: rules_of(each).model_dump(exclude_defaults=True) for each in layout.with_joined()}
    return Choice(label=label, answer={"sheets": sheets})


def paired_grids(grids: list[Layout], report: ImportReport) -> Layout | None:
    """The grid of machines, which joins that of times."""
    sizes = {
        each: (len(grid_columns(each)), len(profiles_of(each.frame)[grid_columns(each)[0]].texts)) for each in grids
    }
    pairs = [
        (visits, times)
        for visits in grids
        for times in grids
        if sizes[visits] == sizes[times] and _for_times(visits) < min(0, _for_times(times))
        if not times.repeated.keys().isdisjoint(WORK) and len(visits.repeated) == 1
    ]
    if not pairs:
        return None
    visits, times = max(
        pairs, key=lambda pair: _for_times(pair[1]) - _for_times(pair[0]) - has(words_in(pair[1].frame.title), "setup")
    )
    readings = _readings(visits, times)
    first = next(iter(readings.values()))
    if len(readings) > 1:
        choices = [_choice(label, layout) for label, layout in readings.items()]
        text = f"it goes with {quote(times.name)}, and the two can be read in several ways."
        report.ask(Question(place=f"sheet {quote(visits.name)}", text=text, choices=choices, sheet=visits.name))
        for each in first.with_joined():
            each.undecided |= {"role", "joins", "shape", "cannot"}
    return first
