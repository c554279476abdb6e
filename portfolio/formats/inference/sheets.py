"""The tables of an input, each with what the mapping says of it."""

from fnmatch import fnmatchcase

from portfolio.faults import BadInput, Fault, quote, suggestion
from portfolio.formats.inference.roles import stem_of_name
from portfolio.formats.tables.blocks import Block, blocks_of, frame_of
from portfolio.formats.tables.frame import Frame
from portfolio.formats.tables.grid import Grid
from portfolio.formats.tables.mapping import IGNORE, JOINED, OPEN, Mapping, SheetMapping
from portfolio.formats.tables.vocabulary import roles, tidy


def _meant_by(pattern: str, names: list[str], mapping: Mapping) -> list[str]:
    """A name may have * in it, and an export may have another date or number in its name each day."""
    if pattern in names:
        return [pattern]
    matching = [name for name in names if fnmatchcase(tidy(name), tidy(pattern))]
    renumbered = [name for name in names if stem_of_name(name) == stem_of_name(pattern) and name not in mapping.sheets]
    own = [name for name, rules in mapping.sheets.items() if rules.sheet is None]
    return matching or renumbered[:1] or (names if len(names) == len(own) == 1 else [])


def _with_names_of_today(rules: SheetMapping, meant: dict[str, list[str]]) -> SheetMapping:
    joins = [
        each.model_copy(update={"sheet": (meant.get(each.sheet) or [each.sheet])[0]}) for each in rules.joins or ()
    ]
    return rules.model_copy(update={"joins": joins}) if joins else rules


def _blocks(grids: list[Grid], mapping: Mapping) -> dict[str, Block]:
    names = [grid.name for grid in grids]
    placed = (name for name, rules in mapping.sheets.items() if rules.header_row or rules.cells)
    unsplit = {own for name in placed if not mapping.sheets[name].sheet for own in _meant_by(name, names, mapping)}
    ruled_out = {
        name for name, rules in mapping.sheets.items() if rules.role == IGNORE and f"{name} #2" not in mapping.sheets
    }
    return {block.name: block for grid in grids for block in blocks_of(grid, grid.name not in unsplit | ruled_out)}


def frames_in(grids: list[Grid], mapping: Mapping) -> dict[Frame, SheetMapping]:
    """Raises BadInput if the mapping names a role or a sheet that does not exist."""
    blocks = _blocks(grids, mapping)
    names = list(blocks)
    meant = {name: _meant_by(rules.sheet or name, names, mapping) for name, rules in mapping.sheets.items()}
    told = dict.fromkeys(names, SheetMapping())
    faults = []
    for name, rules in mapping.sheets.items():
        place = f"the mapping, sheet {quote(name)}"
        if rules.role not in (None, IGNORE, JOINED, OPEN, *roles()):
            faults.append(
                Fault(place, f"{quote(rules.role)} is no role. Use {IGNORE} or one of: {', '.join(roles())}.")
            )
        elif not meant[name] and rules.role not in (None, IGNORE, OPEN):
            remedy = suggestion(rules.sheet or name, names, "Export it, or take it out of the mapping.")
            faults.append(Fault(place, f"the input has no such sheet. {remedy}"))
        elif rules.sheet and meant[name]:
            blocks[name] = blocks[meant[name][0]]._replace(name=name)
            meant[name] = [name]
    if faults:
        raise BadInput(faults)
    for name, rules in mapping.sheets.items():
        told |= dict.fromkeys(meant[name], _with_names_of_today(rules, meant))
    return {frame_of(block, told[name]): told[name] for name, block in blocks.items()}
