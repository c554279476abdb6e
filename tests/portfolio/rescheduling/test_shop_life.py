"""Events and time at random, on shops that mix every rule."""

import contextlib

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from portfolio import BadInput, check
from portfolio.rescheduling.admission import admitted
from portfolio.rescheduling.events.log import LogEntry
from portfolio.rescheduling.events.reading import parse_events
from portfolio.rescheduling.policy import Policy
from portfolio.rescheduling.replan import Replanning
from portfolio.rescheduling.replay.bookings import bookings_of
from portfolio.rescheduling.replay.replay import ReplayInput
from portfolio.snapshot.clock import Clock
from portfolio.snapshot.validation import validated
from tests.support.shops import mixed_shops, on
from tests.support.situations import event, operations
from tests.support.works import works_shops

machines, lengths, picks = st.sampled_from("ABC"), st.integers(1, 9), st.integers(0, 99)


class ShopLife(RuleBasedStateMachine):
    @initialize(
        document=mixed_shops(3, 9) | works_shops(3, 9), feedback=st.sampled_from(["optional", "optional", "required"])
    )
    def open(self, document, feedback):
        self.policy = Policy(feedback=feedback, frozen_minutes=120)
        self.situation = ReplayInput(validated(document), [], [], 0)
        self.wanted = {key for key, each in operations(document).items() if "done" not in each}
        self.ended = {}
        self.publish()

    def tell(self, kind, **fields):
        """Returns whether the event was taken."""
        now, log = self.situation.now, self.situation.log
        document = event(kind, now, id=str(len(log)), **fields)
        with contextlib.suppress(BadInput):
            new = [LogEntry(each, True) for each in parse_events(document, Clock.of(self.situation.snapshot), now)]
            admitted(self.situation, self.policy, new, ["new"])
            self.situation = self.situation._replace(log=[*log, *new])
        return len(self.situation.log) > len(log)

    def pick(self, number):
        keys = sorted(self.wanted - set(self.ended)) or [("none", "none")]
        return dict(zip(("job", "operation"), keys[number % len(keys)], strict=True))

    @rule()
    def publish(self):
        before = self.policy.roll(self.situation).document
        replanning = Replanning(self.situation, self.policy)
        snapshot, plan = replanning.repair()
        assert plan.feasible and check(snapshot, plan) == []
        assert {(row.job, row.operation) for row in plan.operations} == {
            key for key, each in operations(before).items() if "done" not in each
        }
        self.situation = self.situation._replace(
            bookings=[*replanning.rolled.past, *bookings_of(plan, self.situation.now)]
        )
        ended_at_once = {row.job for row in plan.operations if row.end == 0}
        before, after = (
            {
                key: each
                for key, each in operations(document).items()
                if "done" not in each and key[0] not in ended_at_once
            }
            for document in (before, self.policy.roll(self.situation).document)
        )
        assert {key: (each["machines"], each.get("running")) for key, each in after.items()} == {
            key: (each["machines"], each.get("running")) for key, each in before.items()
        }

    @rule(hours=lengths)
    def let_time_pass(self, hours):
        self.situation = self.situation._replace(now=self.situation.now + hours)

    @rule(machine=machines, hours=st.none() | lengths)
    def break_down(self, machine, hours):
        assert self.tell("machine_down", machine=machine, until=hours and self.situation.now + hours)

    @rule(machine=machines)
    def mend(self, machine):
        assert self.tell("machine_up", machine=machine)

    @rule(worker=st.sampled_from(["W1", "W2"]), hours=lengths)
    def fall_ill(self, worker, hours):
        assert self.tell("worker_absent", worker=worker, until=self.situation.now + hours)

    @rule(tool=st.sampled_from(["crane", "crew", "x"]), units=st.none() | st.just(1), hours=st.none() | lengths)
    def lose_or_regain_a_tool(self, tool, units, hours):
        self.tell(
            "tool_down" if hours else "tool_up", tool=tool, units=units, until=hours and self.situation.now + hours
        )

    @rule(machine=machines, speed=st.sampled_from([0.5, 1]))
    def slow_down(self, machine, speed):
        assert self.tell("machine_slowed", machine=machine, speed=speed)

    @rule(machine=machines, hours=lengths)
    def add_job(self, machine, hours):
        name = f"rush {len(self.situation.log)}"
        assert self.tell("job_added", job={"id": name, "due": self.situation.now, "operations": [on(machine, hours)]})
        self.wanted.add((name, "1"))

    @rule(number=picks)
    def cancel(self, number):
        if self.tell("job_cancelled", job=(job := self.pick(number)["job"])):
            self.wanted = {key for key in self.wanted if key[0] != job}

    @rule(number=picks, held=st.booleans())
    def hold(self, number, held):
        self.tell("job_changed", job=self.pick(number)["job"], on_hold=held)

    @rule(number=picks, hours=lengths, kind=st.integers(0, 6))
    def report(self, number, hours, kind):
        name, fields = [
            ("operation_started", {}),
            ("operation_progress", {"remaining": hours}),
            ("operation_finished", {}),
            ("material_late", {"until": self.situation.now + hours}),
            ("outsourced", {"duration": hours}),
            ("operation_pinned", {"start": self.situation.now + hours}),
            ("operation_unpinned", {}),
        ][kind]
        self.tell(name, **self.pick(number), **fields)

    @invariant()
    def work_is_neither_lost_nor_done_twice_and_the_past_stands(self):
        rolled, now = self.policy.roll(self.situation), self.situation.now
        validated(rolled.document)
        listed = operations(rolled.document)
        assert not any(status.state == "set aside" for status in rolled.statuses.values())
        begun = {booking[:2] for booking in rolled.past}
        reported = any(each.type.startswith("operation_") for each, *_ in self.situation.log)
        given = operations(self.situation.snapshot.document())
        for key in self.wanted:
            done = listed[key].get("done") if key in listed else None
            if done:
                assert self.ended.setdefault(key, end := (done["machine"], now + done["end"])) == end
            elif key in listed:
                assert key not in self.ended
            elif key[0] not in rolled.on_hold:
                assert key in begun or reported or "running" in given[key]
                self.ended.setdefault(key, None)

    def teardown(self):
        if hasattr(self, "situation"):
            twice = self.situation._replace(log=[*self.situation.log, *self.situation.log[::-1]])
            assert self.policy.roll(twice).document == self.policy.roll(self.situation).document


ShopLife.TestCase.settings = settings(max_examples=100, stateful_step_count=25)
TestShopLife = pytest.mark.usefixtures("kernels")(ShopLife.TestCase)
