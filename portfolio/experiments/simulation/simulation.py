"""The scheduler at work on a simulated floor, by the daemon's own rules and code."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from statistics import fmean
from typing import Literal

from pydantic import BaseModel, ConfigDict

from portfolio.experiments.simulation.floor import SimulatedFloor
from portfolio.experiments.simulation.scenario import Conditions, new_scenario
from portfolio.faults import refuse
from portfolio.race.options import Options
from portfolio.race.solve import plan_shop
from portfolio.rescheduling.changes import SnapshotWithPlan, changes_between
from portfolio.rescheduling.events.base import EventData
from portfolio.rescheduling.events.log import LogEntry
from portfolio.rescheduling.events.model import event_from
from portfolio.rescheduling.events.moments import converted
from portfolio.rescheduling.policy import Policy
from portfolio.rescheduling.replan import Replanning
from portfolio.rescheduling.replay.bookings import bookings_of, shifted
from portfolio.rescheduling.replay.replay import ReplayInput
from portfolio.rescheduling.triggers import has_drifted, is_disrupted
from portfolio.shop.shop import Shop
from portfolio.snapshot.clock import Clock
from portfolio.snapshot.model import Snapshot

ReplanningPolicy = Literal["stable", "scratch", "shift"]
LOOK_MINUTES = 30  # between two looks at the floor's reports. More often would notice drift sooner, and take longer


class Result(BaseModel):
    """How one way of replanning did in one simulation."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    policy: ReplanningPolicy
    seed: int
    days: float
    finished_orders: int
    late_orders: int
    weighted_tardiness_hours: float
    """As it turned out. An order that is still open counts with what it is late so far."""
    moves: int
    races: int
    open_operations: int
    """How many operations a plan had, on average."""
    load: float
    """The share of its working time that the busiest machine worked."""


class Simulation:
    """One shop under one way of replanning, day after day.

    `stable` replans as the daemon does, `scratch` without regard for the old plan, and `shift` only once a day.
    """

    def __init__(
        self, template: Snapshot, conditions: Conditions, manner: ReplanningPolicy, policy: Policy, options: Options
    ) -> None:
        self.conditions = conditions
        self.manner = manner
        self.options = options
        free = {} if manner == "stable" else {"stability": 0, "frozen_minutes": 0}
        self.policy = policy.model_copy(update={"feedback": "required", **free})
        self.scenario = new_scenario(template, conditions)
        self.real_floor = SimulatedFloor(self.scenario, conditions)
        self.clock = Clock.of(template)
        self.situation = ReplayInput(self.scenario.start, [], [], 0)
        self.origin = 0  # the moment at which today's snapshot starts
        self.published: tuple[SnapshotWithPlan, int] | None = None  # and the moment at which it starts
        self.told = self.moves = 0
        self.sizes: list[int] = []

    def _tell(self, documents: list[EventData], now: int) -> list[LogEntry]:
        """Put events into the log, with their moments counted from today's snapshot."""
        news = []
        for document in documents:
            self.told += 1
            fields = converted(event_from(document), lambda moment, _: int(moment) - self.origin)
            news.append(LogEntry(event_from(fields | {"id": str(self.told)}), late=True))
        self.situation = self.situation._replace(log=[*self.situation.log, *news], now=now - self.origin)
        return news

    def _new_day(self, now: int) -> None:
        """The shop's records give a fresh snapshot, with the orders that have come in since the last."""
        orders: list[EventData] = [
            {"type": "job_added", "at": now, "job": job} for at, job in self.scenario.orders if at == now
        ]
        for event in orders:
            self.real_floor.happen(event)
        self._tell(orders, now)
        snapshot = Snapshot.model_validate(self.policy.roll(self.situation).document | {"events": []})
        in_force = bookings_of(self.published[0].plan, self.published[1] - now) if self.published else []
        self.situation = ReplayInput(snapshot, in_force, [], 0)
        self.origin = now

    def _publish(self, replanning: Replanning, planned: SnapshotWithPlan, now: int) -> None:
        if not planned.plan.feasible:
            raise refuse("the simulated shop", f"it has no plan: {' '.join(planned.plan.reasons)}")
        bookings = bookings_of(planned.plan, self.situation.now)
        self.situation = self.situation._replace(bookings=[*replanning.rolled.past, *bookings])
        self.published = planned, now
        self.real_floor.obey(shifted(bookings, self.origin))

    def _replan(self, now: int, daily: bool, stop: threading.Event) -> None:
        before = self.published
        options = replace(self.options, seed=self.options.seed + len(self.sizes))
        if self.manner == "stable" and not daily:
            replanning = Replanning(self.situation, self.policy)
            self._publish(replanning, replanning.repair(), now)
        if self.manner == "scratch":
            replanning = Replanning(self.situation, self.policy, reference=[])
            planned = SnapshotWithPlan(
                replanning.shop.snapshot, plan_shop(Shop(replanning.shop.snapshot), options, stop)
            )
            planned = planned if planned.plan.feasible else replanning.repair()
        else:
            replanning = Replanning(self.situation, self.policy)
            planned = replanning.race(options, stop)
        self._publish(replanning, planned, now)
        self.sizes.append(len(planned.plan.operations))
        self.moves += changes_between(before[0], planned, now - before[1]).moves if before else 0

    def _load(self) -> float:
        """The share of its working time that the busiest machine has worked."""
        floor = self.real_floor.floor
        worked = dict.fromkeys(floor.queues, 0)
        for operation in floor.work.operations():
            if operation.state == "done":
                worked[operation.machine] += floor.work.durations(operation, whole=True)[operation.machine]
        return max(time / max(1, floor.undisturbed.hours(name).worked(0, floor.now)) for name, time in worked.items())

    def _result(self) -> Result:
        floor = self.real_floor.floor
        jobs = floor.work.jobs.values()
        weighted_tardiness = []
        for job in jobs:
            end = max(operation.end for operation in job.operations.values()) if job.finished else floor.now
            if end > job.fields["due"]:
                weighted_tardiness.append(job.fields["weight"] * (end - job.fields["due"]))
        return Result(
            policy=self.manner,
            seed=self.conditions.seed,
            days=round(self.clock.hours(floor.now) / 24, 2),
            finished_orders=sum(job.finished for job in jobs),
            late_orders=len(weighted_tardiness),
            weighted_tardiness_hours=round(self.clock.hours(sum(weighted_tardiness)), 1),
            moves=self.moves,
            races=len(self.sizes),
            open_operations=round(fmean(self.sizes or [0])),
            load=round(self._load(), 3),
        )

    def run(self, stop: threading.Event, on_day: Callable[[int], None]) -> Result:
        day = self.clock.units(days=1)
        coming = deque(self.scenario.events)
        end = self.conditions.days * day
        looks = {*range(0, end, self.clock.units(minutes=LOOK_MINUTES)), *(int(event["at"]) for event in coming)}
        for now in sorted(looks):
            if stop.is_set():
                return self._result()
            documents = self.real_floor.advance(now)
            while coming and coming[0]["at"] == now:
                documents.append(coming.popleft())
                self.real_floor.happen(documents[-1])
            news = self._tell(documents, now)
            if now % day == 0:
                on_day(now // day + 1)
                self._new_day(now)
                self._replan(now, True, stop)
            elif news and self.manner != "shift":
                rolled = self.policy.roll(self.situation)
                earlier = {entry.event.id for entry in self.situation.log[: -len(news)]}
                if is_disrupted(rolled, earlier) or has_drifted(rolled, self.policy, self.clock):
                    self._replan(now, False, stop)
        self.real_floor.advance(end)
        return self._result()
