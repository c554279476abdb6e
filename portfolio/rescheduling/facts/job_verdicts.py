"""Whether an export has caught up with the reports on a job, or has overruled them."""

from collections.abc import Iterator
from typing import Any, cast

from portfolio.faults import operation_place, quote
from portfolio.rescheduling.events import model as events
from portfolio.rescheduling.events.moments import moments_of
from portfolio.rescheduling.facts.exports import Exports, work_of
from portfolio.rescheduling.facts.model import Fact
from portfolio.rescheduling.facts.verdict import OVER, Verdict, unseen
from portfolio.snapshot.data import JobData, has_started

DEFAULTS = {"weight": 1, "release": 0}  # of a job's fields, where a snapshot leaves them out
MOMENT_FIELDS = ("due", "deadline", "release")


def _works(job: JobData, only_unstarted: bool = False) -> set[str]:
    return {work_of(step) for step in job["operations"] if not (only_unstarted and has_started(step))}


def order(fact: Fact, exports: Exports) -> Verdict:
    """An order that came by an event stays until an export shows it. A cancelled one stays away until one drops it."""
    name = fact.subject.name
    before = exports.before.jobs.get(name)
    after = exports.after.jobs.get(name)
    births = [place for place, (event, *_) in enumerate(fact.reports) if not isinstance(event, events.JobCancelled)]
    is_cancelled = isinstance(fact.latest, events.JobCancelled)
    if after is None:
        lacking = None if is_cancelled else f"job {quote(name)} came by an event, and the export lacks it."
        return Verdict(fact.reports[births[-1] :], lacking) if births else OVER
    if is_cancelled:
        return Verdict(fact.reports[-1:], f"job {quote(name)} was cancelled, and the export still has it.")
    is_entered_anew = isinstance(fact.reports[0].event, events.JobCancelled)
    if is_entered_anew and before and _works(after) <= _works(before):
        return Verdict(fact.reports, f"job {quote(name)} was cancelled and entered anew, and the export has the old.")
    return OVER


def _told_values(fact: Fact, before: Any) -> Iterator[Any]:
    value = before
    for event, *_ in fact.reports:
        is_split = isinstance(event, events.JobSplit)
        value = (value or 0) - cast(Any, event).quantity if is_split else getattr(event, fact.subject.kind)
        yield value


def job_field(fact: Fact, exports: Exports) -> Verdict:
    """A due date, a deadline, a release, a weight or a quantity."""
    field, name, _ = fact.subject
    before: Any = exports.before.jobs.get(name, {}).get(field, DEFAULTS.get(field))  # type: ignore[call-overload]
    after: Any = exports.after.jobs[name].get(field, DEFAULTS.get(field))
    told = list(_told_values(fact, before))
    is_unchanged = before == after
    if field in MOMENT_FIELDS:
        is_unchanged = exports.is_same_moment(before, after)
        *told, after = (None if value is None else exports.after.say(value) for value in (*told, after))
    reports = unseen(fact.reports, [value == after for value in told], is_unchanged)
    if told[-1] == after:
        return Verdict(reports)
    exported = "none" if after is None else after
    return Verdict(
        reports, f"job {quote(name)}: its {field} was reported as {told[-1]}, and the export has {exported}."
    )


def hold(fact: Fact, _: Exports) -> Verdict:
    """No export knows of holds."""
    return Verdict(fact.reports) if cast(events.JobChanged, fact.latest).on_hold else OVER


def route(fact: Fact, exports: Exports) -> Verdict:
    job = exports.after.jobs[fact.subject.name]
    earlier = exports.before.jobs.get(fact.subject.name)
    before = _works(earlier) if earlier else set()
    ahead = _works(job, only_unstarted=True)
    routes = [cast(events.RouteChanged, event).operations for event, *_ in fact.reports]
    told = [{work_of(step.document()) for step in steps} for steps in routes]
    shown = [ahead <= works and works - before <= _works(job) for works in told]
    is_unchanged = earlier is not None and ahead <= before and not (shown[-1] and _works(job) != before)
    reports = fact.reports if is_unchanged else unseen(fact.reports, shown, is_unchanged=False)
    lagging = f"job {quote(fact.subject.name)} was given a new route, and the export has an earlier one."
    return Verdict(reports, None if shown[-1] else lagging)


def outsourcing(fact: Fact, exports: Exports) -> Verdict:
    before = exports.before.step(fact.subject)
    after = exports.after.step(fact.subject)
    assert after is not None
    if before is not None and before["machines"].keys() != after["machines"].keys():
        return OVER
    place = operation_place(fact.subject.name, fact.subject.part)
    return Verdict(fact.reports, f"{place} was outsourced, and the export has it on {quote(list(after['machines']))}.")


def has_lapsed(pinned: events.OperationPinned, exports: Exports) -> bool:
    return pinned.start is not None and exports.clock.moment(pinned.start) < 0


def pin(fact: Fact, exports: Exports) -> Verdict:
    """A pin that the export has newly got is its own. One that was lifted or replaced stays so."""
    before = exports.before.step(fact.subject) or {"machines": {}}
    after = exports.after.step(fact.subject)
    assert after is not None
    latest = fact.latest
    is_pinned = isinstance(latest, events.OperationPinned) and not has_lapsed(latest, exports)
    if "running" in after and "running" not in before:
        return OVER
    if "pin" not in after or not exports.knows_before:
        return Verdict(fact.reports) if is_pinned else OVER
    then, now = before.get("pin", {}), after["pin"]
    has_same_names = all(then.get(field) == now.get(field) for field in ("machine", "worker"))
    if not (has_same_names and exports.is_same_moment(then.get("start"), now.get("start"))):
        return OVER
    place = operation_place(fact.subject.name, fact.subject.part)
    return Verdict(fact.reports, f"{place}: its pin was replaced or lifted, and the export still has it.")


def material(fact: Fact, exports: Exports) -> Verdict:
    """Only the latest word counts. A release is another matter, unless the export has set it to that very moment."""
    until = moments_of(fact.latest, exports.clock.moment)["until"]
    waiting = exports.after.step(fact.subject) if fact.subject.part else exports.after.jobs[fact.subject.name]
    assert waiting is not None
    is_shown = exports.clock.moment(waiting.get("release", 0), up=True) == until
    return OVER if until <= 0 or is_shown else Verdict(fact.reports)
