"""Which field each column has in a role, by what its heading says and its values allow."""

import contextlib
import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

from portfolio.formats.inference.profiles import AMOUNTS, MOST, Profile, profiles_of
from portfolio.formats.tables import dates
from portfolio.formats.tables.columns import RATES
from portfolio.formats.tables.concepts import Word, best_match, has, is_beside_the_plan
from portfolio.formats.tables.headings import IDS, SPANS, TIMES, Heading
from portfolio.formats.tables.layout import Layout
from portfolio.formats.tables.names import meaning, text_of
from portfolio.formats.tables.numbers import MINUTES_A_DAY, duration_of
from portfolio.formats.tables.row_units import unit_in_cell
from portfolio.formats.tables.vocabulary import kind_of, roles, senses

# The weight of each kind of evidence for a field.
WHOLE_HEADING = 6.0  # the vocabulary has this very heading
BY_WORDS = 4.0  # all its words fit
BY_VALUES = 3.0  # its values show it, or are those of another column
WEAK = 2.0  # some words fit and others are unknown. It counts only where the role needs the field
UNFIT = 1.0  # the heading is known and the cells are faulty
LIKELY = 3.5  # from here on, all the words of a heading fit
FOR_A_WORD = 0.4  # that a pattern needs, beyond its first
AGAINST_A_WORD = 0.1  # that it only allows
# Of whole headings, the role's earlier field takes a column first, and then a field's earlier word.
FOR_A_PLACE, FOR_A_RANK = 0.002, 2e-7
MOST_HOURS = {"hours_a_day": 24, "hours_a_shift": 24, "hours_a_week": 168}
LARGEST = {"shifts_a_day": 4, "days_a_week": 7, "availability": 100, "efficiency": 300}
OF_ORDERS = ("due", "deadline", "release")  # which may be times of day, in a plan for one day
MOST_MACHINES = 50  # of one kind, under a heading that does not say "number of"
LEAST_PERCENT = 30  # a lower "availability" is rather hours or a count


class Claim(NamedTuple):
    """A field that a column may have, with the weight of the evidence."""

    score: float
    column: int
    field: str
    evidence: str = ""


def _unit_allows(field: str, heading: Heading) -> bool:
    unit, kind = heading.unit, kind_of(field)
    if unit.is_rate:
        return field in RATES
    if unit.per in SPANS:
        return field in (*MOST_HOURS, "days_a_week")
    if kind in (*IDS, "text", "status", "flag") or field in (*RATES, "quantity", "count", "availability"):
        return not unit.time
    return not (field == "weight" and heading.unknown)  # such as kg


@lru_cache(1 << 14)
def _by_words(words: tuple[Word, ...], role: str) -> dict[str, float]:
    found = {}
    for place, (field, patterns) in enumerate(roles()[role].patterns.items()):
        if match := best_match(words, patterns):
            score = (WEAK if match.unknown else BY_WORDS) + FOR_A_WORD * (match.needed - 1)
            found[field] = score - AGAINST_A_WORD * match.further - FOR_A_PLACE * place
    return found


def by_heading(heading: Heading, role: str) -> dict[str, float]:
    """The weight of each field that a heading may mean."""
    found = dict(_by_words(heading.words, role))
    for word, cost, only in heading.keys:
        for place, field, rank in senses(role).get(word, ()):
            if not only or kind_of(field) in only:
                found[field] = max(
                    found.get(field, 0), WHOLE_HEADING - FOR_A_PLACE * place - FOR_A_RANK * (rank + cost)
                )
    if heading.unit.is_rate and not is_beside_the_plan(heading.words) and "output" in roles()[role].words:
        found["output"] = max(found.get("output", 0), BY_VALUES)
    is_working_time = heading.unit.time and has(heading.words, "available", "capacity", "work")
    if is_working_time and role == "machines" and all(heading.words) and not has(heading.words, "w"):
        found.setdefault("hours_a_day", BY_VALUES)
    unguessed = roles()[role].unguessed
    return {field: score for field, score in found.items() if field not in unguessed and _unit_allows(field, heading)}


def _share_read(profile: Profile, read: Callable[[str], object]) -> float:
    count = 0
    for cell in profile.telling:
        with contextlib.suppress(ValueError):
            count += bool(read(text_of(cell)))
    return count / len(profile.telling)


def is_units(profile: Profile) -> bool:
    """Whether it holds units of time or of rates. M alone may be metres."""
    texts = {text_of(cell) for cell in profile.telling} - {"M", "m"}
    units = [unit for text in texts if (unit := unit_in_cell(text)) and (unit.time or unit.per)]
    return len(units) > MOST * len(texts)


def is_statuses(profile: Profile) -> bool:
    return bool(profile.telling) and _share_read(profile, lambda text: meaning("status", text)) > MOST


def _is_within_range(field: str, heading: Heading, profile: Profile) -> bool:
    if field not in (*MOST_HOURS, *LARGEST):
        return True
    largest = max(profile.numbers, default=0)
    if field in MOST_HOURS:
        return duration_of(largest, heading.unit.time or "h").in_minutes() <= 60 * MOST_HOURS[field]
    if field == "availability":
        return not profile.is_flags and (largest <= 1 or LEAST_PERCENT <= largest <= LARGEST[field])
    return largest <= LARGEST[field]


