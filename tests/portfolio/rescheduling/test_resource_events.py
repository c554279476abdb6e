"""What events make of machines, workers and tools."""

import pytest

from portfolio import BadInput
from tests.support.shops import DAYS, on, snapshot
from tests.support.situations import event, operations, plan_of, rolled

SHOP = snapshot(
    [on("A", 5)],
    machines=[
        {"id": "A", "calendar": "day", "setup": "dies", "workshop": "hall"},
        {"id": "B", "down": [[2, 50], [60, 70]]},
    ],
    workers=[{"id": "W"}],
    tools=[{"id": "crane", "count": 3}, {"id": "jig", "count": 2, "down": [[2, 50], [60, 70]]}],
    withdrawn=[{"tool": "crane", "units": 2, "during": [100, 150]}],
    setups={"dies": {}},
    calendars={"day": {"weekly": [{"days": DAYS, "from": "06:00", "to": "14:00"}], "closed": [[400, 700], [900, 950]]}},
    start="2027-03-01T06:00",
)


def after(*events, now=0, shop=SHOP):
    return rolled(shop, plan_of(), list(events), now).document


def withdrawn(*events):
    found = after(*events).get("withdrawn", [])
    return sorted((each["tool"], each["units"], *each["during"]) for each in found if each["during"] != [100, 150])


@pytest.mark.parametrize(
    ("at", "until", "down"),
    [
        (1, None, [[2, 50], [60, 70]]),
        (2, None, [[60, 70]]),
        (10, None, [[2, 10], [60, 70]]),
        (10, 55, [[2, 55], [60, 70]]),
        (50, 55, [[2, 50], [60, 70]]),
    ],
)
def test_a_return_ends_the_snapshots_own_stop_that_holds_then(at, until, down):
    assert after(event("machine_up", at, machine="B", until=until))["machines"][1]["down"] == down
    assert after(event("tool_up", at, tool="jig", until=until))["tools"][1]["down"] == down


def test_some_units_can_come_back_from_the_snapshots_own_stop_or_withdrawal():
    assert withdrawn(event("tool_up", 10, tool="jig", units=1)) == [("jig", 1, 10, 50)]
    assert [each["units"] for each in after(event("tool_up", 100, tool="crane", units=1))["withdrawn"]] == [1]
    assert withdrawn(event("tool_up", 120, tool="crane")) == [("crane", 2, 100, 120)]
    for other in (event("tool_up", 150, tool="crane", until=160), event("tool_up", 120, tool="jig")):
        assert after(other)["withdrawn"] == SHOP["withdrawn"]


def crane(kind, at, units=None, until=None):
    return event(f"tool_{kind}", at, tool="crane", units=units, until=until)


@pytest.mark.parametrize(
    ("events", "out"),
    [
        ([crane("down", 0, 1), crane("down", 0, 1)], [(1, 0, 1440), (1, 0, 1440)]),
        ([crane("down", 0, 1), crane("down", 0, 1, 9)], [(1, 0, 9)]),
        ([crane("down", 0, 1), crane("down", 0, 2, 9)], [(1, 0, 1440), (2, 0, 9)]),
        ([crane("down", 0, 1, 9), crane("down", 0, 1, 20)], [(1, 0, 9), (1, 0, 20)]),
        ([crane("down", 0, 1, 5), crane("up", 5, 1, 9)], [(1, 0, 5)]),
        ([crane("down", 1, 1, 30), crane("down", 0, 1, 40), crane("up", 5, 1)], [(1, 0, 5), (1, 1, 30)]),
        (
            [crane("down", 0, 1, 20), crane("down", 1, 1, 30), crane("down", 2, 1, 40), crane("up", 5, 2)],
            [(1, 0, 5), (1, 1, 5), (1, 2, 40)],
        ),
    ],
)
def test_units_fail_apart_and_those_that_were_out_longest_come_back_first(events, out):
    assert [each[1:] for each in withdrawn(*events)] == out


