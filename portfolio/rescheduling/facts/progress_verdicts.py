"""Whether an export has caught up with the reports on an operation's progress."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from portfolio.faults import operation_place, quote
from portfolio.rescheduling.events import model as events
from portfolio.rescheduling.facts.exports import Exports
from portfolio.rescheduling.facts.model import Fact, Report
from portfolio.rescheduling.facts.verdict import OVER, Verdict, unseen
from portfolio.snapshot.data import OperationData

Said = Literal["started", "under way", "finished", "rejected"]


class Claim(NamedTuple):
    """What one report says of an operation."""

    said: Said
    at: float
    machine: str | None = None
    remaining: float | None = None
    may_be_estimate: bool = False  # nothing says that the work has begun


def state_of(step: OperationData) -> str:
    return "done" if "done" in step else "running" if "running" in step else "open"


def _whole(step: OperationData) -> int:
    durations = step["machines"]
    return durations.get(step["running"]["machine"], 0) if "running" in step else max(durations.values())


def _claims(fact: Fact, step: OperationData, exports: Exports) -> Iterator[Claim]:
    lot = exports.after.jobs[fact.subject.name].get("quantity")
    has_begun = False
    for event, *_ in fact.reports:
        at = exports.clock.elapsed(event.at or 0)
        if isinstance(event, events.OperationStarted):
            has_begun = True
            yield Claim("started", at, machine=event.machine)
        elif isinstance(event, events.OperationProgress):
            in_pieces = None if event.quantity is None or not lot else _whole(step) * (1 - event.quantity / lot)
            remaining = in_pieces if event.remaining is None else event.remaining
            has_begun |= bool(event.quantity)
            has_ended = remaining is not None and remaining <= 0
            yield Claim("finished" if has_ended else "under way", at, None, remaining, not has_begun)
        else:
            yield Claim("rejected" if isinstance(event, events.QualityRejected) else "finished", at)


def _has_counted_down(remaining: float, later: int, elapsed: float) -> bool:
    """Whether only the passing of time lies between two figures for the work that remains. One unit is rounding."""
    return remaining - max(0, elapsed) - 1 <= later <= remaining + 1


def _shows(step: OperationData, claim: Claim) -> bool:
    running = step.get("running")
    match claim.said:
        case "finished":
            return "done" in step
        case "rejected":
            return state_of(step) == "open"
        case "started":
            is_there = running is not None and claim.machine in (None, running["machine"])
            return running is not None and is_there and running["remaining"] <= _whole(step)
    if running is None:
        return claim.may_be_estimate and "done" not in step and claim.remaining in step["machines"].values()
    return claim.remaining is not None and _has_counted_down(claim.remaining, running["remaining"], -claim.at)


def _is_unchanged(before: OperationData, after: OperationData, gap: int) -> bool:
    if "running" in before and "running" in after:
        then, now = before["running"], after["running"]
        return then["machine"] == now["machine"] and _has_counted_down(then["remaining"], now["remaining"], gap)
    return state_of(before) == state_of(after) and ("done" in after or before["machines"] == after["machines"])


def _is_behind(before: OperationData, after: OperationData, last: Claim) -> bool:
    """Whether an export that agrees with no report has only come less far, and says nothing of its own."""
    if last.said == "finished":
        return True
    if last.said == "rejected":
        return state_of(before) != "done"  # else the rework has begun
    if state_of(after) == "open":
        return not last.may_be_estimate or state_of(before) != "open"
    has_just_started = "running" in after and "running" not in before
    return last.said == "under way" and has_just_started and after["running"]["remaining"] <= _whole(after)


def _is_done_again(fact: Fact, step: OperationData, claims: Sequence[Claim], exports: Exports) -> bool:
    """Whether it has a new end, after the last rejection. An export that knows no end gives its own start."""
    before = exports.before.step(fact.subject)
    if "done" not in step:
        return False
    if before and "done" in before and exports.is_same_moment(before["done"]["end"], step["done"]["end"]):
        return False
    rejections = [claim.at for claim in claims if claim.said == "rejected"]
    return bool(rejections) and rejections[-1] < exports.clock.elapsed(step["done"]["end"]) < 0


def _unseen(fact: Fact, claims: Sequence[Claim], after: OperationData, exports: Exports) -> Sequence[Report]:
    before = exports.before.step(fact.subject) or {"machines": after["machines"]}
    shown = [_shows(after, claim) for claim in claims]
    is_unchanged = _is_unchanged(before, after, exports.gap)
    if is_unchanged and state_of(after) == "open" and claims[0].said == "rejected":
        return fact.reports  # the export has yet to show the work that was rejected
    if is_unchanged or any(shown):
        return unseen(fact.reports, shown, is_unchanged)
    return fact.reports if _is_behind(before, after, claims[-1]) else ()


def progress(fact: Fact, exports: Exports) -> Verdict:
    step = exports.after.step(fact.subject)
    assert step is not None
    claims = list(_claims(fact, step, exports))
    last = claims[-1]
    if _is_done_again(fact, step, claims, exports):
        return OVER
    reports = _unseen(fact, claims, step, exports)
    if _shows(step, last):
        return Verdict(reports)
    told = last.said if last.remaining is None or last.said == "finished" else f"with {last.remaining:.0f} to go"
    exported = state_of(step)
    if running := step.get("running"):
        exported = f"running on {quote(running['machine'])} with {running['remaining']} to go"
    place = operation_place(fact.subject.name, fact.subject.part)
    return Verdict(reports, f"{place} was reported {told}, and the export has it {exported}.")
