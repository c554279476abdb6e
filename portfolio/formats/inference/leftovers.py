"""The tables that got no role. They are ignored, or asked about if their names or values say that they matter."""

from portfolio.faults import quote
from portfolio.formats.inference.interpretation import Interpretation
from portfolio.formats.inference.links import Place, best_link, key_columns
from portfolio.formats.inference.missing import lacks
from portfolio.formats.inference.paired_grids import grid_columns
from portfolio.formats.inference.profiles import profiles_of
from portfolio.formats.inference.roles import NAMED, UNNAMED, confidence, name_says
from portfolio.formats.tables.concepts import has, is_beside_the_plan, words_in
from portfolio.formats.tables.frame import Frame
from portfolio.formats.tables.layout import PLACE, Layout
from portfolio.formats.tables.mapping import IGNORE, OPEN
from portfolio.formats.tables.questions import Question, on_sheet

# Without one of these the plan is another, so a table that is named so and not understood is asked about.
WEIGHTY = ("routings", "orders", "demand", "machines", "shifts", "stops", "holidays", "changeovers", "transport")
OF_TIME = ("time", "duration", "setup", "rate", "capacity", "shift", "start", "end", "due", "available")


def _has_times(frame: Frame) -> bool:
    title = words_in(frame.title)
    if has(title, "due", "release", "priority", "setup", "time", "duration") and not is_beside_the_plan(title):
        return True
    known = {column: each.words for column, each in frame.headings.items() if all(each.words)}
    timed = [column for column, words in known.items() if has(words, *OF_TIME) and not is_beside_the_plan(words)]
    return not all(profiles_of(frame)[column].is_mostly("text") for column in timed)


def _is_a_second_grid(frame: Frame, reading: Interpretation) -> bool:
    """Whether it has the headings of the steps' grid."""
    if is_beside_the_plan(words_in(frame.title)):
        return False
    grids = [(steps.frame, grid_columns(steps)) for steps in reading.of("routings") if steps.repeated]
    return any(
        all(frame.column_named(own.labels[column]) is not None for column in columns[:2]) for own, columns in grids
    )


def _is_about_the_plan(frame: Frame, reading: Interpretation) -> bool:
    """Whether it names the plan's orders, steps or machines."""
    layouts = [layout for layout in reading.all_layouts() if layout.role in ("routings", "machines")]
    keys = [Place(each.frame, column) for each in layouts for column in each.columns_of("job", "order", "step", *PLACE)]
    return any(best_link(own, keys) for own in key_columns(frame))


def _matters_by_name(nearest: Layout, reading: Interpretation) -> bool:
    if nearest.role == "routings":  # many tables are called after steps or times
        return any(confidence(nearest.frame.title, role) > UNNAMED for role in ("stops", "changeovers", "shifts"))
    if nearest.role == "bill":  # it counts only for the customers' orders
        return bool(reading.of("demand")) and not any(steps.is_by_order for steps in reading.of("routings"))
    return nearest.role in WEIGHTY


def _matters(frame: Frame, nearest: Layout | None, reading: Interpretation) -> bool:
    if not frame.rows or (nearest is None and name_says(frame.title, "results")):
        return False
    if nearest and _matters_by_name(nearest, reading):
        return True
    return (_has_times(frame) or _is_a_second_grid(frame, reading)) and _is_about_the_plan(frame, reading)


def _why_ignored(nearest: Layout | None, reading: Interpretation) -> str:
    if nearest and nearest.missing:
        return f"for {nearest.role}, it has {lacks(nearest)}"
    if nearest and (others := reading.of(nearest.role)):
        return f"{quote(others[0].name)} fits the {nearest.role} better"
    return "its name and columns fit no role"


def _ask(frame: Frame, likely_roles: list[str], reading: Interpretation) -> None:
    offered = dict.fromkeys([*likely_roles, *WEIGHTY])
    choices = [on_sheet("ignore it", frame.name, role=IGNORE)]
    choices += [on_sheet(f"read it as {role}", frame.name, role=role) for role in offered]
    text = f"it seems to bear on the plan, and is not understood: {reading.ignored[frame]}."
    reading.report.ask(Question(place=f"sheet {quote(frame.name)}", text=text, choices=choices, sheet=frame.name))
    reading.told[frame] = reading.told[frame].model_copy(update={"role": OPEN})


def leave_the_rest(reading: Interpretation, unasked: set[Frame]) -> None:
    for frame, own in reading.spare.items():
        named = [layout for layout in own.values() if confidence(frame.title, layout.role) == NAMED]
        nearest = min(named, key=lambda each: (len(each.missing), -each.score), default=None)
        reading.ignored[frame] = _why_ignored(nearest, reading)
        if frame not in unasked and _matters(frame, nearest, reading):
            _ask(frame, [each.role for each in named], reading)
    reading.spare = {}