@pytest.mark.parametrize(("now", "end"), [(1444, 1), (1445, 1440)])
def test_a_second_word_of_an_open_stop_is_the_same_stop_which_is_renewed_from_its_start(now, end):
    stops = [event("machine_down", at, machine="A") for at in (5, 9)]
    result = rolled(SHOP, plan_of(), stops, now)
    assert result.document["machines"][0]["down"] == [[0, end]] and len(result.assumptions) == 1
    assert result.assumptions[0].endswith(
        f"taken to last until {'Tue 2027-03-02' if end == 1 else 'Wed 2027-03-03'} 06:05."
    )


def test_a_new_machine_inherits_what_it_does_not_give_and_works_from_its_time():
    added = event("machine_added", 1, machine={"id": "C", "workshop": "yard", "down": [[7, 9]]}, like="A")
    assert after(added)["machines"][2] == {
        "id": "C",
        "workshop": "yard",
        "calendar": "day",
        "setup": "dies",
        "down": [[0, 1], [7, 9]],
    }


def test_overtime_opens_closed_time_and_adds_up_without_repeats():
    spans = [(480, 600), (480, 600), (1000, 1010), (2000, 2000)]
    document = after(*(event("overtime", 0, machines=["A", "B"], **{"from": a, "to": b}) for a, b in spans))
    calendar = document["calendars"][document["machines"][0]["calendar"]]
    assert (calendar["extra"], calendar["closed"]) == ([[480, 600], [1000, 1010]], [[400, 480], [600, 700], [900, 950]])
    assert "calendar" not in document["machines"][1]


def test_the_past_is_dropped_from_calendars_stops_and_withdrawals():
    assert after(now=120)["withdrawn"] == [{"tool": "crane", "units": 2, "during": [0, 30]}]
    assert after(now=149)["withdrawn"][0]["during"] == [0, 1] and "withdrawn" not in after(now=150)
    document = after(now=700)
    assert document["calendars"]["day"]["closed"] == [[200, 250]] and "down" not in document["machines"][1]


def test_a_subcontractor_is_added_only_once_its_time_has_come():
    sent = event("outsourced", 5, "J1", "1", duration=9)
    assert [len(after(sent, now=now)["machines"]) for now in (4, 5)] == [2, 3]
    assert operations(after(sent, sent | {"duration": 7}, now=5))["J1", "1"]["machines"] == {"outside J1/1": 7}


@pytest.mark.parametrize(
    ("bad", "says"),
    [
        (event("machine_added", 0, machine={"id": "A"}), 'already a machine "A"'),
        (event("worker_added", 0, worker={"id": "W"}), 'already a worker "W"'),
        (event("machine_added", 0, machine={"id": "C", "calendar": "dya"}), 'unknown calendar "dya". Did you mean'),
        (event("worker_added", 0, worker={"id": "T", "calendar": "none"}), "unknown calendar"),
        (event("machine_added", 0, machine={"id": "C", "setup": "none"}), "unknown setup"),
        (event("machine_added", 0, machine={"id": "C", "down": [[2, 1]]}), "ends before it begins"),
        (event("machine_added", 0, machine={"id": "C", "kind": "unlimited"}, like="A"), "another kind"),
        (event("machine_added", 0, machine={"id": "C", "capacity": 2}), "Give both or neither"),
        (event("machine_added", 0, machine={"id": "C"}, like="Z"), 'unknown machine "Z". Add it first'),
        (event("machine_slowed", 99, machine="Z", speed=2), "unknown machine"),
        (event("overtime", 0, **{"from": 1, "to": 2}), "names nobody"),
        (event("overtime", 0, workers=["Z"], **{"from": 1, "to": 1}), "unknown worker"),
        (event("tool_up", 0, tool="jig", units=3), "has only 2"),
    ],
)
def test_an_event_that_does_not_fit_is_refused(bad, says):
    with pytest.raises(BadInput, match=says):
        after(bad)


def test_a_name_of_both_a_tool_and_a_fixture_is_refused_and_a_tool_without_a_count_is_one():
    with pytest.raises(BadInput, match="both a tool and a fixture"):
        after(crane("down", 0), shop=SHOP | {"fixtures": {"crane": 1}})
    single = snapshot([on("A", 1)], tools=[{"id": "crane"}])
    assert after(crane("down", 0, 1, 9), shop=single)["tools"] == [{"id": "crane", "down": [[0, 9]]}]
