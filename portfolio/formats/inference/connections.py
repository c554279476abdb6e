"""The ways from the steps to their machines, and from the orders to their steps, as the values show them."""

from collections.abc import Iterator

from portfolio.faults import quote
from portfolio.formats.inference.claims import BY_VALUES, take_weak_claims
from portfolio.formats.inference.interpretation import Interpretation
from portfolio.formats.inference.links import Place, best_link, key_columns, link, refers_to
from portfolio.formats.inference.roles import name_says
from portfolio.formats.inference.structure import may_be_a_key
from portfolio.formats.tables.concepts import has
from portfolio.formats.tables.layout import OWNERS, PLACE, Joined, Layout

MOST_HOPS = 3  # tables between the orders and their steps
NAMES_OF_MACHINES = (*PLACE, "name")


def _places(layout: Layout, *fields: str) -> list[Place]:
    """The columns of these fields, also in the tables that it joins."""
    return [
        Place(each.frame, column)
        for each in layout.with_joined()
        for name in fields
        for column in each.columns_of(name)
    ]


def _open_keys(layout: Layout, *fields: str) -> list[Place]:
    """The columns that may be keys, and are free or have one of these fields by a guess."""
    allowed = {*layout.free, *layout.columns_of(*fields)} - layout.told
    return [each for each in key_columns(layout.frame) if each.column in allowed]


def _give_linked(layout: Layout, column: int, field: str, other: Place) -> None:
    for own in layout.columns_of(field):
        layout.take_back(own)
    layout.give(
        column,
        field,
        BY_VALUES,
        f"since its values are those of {quote(other.frame.labels[other.column])} in {quote(other.frame.name)}",
    )


def _shares_values(one: list[Place], other: list[Place]) -> bool:
    return any(left.profile.listed_keys & right.profile.listed_keys for left in one for right in other)


def place_by_machines(steps: Layout, machines: list[Layout]) -> None:
    """A step that has no column of machines may name their kind, or what they can do."""
    if not steps.present.isdisjoint((*PLACE, "route")):
        return
    theirs = [each for layout in machines for each in key_columns(layout.frame)]
    for own in _open_keys(steps, "workshop", "name", "step", "skill")[::-1]:
        if may_be_a_key(steps, own.column) and (other := best_link(own, theirs)):
            _give_linked(steps, own.column, "machine", other)
            return


def owner_by_orders(steps: Layout, others: list[Layout]) -> None:
    """The column that a table of orders or items refers to makes the routes."""
    for layout in others if steps.present.isdisjoint(OWNERS) else ():
        for own in _open_keys(steps):
            if not own.profile.is_unique and (other := best_link(own, key_columns(layout.frame))):
                field = layout.fields.get(other.column)
                _give_linked(steps, own.column, field if field in ("job", "order", "item") else "routing", other)
                return


def _as_machines(layout: Layout, place: Place, own: Place) -> None:
    """The column that steps refer to names one machine each, or else their groups."""
    unique = [each for each in _open_keys(layout, "name") if each.profile.is_unique and each != own]
    if own.profile.is_unique and layout.present.isdisjoint(PLACE) and not (unique and own.column > unique[0].column):
        _give_linked(layout, own.column, "machine", place)
    elif layout.fields.get(own.column) not in NAMES_OF_MACHINES and own.column not in layout.told:
        if layout.column_of("group") not in layout.told:
            _give_linked(layout, own.column, "group", place)
        if layout.present.isdisjoint(("machine", "machine_name")) and unique and not own.profile.is_unique:
            layout.give(unique[0].column, "machine", BY_VALUES, "by its values")


def connect_machines(steps: Layout, reading: Interpretation) -> None:
    """Find the table and the column that have the steps' machines or groups, whatever they are called."""
    for place in _places(steps, *PLACE)[:2]:
        listed = [each for layout in reading.of("machines") for each in _places(layout, *NAMES_OF_MACHINES)]
        lacking = place.profile.listed_keys.difference(*(each.profile.listed_keys for each in listed))
        for layout in reading.of("machines") if lacking else ():
            others = [each for each in _open_keys(layout, "workshop") if each.profile.listed_keys & lacking]
            if others and not _shares_values([place], _places(layout, "group")):
                _as_machines(layout, place, max(others, key=lambda each: len(each.profile.listed_keys & lacking)))
        for frame in list(reading.spare) if not reading.of("machines") else ():
            own = best_link(place, key_columns(frame))
            spare = reading.in_role(frame, "machines") if own and not name_says(frame.title, "results") else None
            is_of_events = any(
                has(each.words, "start", "job", "stop", "item") and all(each.words) for each in frame.headings.values()
            )
            if (
                own
                and spare
                and not is_of_events
                and Place(frame, spare.column_of("machine") or key_columns(frame)[0].column).profile.is_unique
            ):
                _as_machines(spare, place, own)
                reading.take(spare)
                break


def tell_groups_from_machines(reading: Interpretation) -> None:
    """A table of work centres may call its key "id", like the table of the machines that refer to it."""
    for layout in reading.of("machines"):
        column = layout.column_of("machine")
        others = [other for other in reading.of("machines") if other is not layout and "machine" in other.present]
        if column is None or column in layout.told or "group" in layout.present:
            continue
        own = Place(layout.frame, column)
        for other in others:
            referring = [each for each in (*_places(other, "group"), *_open_keys(other)) if refers_to(each, own)]
            if (
                referring
                and not _shares_values([own], _places(other, "machine"))
                or (referring and not referring[0].profile.is_unique)
            ):
                _give_linked(layout, column, "group", referring[0])
                if "group" not in other.present:
                    _give_linked(other, referring[0].column, "group", own)
                break


