"""Several machines in one cell, perhaps with times: `Saw (10) > Mill (25)`, `M1:3; M2:4` or `[(0, 3), (1, 2)]`."""

import re
from typing import NamedTuple

from portfolio.faults import quote

ARROW = re.compile(r"\s*(?:-+>|=+>|[>→⇒➔»])\s*")
_OUTSIDE_BRACKETS = r"(?![^(\[]*[)\]])"
# The first of these that a cell has divides its steps. What else it has divides the alternatives of one step.
_DIVIDERS = (
    ARROW,
    *(
        re.compile(rf"\s*{mark}\s*{_OUTSIDE_BRACKETS}")
        for mark in ("[;；\n]", r"\|", "(?:，|、|(?<![:=][0-9]),|,(?![0-9]+(?:$|[,;|])))", " [-–] ")
    ),
    re.compile(r"(?<=[)\]])\s*[-–\s]\s*"),
    re.compile(r"(?<=[0-9])\s+(?=[^\s:=]+[:=])"),
)
_ALTERNATIVES = re.compile(rf"\s*(?:[/|,;]|\bor\b)\s*{_OUTSIDE_BRACKETS}")
_PAIR = re.compile(r"\(\s*['\"]?([^,()'\"]+)['\"]?\s*,\s*([0-9.]+)\s*\)")
_TIME = r"[0-9][0-9.,:]*\s*[^\W\d]*\.?"
_TIMED = re.compile(rf"(.+?)\s*(?:[(\[（]\s*({_TIME})\s*[)\]）]|[:=：]\s*({_TIME})|\s([0-9][0-9.,]*\s*(?:min|h|s)))")


class Stop(NamedTuple):
    """A machine that a cell names."""

    step: int  # from 1; alternatives share it
    machine: str
    time: str | None


def without_list_marks(text: str) -> str:
    """As a program writes a list: ['A', 'B']."""
    inner = re.fullmatch(r"[\[{](.*)[\]}]", text, re.DOTALL)
    return re.sub(r"""['"]""", "", inner[1]).strip() if inner else text


def listed_in(text: str) -> list[str]:
    """The values of a cell that has one for each machine of another cell."""
    text = without_list_marks(text)
    mark = next((mark for mark in (ARROW.pattern, ";", r"\|", ",", "/", "-") if re.search(mark, text)), r"\s+")
    return [part.strip() for part in re.split(mark, text)]


def stops_in(written: str) -> list[Stop]:
    """Raises ValueError."""
    if (pairs := _PAIR.findall(written)) and not _PAIR.sub("", written).strip("[]{}(), ;->→"):
        return [Stop(step, machine.strip(), time) for step, (machine, time) in enumerate(pairs, 1)]
    text = without_list_marks(written.strip())
    divider = next((each for each in _DIVIDERS if each.search(text)), None)
    parts = divider.split(text) if divider else [text]
    if divider is None and not _TIMED.fullmatch(text):
        parts = re.split(
            r"(?<=[0-9])[-–\s](?=[^\W\d_]+[0-9])|(?<=[0-9])[-–\s](?=[0-9])|(?<=[^\W\d])[-–](?=[^\W\d])", text
        )
    stops = []
    for step, part in enumerate(filter(None, parts), 1):
        pieces = _ALTERNATIVES.split(part)
        timed = [_TIMED.fullmatch(piece) for piece in pieces]
        if not all(timed):
            pieces, timed = [part], [_TIMED.fullmatch(part)]
        for piece, found in zip(pieces, timed, strict=True):
            stops.append(Stop(step, found[1], found[2] or found[3] or found[4]) if found else Stop(step, piece, None))
    if len({stop.time is None for stop in stops}) != 1:
        raise ValueError(f"only some machines in {quote(written)} have a time. Write it like: Saw (10) > Mill (25).")
    return stops
