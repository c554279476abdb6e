"""Fields whose values show that they mean something else than their headings let one think."""

import math
from collections import defaultdict

from portfolio.faults import quote
from portfolio.formats.inference.claims import BY_VALUES, by_heading, is_statuses
from portfolio.formats.inference.interpretation import Interpretation
from portfolio.formats.inference.profiles import kind_of_cell, profiles_of
from portfolio.formats.inference.structure import routes_of
from portfolio.formats.tables.columns import RATES
from portfolio.formats.tables.concepts import has, words_in
from portfolio.formats.tables.layout import OWNERS, PLACE, WORK, Layout
from portfolio.formats.tables.names import meaning, stem_of
from portfolio.formats.tables.numbers import duration_of
from portfolio.formats.tables.unpivoting import number_in

AGREEING = 0.9  # of the rows, in which one column must follow from others. The rest may be rounded or edited by hand
TOLERANCE = 0.03
FEWEST_LISTS = 3  # of several machines in the order of their names. Fewer may be routes by chance


def find_statuses(layout: Layout) -> None:
    """If all steps of an order are "in progress" together, that is the order's status."""
    profiles = profiles_of(layout.frame)
    unknown = [
        column for column in layout.free if not any(layout.headings[column].words) and is_statuses(profiles[column])
    ]
    if "status" not in layout.present and len(unknown) == 1:
        layout.give(unknown[0], "status", BY_VALUES, "by its values")
    if layout.role != "routings" or "order_status" in layout.present:
        return
    for column in layout.guessed("status"):
        own = [[profiles[column].texts[row] for row in rows] for rows in routes_of(layout)]
        is_shared = all(len(set(texts) - {""}) <= 1 for texts in own)
        is_started = any(texts[1:] and meaning("status", texts[0]) == "started" for texts in own)
        is_a_route_a_row = bool(layout.repeated or "route" in layout.present) and layout.rules.shape == "route"
        if (is_shared and is_started) or is_a_route_a_row:
            layout.give(column, "order_status", BY_VALUES, "since an order has one")


def find_components(layout: Layout, reading: Interpretation) -> None:
    """An export may repeat a step for each of its components. What differs between those rows is theirs."""
    profiles = profiles_of(layout.frame)
    keys = layout.columns_of("job", "order", "routing", "step", "sequence", "name", *PLACE, *WORK)
    keys += layout.columns_of("item") if layout.column_of("job", "order", "routing") is None else []
    rows = list(zip(*(profiles[column].texts for column in keys), strict=True))
    repeats = [place for place in range(1, len(rows)) if rows[place] == rows[place - 1] and any(rows[place])]

    def differs(column: int) -> bool:
        return any(profiles[column].texts[place] != profiles[column].texts[place - 1] for place in repeats)

    unused = [column for column in layout.frame.labels if column not in layout.fields]
    parts = [
        column
        for column in unused
        if layout.says(column, "component") or (layout.says(column, "item") and differs(column))
    ]
    has_few_steps = len(set(rows)) == len({row[:1] for row in rows})
    has_other_items = not has_few_steps and any(map(differs, layout.guessed("item")))
    if not repeats or layout.rules.repeats == "keep" or not (parts or has_other_items):
        return
    layout.rules.repeats = "drop"
    for column in filter(differs, layout.guessed("quantity", "item", "item_name", "unit", "scrap")):
        reading.set_aside(layout, column, "what differs between the rows of one step is about its components")


def _minutes(layout: Layout, column: int | None) -> list[float]:
    if column is None:
        return [0.0] * len(next(iter(profiles_of(layout.frame).values())).texts)
    unit = layout.headings[column].unit
    factor = duration_of(1, unit.time or "min").in_minutes() / unit.pieces
    return [(kind_of_cell(text)[1] or 0) * factor for text in profiles_of(layout.frame)[column].texts]


def _follows(total: list[float], parts: list[float]) -> bool:
    agree = sum(math.isclose(own, its, rel_tol=TOLERANCE, abs_tol=0.5) for own, its in zip(total, parts, strict=True))
    return agree >= AGREEING * len(total)


