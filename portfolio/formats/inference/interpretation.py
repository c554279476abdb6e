"""One reading of all the tables of an input, while it is being worked out."""

from portfolio.faults import BadInput, Fault, quote
from portfolio.formats.inference.roles import candidates, fitted, is_credible, merit, name_says
from portfolio.formats.tables.frame import Frame
from portfolio.formats.tables.layout import Joined, Layout
from portfolio.formats.tables.mapping import IGNORE, JOINED, OPEN, Join, SheetMapping
from portfolio.formats.tables.report import ImportReport

BY_ORDER = "operations of orders"  # which may stand beside routings by item


def slot_of(layout: Layout) -> str:
    """The part of an input that a table is. Most parts have one table."""
    is_by_order = layout.role == "routings" and layout.is_by_order
    return BY_ORDER if is_by_order else layout.role


class Interpretation:
    """The tables that have their roles, those that may still get one, and why the others have none."""

    def __init__(self, told: dict[Frame, SheetMapping], settled: set[Frame], report: ImportReport) -> None:
        """It begins with what the mapping says. Raises BadInput with all that is wrong with that."""
        self.told = told
        self.settled = settled
        self.report = report
        self.chosen: list[Layout] = []
        self.ignored: dict[Frame, str] = {}
        self.spare: dict[Frame, dict[str, Layout]] = {}  # as each would be read in the roles that it may have
        faults = []
        for frame, rules in told.items():
            try:
                self._enter(frame, rules)
            except BadInput as error:
                faults += error.faults
        if faults:
            raise BadInput(faults)
        for layout in self.all_layouts():
            self.spare.pop(layout.frame, None)
            self.ignored.pop(layout.frame, None)

    def _enter(self, frame: Frame, rules: SheetMapping) -> None:
        is_alone = len(self.told) == 1
        if rules.role == IGNORE:
            self.ignored[frame] = "the mapping says so"
        elif rules.role == JOINED:
            self.ignored[frame] = "no table joins it"
        elif rules.role not in (None, OPEN):
            self.chosen.append(self._as_told(frame, str(rules.role), ()))
        elif not is_alone and (frame.grid.hidden or name_says(frame.title, "stale")):
            self.ignored[frame] = (
                "it is hidden" if frame.grid.hidden else "by its name, it is not current production data"
            )
        elif not frame.labels:
            self.ignored[frame] = "it is empty"
        else:
            self.spare[frame] = {layout.role: layout for layout in candidates(frame, rules)}

    def _as_told(self, frame: Frame, role: str, joining: tuple[Frame, ...]) -> Layout:
        rules = self.told[frame]
        place = f"sheet {quote(frame.name)}"
        if not frame.labels:
            raise BadInput([Fault(place, "it has no header. Fill it in, or correct its role in the mapping.")])
        used = (label for label, meaning in rules.columns.items() if meaning not in (IGNORE, OPEN))
        if gone := [quote(label) for label in used if frame.column_named(label) is None]:
            cause = f"it lacks the mapping's columns {', '.join(gone)}"
            raise BadInput([Fault(place, f"{cause}. Export them, or correct the mapping.")])
        layout = fitted(frame, role, rules, frame in self.settled, is_joined=bool(joining))
        others: dict[str, Layout] = {}
        for join in rules.joins or ():
            other = next((each for each in self.told if each.name == join.sheet), None)
            if other is None or other in (*joining, frame) or self.told[other].role not in (None, JOINED):
                cause = f'it cannot join {quote(join.sheet)}, which must be another table with the role "{JOINED}"'
                raise BadInput([Fault(f"the mapping, {place}", f"{cause}. Correct the join.")])
            others.setdefault(join.sheet, self._as_told(other, role, (*joining, frame)))
            layout.joined.append(Joined(others[join.sheet], _keys(layout, others[join.sheet], join)))
        return layout

    def all_layouts(self) -> list[Layout]:
        return [each for layout in self.chosen for each in layout.with_joined()]

    def of(self, *roles: str) -> list[Layout]:
        return [layout for layout in self.chosen if layout.role in roles]

    def take(self, layout: Layout) -> None:
        """In place of any other reading of its table, and of those that it joins."""
        frames = {each.frame for each in layout.with_joined()}
        self.chosen = [*(each for each in self.chosen if each.frame not in frames), layout]
        for frame in frames:
            self.spare.pop(frame, None)

    def set_aside(self, layout: Layout, column: int, why: str) -> None:
        """A column that is understood, and not needed."""
        layout.take_back(column)
        layout.told.add(column)
        self.report.assume(why, f"{quote(layout.frame.labels[column])} in {quote(layout.name)}")

    def in_role(self, frame: Frame, role: str) -> Layout | None:
        """A spare table, unless the mapping gives it fields of another role."""
        if role not in self.spare[frame]:
            try:
                self.spare[frame][role] = fitted(frame, role, self.told[frame])
            except BadInput:
                return None
        return self.spare[frame][role].copy()

    def likeliest(self, frame: Frame) -> Layout | None:
        """Of a spare table, in any role but that of the steps."""
        credible = [layout for layout in self.spare[frame].values() if is_credible(layout, len(self.told) == 1)]
        return max(credible, key=merit, default=None)


def _keys(layout: Layout, other: Layout, join: Join) -> list[tuple[int | str, int | str]]:
    def key_of(own: Layout, text: str) -> int | str:
        column = own.frame.column_named(text) if text in own.frame.labels.values() or text[:1] != "(" else None
        if column is None and not (text[:1] == "(" and text[1:-1] in {*own.present, "sequence"}):
            cause = f"its join names the column {quote(text)}, which {quote(own.name)} lacks"
            raise BadInput([Fault(f"the mapping, sheet {quote(layout.name)}", f"{cause}. Correct the join.")])
        return text[1:-1] if column is None else column

    return [(key_of(layout, own), key_of(other, its)) for own, its in join.on.items()]
