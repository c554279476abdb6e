"""Tools that steps share, and how many copies of each fixture there are. One table lists both."""

import re
from dataclasses import dataclass, field

from portfolio.faults import BadInput, quote, suggestion
from portfolio.formats.erp.tables import InputTables
from portfolio.formats.tables.names import ids_in, same
from portfolio.formats.tables.rows import Row

_WITH_UNITS = re.compile(r"(?P<name>.+?)\s*(?:[:=\u00d7*]|\sx)\s*(?P<units>[0-9]{1,9})", re.IGNORECASE)
_UNITS_FIRST = re.compile(r"(?P<units>[0-9]{1,9})\s*(?:[\u00d7*]|x\s|\s)\s*(?P<name>.+)", re.IGNORECASE)


@dataclass(eq=False)
class Tool:
    """One row of the table: a shared tool if a step holds it, and a counted fixture if a step names it as that."""

    id: str
    row: Row
    copies: int
    name: str | None = None
    calendars: list[str] = field(default_factory=list)


class Tools:
    """All tools and fixtures of the tables."""

    def __init__(self, inputs: InputTables) -> None:
        self.inputs = inputs
        self.all = dict[str, Tool]()
        self.held = dict[str, Tool]()  # those that a step holds, by id
        for row in inputs.sound_rows("tools"):
            try:
                self._read(row)
            except BadInput as error:
                inputs.faults += error.faults

    def _read(self, row: Row) -> None:
        name = row.get("tool")
        copies = row.whole("copies", "a number of tools", least=0)
        if name is None or copies is None:
            raise BadInput(
                [row.fault("it lacks its id, or how many exist. Fill that in.", "copies" if name else "tool")]
            )
        if first := self.all.get(same(name)):
            cause = f"{quote(name)} is already in row {first.row.index + 1}"
            raise BadInput([row.fault(f"{cause}. Keep one row, with the number of all.", "tool")])
        self.all[same(name)] = Tool(name, row, copies, row.get("name"), ids_in(row.get("calendar", "shift") or ""))

    def named(self, name: str, row: Row) -> Tool:
        """Raises BadInput."""
        if same(name) not in self.all:
            remedy = suggestion(name, [tool.id for tool in self.all.values()], "Add it to a table of tools.")
            raise BadInput([row.fault(f"unknown tool {quote(name)}. {remedy}", "tools")])
        return self.all[same(name)]

    def for_step(self, row: Row) -> dict[str, int]:
        """The units that a step holds of each tool. Raises BadInput."""
        needs = dict[str, int]()
        for entry in ids_in(row.get("tools") or ""):
            found = None if same(entry) in self.all else _WITH_UNITS.fullmatch(entry) or _UNITS_FIRST.fullmatch(entry)
            tool = self.named(found["name"] if found else entry, row)
            units = needs[tool.id] = needs.get(tool.id, 0) + (int(found["units"]) if found else 1)
            if not 0 < units <= tool.copies:
                cause = f"it takes {units} of {quote(tool.id)}, of which there are {tool.copies}"
                raise BadInput([row.fault(f"{cause}. Correct one of the two numbers.", "tools")])
            self.held[tool.id] = tool
        return needs

    def copies_of(self, family: str, row: Row) -> int | None:
        """Of a fixture that a step names, if they are counted. Raises BadInput."""
        tool = self.all.get(same(family))
        if tool and not tool.copies:
            raise BadInput(
                [row.fault(f"there is no copy of {quote(family)}. Correct its row among the tools.", "fixture")]
            )
        return tool.copies if tool else None