def _ways(
    start: list[Place], goal: list[Place], bridges: list[Layout], hops: int
) -> Iterator[list[tuple[Place, Place]]]:
    """Chains of columns, each of which refers to the next table. The shortest come first."""
    ways: list[tuple[list[tuple[Place, Place]], list[Place]]] = [([], start)]
    seen = set()
    for way, ends in ways:
        linked = [(link(own, end), own, end) for own in ends for end in goal]
        if linked and max(linked, key=lambda each: each[0])[0]:
            yield [*way, max(linked, key=lambda each: each[0])[1:]]
        for bridge in (bridge for bridge in bridges if bridge not in seen and len(way) < hops):
            columns = key_columns(bridge.frame)
            pairs = [(own, key) for own in ends for key in columns if key.profile.is_unique and refers_to(own, key)]
            if pairs:
                seen.add(bridge)
                ways.append(([*way, pairs[0]], [each for each in columns if each != pairs[0][1]]))


def _is_connected(orders: Layout, steps: Layout, reading: Interpretation) -> bool:
    if steps.column_of("job", "order") is not None:
        own = _places(orders, "job") or _places(orders, "order")
        return _shares_values(own, _places(steps, "job") or _places(steps, "order"))
    items = _places(orders, "item") or _places(orders, "item_name")
    routings = [each for layout in (orders, *reading.of("items")) for each in _places(layout, "routing")]
    own = _places(steps, "item") or _places(steps, "item_name")
    return _shares_values(items, own or _places(steps, "routing")) or (
        not own and _shares_values(routings, _places(steps, "routing"))
    )


def _link_directly(orders: Layout, steps: Layout, own: Place, owner: Place) -> None:
    is_by_order = steps.fields[owner.column] in ("job", "order")
    if (
        is_by_order
        and own.profile.is_unique
        and orders.role == "orders"
        and orders.fields.get(own.column) not in ("item", "item_name", "routing")
    ):
        _give_linked(orders, own.column, "job", owner)
    elif orders.fields.get(own.column) == "item" or orders.present.isdisjoint(("item",)):
        _give_linked(orders, own.column, "item", owner)
        _give_linked(steps, owner.column, "item", own)
    else:
        _give_linked(orders, own.column, "routing", owner)
        _link_by_routing(steps, owner, own)


def _link_by_routing(steps: Layout, owner: Place, other: Place) -> None:
    if steps.fields.get(owner.column) != "routing":
        _give_linked(steps, owner.column, "routing", other)


def _link_through(orders: Layout, steps: Layout, way: list[tuple[Place, Place]], reading: Interpretation) -> None:
    """One table between the orders' items and the routings is that of the items. Others are joined."""
    (first, key), (last, owner) = way[0], way[-1]
    _link_by_routing(steps, owner, last)
    may_be_the_item = orders.fields.get(first.column) == "item" or (
        "item" not in orders.present and first.column in orders.free
    )
    items = next((each for each in reading.of("items") if each.frame is key.frame), None)
    if len(way) == 2 and may_be_the_item and (items := items or reading.in_role(key.frame, "items")):
        for layout, place, field, other in (
            (orders, first, "item", key),
            (items, key, "item", first),
            (items, last, "routing", owner),
        ):
            if layout.fields.get(place.column) != field:
                _give_linked(layout, place.column, field, other)
        reading.take(items)
        return
    joining = orders
    for own, key in way[:-1]:
        joined = Layout(
            key.frame, orders.role, reading.told[key.frame].model_copy(), dict(key.frame.headings), is_joined=True
        )
        joining.joined.append(Joined(joined, [(own.column, key.column)]))
        joining = joined
    _give_linked(joining, last.column, "routing", owner)
    reading.take(orders)


def connect_orders(steps: Layout, reading: Interpretation) -> None:
    """Where the orders' keys are not the steps', look for the columns and the tables between them."""
    goal = [each for each in _places(steps, *OWNERS) if each.frame is steps.frame]
    if not reading.of("orders", "demand"):
        _find_orders(goal, steps, reading)
    for orders in reading.of("orders", "demand"):
        if _is_connected(orders, steps, reading) or orders.is_settled or orders.rules.joins:
            continue
        bridges = [*reading.of("items"), *(own["orders"] for own in reading.spare.values() if "orders" in own)]
        start = _open_keys(orders, *OWNERS) + [each for each in _places(orders, "item") if each.column in orders.told]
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
        if orders.present.isdisjoint(("quantity", "open_quantity", "due", "deadline", "release", "priority", "weight")):
            continue
        if orders.fields.get(own.column) not in OWNERS:
            _link_directly(orders, steps, own, end)
        unique = [each for each in _open_keys(orders) if each.profile.is_unique and may_be_a_key(orders, each.column)]
        if orders.missing and unique and unique[0].column == min(frame.labels):
            orders.give(unique[0].column, "job", BY_VALUES, "by its values")
        if not orders.missing:
            reading.take(orders)
            return


def connect_changeovers(reading: Interpretation) -> None:
    """The names between which changeovers are given may be those of any column of the steps, orders or items."""
    named = [each for layout in reading.of("changeovers") for each in _places(layout, "origin")]
    layouts = reading.of("routings", "orders", "items")
    if not named or _shares_values(
        named, [each for layout in layouts for each in _places(layout, "fixture", "item", "job")]
    ):
        return
    for layout in layouts:
        if "fixture" not in layout.present and (own := best_link(named[0], _open_keys(layout))):
            _give_linked(layout, own.column, "fixture", named[0])
            return