def fits(field: str, heading: Heading, profile: Profile) -> bool:
    """Whether a column's values can be those of a field."""
    if not profile.telling:
        return True
    match kind_of(field):
        case "id" | "ids":
            may_be_fractions = field in ("step", "sequence", "after", "machine")  # such as step 2.5
            return profile.may_be_ids or (may_be_fractions and not profile.is_mostly("date"))
        case "number" | "share" | "factor" | "work" | "wait":
            kinds = AMOUNTS if kind_of(field) in TIMES or field in RATES else ("whole", "fraction")
            is_week = field == "hours_a_week" and "/week" in text_of(profile.telling[0])
            return is_week or (profile.is_mostly(*kinds) and _is_within_range(field, heading, profile))
        case "begin" | "end":
            return profile.is_mostly("date", "whole", "fraction") or (field in OF_ORDERS and profile.is_mostly("clock"))
        case "clock" if heading.unit.time in ("min", "s") and profile.is_mostly("whole"):
            return duration_of(max(profile.numbers), heading.unit.time).minutes <= MINUTES_A_DAY
        case "clock":
            written = _share_read(profile, lambda text: dates.minute_of_day(text) is not None)
            return not profile.is_mostly("date") and written + profile.share("fraction", "duration") >= MOST
        case "spans":
            return _share_read(profile, dates.spans) >= MOST
        case "days":
            return _share_read(profile, dates.weekdays) >= MOST
        case "flag":
            return profile.is_flags
    return field != "unit" or is_units(profile)


def _is_faulty(field: str, role: str, profile: Profile) -> bool:
    """Whether cells that do not fit a known heading are mistakes, and not another kind of thing."""
    is_needed = any(field in group for group in roles()[role].needs)
    is_meant = any(re.search(r"[0-9#]", text_of(cell)) for cell in profile.telling)
    return profile.share("text") > 0 and (is_needed or is_meant or kind_of(field) == "flag")


def _by_values(layout: Layout, column: int) -> Iterator[Claim]:
    """Small numbers under "Machines" or "Pieces" are how many there are, and those under "Demand" a quantity."""
    heading, profile = layout.headings[column], profiles_of(layout.frame)[column]
    if column == 0 or len(heading.words) != 1 or profile.share("whole") < 1 or not profile.numbers:
        return
    if layout.role == "machines" and has(heading.words, "machine"):
        counts_up = profile.numbers[0] <= 1 and profile.numbers == sorted(profile.numbers) and profile.is_unique
        is_plural = layout.frame.labels[column].casefold().endswith(("s", "en", "ler"))
        if max(profile.numbers) <= MOST_MACHINES and (not profile.is_unique or (is_plural and not counts_up)):
            yield Claim(WHOLE_HEADING + 1, column, "count", "by its values")
    if layout.role == "machines" and has(heading.words, "piece") and max(profile.numbers) <= MOST_MACHINES:
        yield Claim(BY_VALUES, column, "count", "by its values")
    if layout.role in ("orders", "demand") and has(heading.words, "demand"):
        yield Claim(WHOLE_HEADING + 1, column, "quantity", "by its values")


def claims_on(layout: Layout) -> list[Claim]:
    """For the free columns, the strongest first."""
    found = []
    for column in layout.free:
        heading, profile = layout.headings[column], profiles_of(layout.frame)[column]
        for field, score in by_heading(heading, layout.role).items():
            is_count_of_days = field == "days" and layout.role == "machines" and profile.is_mostly("whole")
            if fits(field, heading, profile) and not is_count_of_days:
                found.append(Claim(score - (0 if profile.telling else FOR_A_PLACE / 2), column, field))
            elif score > BY_WORDS + 1 and _is_faulty(field, layout.role, profile):
                found.append(Claim(UNFIT, column, field))
        found += _by_values(layout, column)
    return sorted(found, key=lambda claim: (-claim.score, claim.column))


def is_weak(claim: Claim) -> bool:
    return UNFIT < claim.score < BY_VALUES - FOR_A_WORD / 4


def take_firm_claims(layout: Layout) -> None:
    taken = set(layout.fields.values())
    for claim in claims_on(layout):
        if not is_weak(claim) and claim.column not in layout.fields and claim.field not in taken:
            layout.give(claim.column, claim.field, claim.score, claim.evidence)
            taken.add(claim.field)


def take_weak_claims(layout: Layout) -> None:
    """For what the role needs, and for a due date. Of two columns that are as likely, neither is taken."""
    wanted = [*layout.missing, *([["due"]] if layout.lacks("due", "deadline") else [])]
    for group in wanted:
        claims = [claim for claim in claims_on(layout) if claim.field in group]
        rivals = {claim.column for claim in claims if claim.score > claims[0].score - FOR_A_WORD / 2}
        if len(rivals) == 1:
            layout.give(claims[0].column, claims[0].field, claims[0].score)
