"""Runs that publish nothing: remedies side by side, and a delivery date for a trial order."""

import threading
from collections.abc import Sequence
from typing import Any, NamedTuple

from portfolio.faults import refuse
from portfolio.race.cluster.local import local_cluster
from portfolio.race.options import Options
from portfolio.rescheduling.admission import admitted
from portfolio.rescheduling.changes import SnapshotWithPlan, changes_between, completions, tardiness
from portfolio.rescheduling.deadlines import missed_deadlines
from portfolio.rescheduling.events import model as events
from portfolio.rescheduling.events.base import Event, EventData
from portfolio.rescheduling.events.log import LogEntry
from portfolio.rescheduling.events.model import event_from
from portfolio.rescheduling.events.moments import converted
from portfolio.rescheduling.events.reading import parse_events
from portfolio.rescheduling.overtime import UNUSED
from portfolio.rescheduling.policy import Policy
from portfolio.rescheduling.remedies import IN_FORCE, REPLAN, Remedies, Remedy
from portfolio.rescheduling.replan import Replanning
from portfolio.rescheduling.replay.bookings import Booking, bookings_of
from portfolio.rescheduling.replay.replay import ReplayInput
from portfolio.rescheduling.short_orders import is_short, with_routes
from portfolio.rescheduling.strategy import Delay, Strategy
from portfolio.snapshot.clock import Clock

MOST_STRATEGIES = 10
STRATEGY_SECONDS = 5  # of search for each, by default


class WhatIfResult(NamedTuple):
    """One strategy's figures, and its plan."""

    strategy: Strategy
    planned: SnapshotWithPlan


class WhatIf(NamedTuple):
    """A question about a shop: what each remedy or a change would do, or when a trial order could be delivered."""

    situation: ReplayInput
    policy: Policy
    before: SnapshotWithPlan  # the plan that the answers are held against
    before_start: int  # the moment of the situation at which that starts
    disruptions: Sequence[Event] = ()
    trial: events.JobAdded | None = None
    change: Sequence[EventData] = ()


def as_logged(situation: ReplayInput, documents: Any) -> list[LogEntry]:
    """Events that are only supposed to happen, and now. Raises BadInput."""
    clock = Clock.of(situation.snapshot)
    return [
        LogEntry(event.model_copy(update={"id": f"what-if {number}", "at": situation.now}), True)
        for number, event in enumerate(parse_events(with_routes(documents, situation), clock, situation.now), 1)
    ]


def _with_remedy(what_if: WhatIf, remedy: Remedy) -> ReplayInput:
    """The remedy's moments are those of the situation."""
    situation = what_if.situation
    return situation._replace(log=[*situation.log, *as_logged(situation, remedy.events)])


def _kept(what_if: WhatIf, remedy: Remedy, bookings: Sequence[Booking]) -> WhatIfResult:
    """The remedy with the sequences of a given plan, and no search."""
    planned = Replanning(_with_remedy(what_if, remedy), what_if.policy, bookings).repair(only_gaps=True)
    return _figures(what_if, remedy, planned)


def _try(
    what_if: WhatIf, remedy: Remedy, options: Options, stop: threading.Event | None, start: WhatIfResult | None = None
) -> WhatIfResult:
    """The race may begin from an earlier result. A remedy that takes nothing away never comes out later than that."""
    reference = bookings_of(what_if.before.plan, what_if.before_start)
    if remedy.only_gaps:
        return _kept(what_if, remedy, reference)
    replanning = Replanning(_with_remedy(what_if, remedy), what_if.policy, reference)
    if start is None or not start.planned.plan.feasible:
        return _figures(what_if, remedy, replanning.race(options, stop))
    replanning.repair(also_from=bookings_of(start.planned.plan))
    results = [_figures(what_if, remedy, replanning.race(options, stop))]
    if remedy.only_adds:
        results.append(_kept(what_if, remedy, bookings_of(start.planned.plan, what_if.situation.now)))
    return min(results, key=_merit)


def _merit(result: WhatIfResult) -> tuple[bool, int, float]:
    """A plan that misses fewer deadlines comes first, as in any replanning."""
    plan = result.planned.plan
    return not plan.feasible, missed_deadlines(plan.warnings), result.strategy.weighted_tardiness_hours


def _figures(what_if: WhatIf, remedy: Remedy, planned: SnapshotWithPlan) -> WhatIfResult:
    situation = what_if.situation
    clock = Clock.of(situation.snapshot)
    late = tardiness(planned)
    weights = {job.id: job.weight for job in planned.snapshot.jobs}
    if remedy.only_gaps and remedy.events:  # it has set the weights of new orders to 0
        told = _with_remedy(what_if, remedy).entries()
        weights |= {event.job.id: event.job.weight for event, *_ in told if isinstance(event, events.JobAdded)}
    overtime = [
        clock.moment(each["to"]) - clock.moment(each["from"]) for each in remedy.events if each["type"] == "overtime"
    ]
    strategy = Strategy(
        name=remedy.name,
        description=remedy.description,
        events=[dict(event) for event in remedy.events],
        late_orders=sum(map(bool, late.values())),
        tardiness_hours=round(clock.hours(sum(late.values())), 2),
        weighted_tardiness_hours=round(clock.hours(sum(weights[job] * time for job, time in late.items())), 2),
        overtime_hours=round(clock.hours(sum(overtime)), 2),
        moves=changes_between(what_if.before, planned, situation.now - what_if.before_start).moves,
        on_hold=planned.plan.on_hold,
        only_gaps=remedy.only_gaps,
        warnings=[warning for warning in planned.plan.warnings if UNUSED in warning],
    )
    return WhatIfResult(strategy, planned)