def find_sums(layout: Layout, reading: Interpretation) -> None:
    """A column that only adds up others must not count as well. It also shows what the other time is for."""
    times = layout.columns_of("time", "duration", "piece_time", "cycle_time")
    unused = [
        column
        for column in layout.free
        if by_heading(layout.headings[column], "routings").keys() & {"time", "duration"}
    ]
    setups = _minutes(layout, layout.column_of("setup_time"))
    pieces = _minutes(layout, layout.column_of("quantity"))
    for own in times if not layout.repeated else ():
        of_lot = _minutes(layout, own)
        of_pieces = [time * count for time, count in zip(of_lot, pieces, strict=True)]
        for total in (column for column in (*times, *unused) if column != own and column not in layout.told):
            for work, field in ((of_lot, "duration"), (of_pieces, "piece_time")):
                with_setups = [time + setup for time, setup in zip(work, setups, strict=True)]
                if any(work) and any(_follows(_minutes(layout, total), each) for each in (work, with_setups)):
                    reading.set_aside(layout, total, "a column that follows from others does not count again")
                    if own not in layout.told:
                        layout.give(own, field, BY_VALUES, f"as {quote(layout.frame.labels[total])} shows")
                    return


def take_items_as_jobs(layout: Layout, reading: Interpretation) -> None:
    """Without any orders, a table that has quantities, due dates or whole times says itself what to make."""
    has_orders = reading.of("orders", "demand") or layout.column_of("job", "order") is not None
    if has_orders or len(reading.of("routings")) > 1:
        return
    says_what_to_make = layout.has_any("quantity", "due", "deadline")
    is_per_something = any(layout.headings[column].unit.per for column in layout.columns_of(*WORK))
    is_for_lots = layout.lacks(*set(WORK) - {"time", "duration"}) and not is_per_something
    for column in layout.guessed(*OWNERS)[:1] if says_what_to_make or is_for_lots else ():
        layout.give(column, "job", BY_VALUES, "since no table has orders")


def is_the_same_for_any_quantity(layout: Layout) -> bool:
    """Whether like steps of orders for different quantities have the same time, as a time for one piece would."""
    profiles = profiles_of(layout.frame)
    keys = layout.columns_of("item", "item_name", "step", "sequence", *PLACE)
    time, quantity = layout.column_of("time"), layout.column_of("quantity")
    if time is None or quantity is None or layout.column_of("item", "item_name") is None:
        return False
    alike = defaultdict(set)
    for *step, own, pieces in zip(*(profiles[column].texts for column in (*keys, time, quantity)), strict=True):
        alike[tuple(step)].add((own, pieces))
    varied = [pairs for pairs in alike.values() if len({pieces for _, pieces in pairs}) > 1]
    return bool(varied) and all(len({own for own, _ in pairs}) == 1 for pairs in varied)


def find_alternatives(layout: Layout, reading: Interpretation) -> None:
    """Rows that neither number nor name their steps may list the machines that can make an item.

    Routes visit machines in any order, or all of them. Such lists have some of them, and in the order of their names.
    """
    column = layout.column_of("machine", "machine_name")
    has_steps = layout.has_any("step", "sequence", "name", "route")
    if column is None or has_steps or layout.repeated or layout.rules.same_step or layout.is_settled:
        return
    texts = profiles_of(layout.frame)[column].texts
    lists = [[texts[row] for row in rows] for rows in routes_of(layout)]
    numbers = [[int(number) for name in names if (number := number_in(name)).isdecimal()] for names in lists]
    are_numbered = len(set(map(stem_of, texts))) == 1 and sum(map(len, numbers)) == len(texts)
    are_sorted = are_numbered and all(own == sorted(set(own)) for own in numbers)
    are_some = len(set(map(frozenset, lists))) > 1 and sum(len(own) > 1 for own in lists) >= FEWEST_LISTS
    is_said = has(words_in(layout.frame.title), "capability", "alternative", "rate")
    are_rates = layout.has_any(*RATES) and not layout.is_by_order
    if not any(own[1:] for own in lists):
        return
    if (is_said and (are_sorted or are_rates)) or (are_sorted and are_some and are_rates):
        layout.rules.same_step = "alternatives"
        reading.report.assume("the rows of one item or order are its alternative machines", quote(layout.name))
    elif is_said or (are_sorted and (are_some or are_rates)):
        layout.rules.same_step = "?"
