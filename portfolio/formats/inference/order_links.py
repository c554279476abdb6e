"""The ways from the orders to their steps, through other tables if need be, as the values show them."""

from collections.abc import Iterator

from portfolio.formats.inference.claims import BY_VALUES, take_weak_claims
from portfolio.formats.inference.interpretation import Interpretation
from portfolio.formats.inference.links import (
    Place,
    best_link,
    give_linked,
    key_columns,
    link,
    open_keys,
    places_of,
    refers_to,
    shares_values,
)
from portfolio.formats.inference.roles import name_says
from portfolio.formats.inference.structure import BY_ITS_VALUES, may_be_a_key
from portfolio.formats.tables.layout import OWNERS, Joined, Layout

MOST_HOPS = 3  # tables between the orders and their steps
Way = list[tuple[Place, Place]]  # each column with the one that it refers to


def owner_by_orders(steps: Layout, others: list[Layout]) -> None:
    """The column that a table of orders or items refers to makes the routes."""
    for layout in others if steps.lacks(*OWNERS) else ():
        for own in open_keys(steps):
            if not own.profile.is_unique and (other := best_link(own, key_columns(layout.frame))):
                field = layout.fields.get(other.column)
                give_linked(steps, own.column, field if field in ("job", "order", "item") else "routing", other)
                return


def _ways(start: list[Place], goal: list[Place], bridges: list[Layout], hops: int) -> Iterator[Way]:
    """Chains of columns, each of which refers to the next table. The shortest come first."""
    ways: list[tuple[Way, list[Place]]] = [([], start)]
    seen = set()
    for way, ends in ways:
        linked = [(link(own, end), own, end) for own in ends for end in goal]
        best = max(linked, key=lambda each: each[0], default=None)
        if best and best[0]:
            yield [*way, best[1:]]
        for bridge in (bridge for bridge in bridges if bridge not in seen and len(way) < hops):
            columns = key_columns(bridge.frame)
            pairs = [(own, key) for own in ends for key in columns if key.profile.is_unique and refers_to(own, key)]
            if pairs:
                seen.add(bridge)
                ways.append(([*way, pairs[0]], [each for each in columns if each != pairs[0][1]]))


def _is_connected(orders: Layout, steps: Layout, reading: Interpretation) -> bool:
    if steps.column_of("job", "order") is not None:
        own = places_of(orders, "job") or places_of(orders, "order")
        return shares_values(own, places_of(steps, "job") or places_of(steps, "order"))
    items = places_of(orders, "item") or places_of(orders, "item_name")
    bridges = reading.of("items") if items else []
    routings = [each for layout in (orders, *bridges) for each in places_of(layout, "routing")]
    own = places_of(steps, "item") or places_of(steps, "item_name")
    if own:
        return shares_values(items, own)
    return shares_values([*items, *routings], places_of(steps, "routing"))


def _link_directly(orders: Layout, steps: Layout, own: Place, owner: Place) -> None:
    is_by_order = steps.fields[owner.column] in ("job", "order")
    says_what_to_make = orders.fields.get(own.column) in ("item", "item_name", "routing")
    if is_by_order and own.profile.is_unique and orders.role == "orders" and not says_what_to_make:
        give_linked(orders, own.column, "job", owner)
    elif orders.fields.get(own.column) == "item" or orders.lacks("item"):
        give_linked(orders, own.column, "item", owner)
        give_linked(steps, owner.column, "item", own)
    else:
        give_linked(orders, own.column, "routing", owner)
        _link_by_routing(steps, owner, own)


def _link_by_routing(steps: Layout, owner: Place, other: Place) -> None:
    if steps.fields.get(owner.column) != "routing":
        give_linked(steps, owner.column, "routing", other)


def _link_through(orders: Layout, steps: Layout, way: Way, reading: Interpretation) -> None:
    """One table between the orders' items and the routings is that of the items. Others are joined."""
    (first, key), (last, owner) = way[0], way[-1]
    _link_by_routing(steps, owner, last)
    could_be_the_item = "item" not in orders.present and first.column in orders.free
    may_be_the_item = orders.fields.get(first.column) == "item" or could_be_the_item
    items = next((each for each in reading.of("items") if each.frame is key.frame), None)
    if len(way) == 2 and may_be_the_item and (items := items or reading.in_role(key.frame, "items")):
        for layout, place, field, other in (
            (orders, first, "item", key),
            (items, key, "item", first),
            (items, last, "routing", owner),
        ):
            if layout.fields.get(place.column) != field:
                give_linked(layout, place.column, field, other)
        reading.take(items)
        return
    joining = orders
    for own, key in way[:-1]:
        rules = reading.told[key.frame].model_copy()
        joined = Layout(key.frame, orders.role, rules, dict(key.frame.headings), is_joined=True)
        joining.joined.append(Joined(joined, [(own.column, key.column)]))
        joining = joined
    give_linked(joining, last.column, "routing", owner)
    reading.take(orders)


def connect_orders(steps: Layout, reading: Interpretation) -> None:
    """Where the orders' keys are not the steps', look for the columns and the tables between them."""
    goal = [each for each in places_of(steps, *OWNERS) if each.frame is steps.frame]
    if not reading.of("orders", "demand"):
        _find_orders(goal, steps, reading)
    for orders in reading.of("orders", "demand"):
        if _is_connected(orders, steps, reading) or orders.is_settled or orders.rules.joins:
            continue
        bridges = [*reading.of("items"), *(own["orders"] for own in reading.spare.values() if "orders" in own)]
        start = open_keys(orders, *OWNERS) + [each for each in places_of(orders, "item") if each.column in orders.told]
        way = next(_ways(start, goal, [each for each in bridges if not each.told], MOST_HOPS), None)
        if way and len(way) == 1 and way[0][0].column not in orders.told:
            _link_directly(orders, steps, *way[0])
        elif way and way[1:]:
            _link_through(orders, steps, way, reading)


def _find_orders(goal: list[Place], steps: Layout, reading: Interpretation) -> None:
    """A table with quantities or due dates that refers to the routes, under any name."""
    for frame in [frame for frame in reading.spare if not name_says(frame.title, "results")]:
        linked = [(own, end) for end in goal for own in key_columns(frame) if link(own, end)]
        orders = reading.in_role(frame, "orders") if linked else None
        if orders is None:
            continue
        take_weak_claims(orders)
        own, end = linked[0]
        if orders.lacks("quantity", "open_quantity", "due", "deadline", "release", "priority", "weight"):
            continue
        if orders.fields.get(own.column) not in OWNERS:
            _link_directly(orders, steps, own, end)
        unique = [each for each in open_keys(orders) if each.profile.is_unique and may_be_a_key(orders, each.column)]
        if orders.missing and unique and unique[0].column == min(frame.labels):
            orders.give(unique[0].column, "job", BY_VALUES, BY_ITS_VALUES)
        if not orders.missing:
            reading.take(orders)
            return


def find_parents(reading: Interpretation) -> None:
    """A bill of materials may call its first column after itself. Its values are the items that have routings."""
    made = [each for steps in reading.of("routings") for each in places_of(steps, "item")]
    for layout in [own["bill"] for own in reading.spare.values() if "bill" in own]:
        if not layout.is_named or layout.missing != [["parent", "level"]]:
            continue
        linked = [(own, other) for own in open_keys(layout, "item") if (other := best_link(own, made))]
        if len(linked) == 1 and "component" in layout.present:
            give_linked(layout, linked[0][0].column, "parent", linked[0][1])
