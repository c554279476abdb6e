import pytest

from portfolio.checking.check import placements_of
from portfolio.checking.hidden_changeovers import hidden_changeovers, possible_hidden_changeovers
from tests.support.shops import on, shop_of, snapshot
from tests.support.situations import plan_of


def press(default=0, mounted="x", bare=None):
    return shop_of(
        snapshot(
            [on("A", 30, family="x")],
            [bare or on("A", 5)],
            [on("A", 30, family="y")],
            machines=[{"id": "A", "setup": "dies", "mounted": mounted}, "B"],
            setups={"dies": {"default": default, "times": {"x": {"y": 120, "unused": 500}}}},
        )
    )


SAYS = (
    'job "J2", operation "1": it has no family, so on "A" it makes the change from "x" to "y" cost 20 '
    "where the table says 120."
)


def test_an_operation_without_a_family_that_could_shorten_a_changeover_is_named():
    (warning,) = possible_hidden_changeovers(press(default=20))
    assert warning.startswith(SAYS)


@pytest.mark.parametrize("shop", [press(default=120), press(bare=on("B", 5)), press(bare=on("A", 5, family="x"))])
def test_nothing_is_said_where_no_changeover_can_be_shortened(shop):
    assert possible_hidden_changeovers(shop) == []


@pytest.mark.parametrize(("order", "warnings"), [("123", 1), ("231", 1), ("213", 0), ("132", 0), ("321", 0)])
def test_a_plan_is_warned_of_only_where_it_takes_the_short_cut(order, warnings):
    shop = press(default=20)
    plan = plan_of(*((f"J{job}", "1", "A", 200 * place, 200 * place + 5) for place, job in enumerate(order)))
    found = hidden_changeovers(shop, placements_of(shop, plan))
    assert [warning.startswith(SAYS) for warning in found] == [True] * warnings


@pytest.mark.parametrize(("mounted", "first", "warnings"), [("x", "z", 1), (None, "x", 1), (None, "z", 0)])
def test_a_change_can_be_shortened_from_a_family_that_is_mounted_or_still_to_come(mounted, first, warnings):
    shop = snapshot(
        [on("A", 30, family=first)],
        [on("A", 5)],
        [on("A", 30, family="y")],
        machines=[{"id": "A", "setup": "dies", "mounted": mounted}],
        setups={"dies": {"times": {"x": {"y": 1}}}},
    )
    assert len(possible_hidden_changeovers(shop_of(shop))) == warnings


def test_running_work_counts_on_its_own_machine_and_the_largest_saving_is_named():
    def shop_with(bare):
        lots = ([{"machines": {"A": 9, "B": 9}, "family": family}] for family in "xyz")
        times = {"x": {"y": 50}, "y": {"z": 7}}
        machines = [{"id": "A", "setup": "dies"}, "B"]
        return shop_of(snapshot([bare], *lots, machines=machines, setups={"dies": {"times": times}}))

    [warning] = possible_hidden_changeovers(shop_with(on("A", 5)))
    assert "where the table says 50" in warning
    assert possible_hidden_changeovers(shop_with(on("A", 5, running={"machine": "A", "remaining": 1}))) == []