def _remedies(what_if: WhatIf) -> list[Remedy]:
    situation = what_if.situation
    clock = Clock.of(what_if.situation.snapshot)
    reference: list[Booking] = bookings_of(what_if.before.plan, what_if.before_start)
    replanning = Replanning(situation, what_if.policy.model_copy(update={"frozen_minutes": 0}), reference)
    repaired = replanning.repair()
    if not repaired.plan.feasible:
        raise refuse("the shop", f"it has no plan to compare remedies with: {' '.join(repaired.plan.reasons)}")
    found = Remedies(repaired, replanning.rows, what_if.disruptions).that_apply()

    def dated(document: EventData) -> EventData:
        return converted(event_from(document), lambda moment, _: clock.written(situation.now + clock.moment(moment)))

    return [remedy._replace(events=[dated(document) for document in remedy.events]) for remedy in found]


def trial_order(situation: ReplayInput, policy: Policy, job: Any) -> events.JobAdded:
    """A trial order from JSON data. One without a due date is wanted as soon as possible. Raises BadInput."""
    if isinstance(job, dict):
        named = {} if is_short(job) else {"id": "trial"}
        job = named | {"due": Clock.of(situation.snapshot).written(situation.now)} | job
    (entry,) = as_logged(situation, [{"id": "trial order", "type": "job_added", "job": job}])
    admitted(situation, policy, [entry], ["the trial order"])
    assert isinstance(entry.event, events.JobAdded)
    return entry.event


def supposed(situation: ReplayInput, policy: Policy, data: Any) -> list[EventData]:
    """Events to try out, from JSON data. Raises BadInput if the shop would refuse them."""
    entries = as_logged(situation, data)
    if not entries:
        raise refuse("events", "the list is empty. Give the events to try out.")
    admitted(situation, policy, entries, [f"event number {number + 1}" for number in range(len(entries))])
    documents = [entry.event.document() for entry in entries]
    for document in documents:  # it gets both when it is accepted
        del document["id"], document["at"]
    return documents


def _job_made_by(change: Sequence[EventData]) -> str | None:
    """The one whose end the planner wants to know."""
    first = change[0]
    job = first.get("into") or first.get("job")
    return job["id"] if isinstance(job, dict) else job


def _note_effects(result: WhatIfResult, without: SnapshotWithPlan, job: str | None, now: int, clock: Clock) -> None:
    """On one job, and on the others."""
    strategy, planned = result
    ended, ends = completions(without.plan), completions(planned.plan)
    was_late, late = tardiness(without), tardiness(planned)
    later = {other: ends[other] - end for other, end in ended.items() if other in ends and other != job}

    def delay(other: str) -> Delay:
        hours = (round(clock.hours(time), 2) for time in (later[other], late[other], was_late[other]))
        return Delay(job=other, **dict(zip(("hours", "late_hours", "late_hours_before"), hours, strict=True)))

    if job in ends:
        strategy.delivery = clock.written(now + ends[job])
        strategy.delivery_late_hours = round(clock.hours(late[job]), 2)
    by_delay = sorted(later, key=later.__getitem__, reverse=True)
    strategy.delayed = [delay(other) for other in by_delay if later[other] > 0]
    strategy.relieved = [delay(other) for other in reversed(by_delay) if later[other] < 0 and was_late[other]]


def _against_the_plan_in_force(
    what_if: WhatIf, remedies: list[Remedy], options: Options, stop: threading.Event | None
) -> list[WhatIfResult]:
    """As it would be repaired now, so that the passing of time is not put down to the remedies."""
    situation = what_if.situation
    without = Replanning(situation, what_if.policy).repair()
    what_if = what_if._replace(before=without, before_start=situation.now)
    answers = [_try(what_if, remedy, options, stop) for remedy in remedies]
    for remedy, result in zip(remedies, answers, strict=True):
        if result.planned.plan.feasible:
            _note_effects(result, without, _job_made_by(remedy.events), situation.now, Clock.of(situation.snapshot))
    return answers


def _quotes(
    what_if: WhatIf, trial: events.JobAdded, options: Options, stop: threading.Event | None
) -> list[WhatIfResult]:
    added: EventData = {"type": "job_added", "job": trial.job.document()}
    yielding: EventData = {"type": "job_changed", "job": trial.job.id, "weight": 0}
    remedies = [
        Remedy("idle_time", "Into idle time only; nothing gives way.", [added, yielding], True),
        Remedy("replan", "Planned with the others, by its weight and its due date.", [added]),
    ]
    return _against_the_plan_in_force(what_if, remedies, options, stop)


def _changed(what_if: WhatIf, options: Options, stop: threading.Event | None) -> list[WhatIfResult]:
    change = Remedy("replan", "Make the change, and replan.", list(what_if.change))
    return _against_the_plan_in_force(what_if, [change], options, stop)


def _compared(what_if: WhatIf, options: Options, stop: threading.Event | None) -> list[WhatIfResult]:
    """Plain replanning starts from the plan in force, and each remedy from plain replanning."""
    remedies = _remedies(what_if)
    in_force = _kept(what_if, IN_FORCE, what_if.situation.bookings)
    plain = _try(what_if, REPLAN, options, stop, in_force)
    tried = [_try(what_if, remedy, options, stop, plain) for remedy in remedies if not (stop and stop.is_set())]
    return [plain, *tried, in_force]


def answer(what_if: WhatIf, options: Options, stop: threading.Event | None = None) -> list[WhatIfResult]:
    """Each strategy gets a race with these options. One that finds no plan is left out."""
    with local_cluster(options.workers):
        if what_if.trial:
            tried = _quotes(what_if, what_if.trial, options, stop)
        elif what_if.change:
            tried = _changed(what_if, options, stop)
        else:
            tried = _compared(what_if, options, stop)
    return [each for each in tried if each.planned.plan.feasible]
