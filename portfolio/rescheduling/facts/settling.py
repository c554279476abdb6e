"""The contradictions between facts and their snapshot, and the events that settle them."""

from collections.abc import Container, Iterable
from typing import get_args

from portfolio.faults import quote
from portfolio.rescheduling.events import model as events
from portfolio.rescheduling.events.log import EventStatus, LogEntry
from portfolio.rescheduling.events.subjects import JobKind
from portfolio.rescheduling.facts.model import Contradiction, Fact, Standing

MOST_WARNINGS = 10  # in a plan. The others are only counted there


def _is_open(fact: Fact) -> bool:
    return fact.contradiction is not None and not fact.confirmed


def contradictions(standing: Standing, open_jobs: Container[str]) -> list[Contradiction]:
    """An export does not lack an order that has been finished or cancelled since."""

    def is_moot(fact: Fact) -> bool:
        is_added = fact.subject.kind == "order" and not isinstance(fact.latest, events.JobCancelled)
        return is_added and fact.subject.name not in open_jobs

    return [
        Contradiction(event=str(fact.latest.id), about=fact.subject.kind, text=str(fact.contradiction))
        for fact in sorted(standing.facts, key=lambda fact: fact.subject.kind == "progress")
        if _is_open(fact) and not is_moot(fact)
    ]


def as_warnings(found: list[Contradiction]) -> list[str]:
    lags = (f"the export lags behind event {quote(each.event)}: {each.text}" for each in found)
    lines = [" ".join([lag, "The report holds."]) for lag in lags]
    if len(lines) > MOST_WARNINGS:
        lines[MOST_WARNINGS:] = [f"the export lags behind {len(lines) - MOST_WARNINGS} more reports, which hold."]
    return lines


def _overruled(standing: Standing, facts: list[Fact]) -> Standing:
    """Without these facts. With an order that came by an event goes all that was reported on it."""
    subjects = {fact.subject for fact in facts}
    added = (fact for fact in facts if not isinstance(fact.latest, events.JobCancelled))
    orders = {fact.subject.name for fact in added if fact.subject.kind == "order"}
    kept = [
        fact
        for fact in standing.facts
        if fact.subject not in subjects and not (fact.subject.kind in get_args(JobKind) and fact.subject.name in orders)
    ]
    steps = {(subject.name, subject.part) for subject in subjects if subject.kind in ("progress", "outsourcing")}
    progress = [
        each
        for each in standing.progress
        if steps.isdisjoint([each[:2], (each.job, each.implied_by)]) and each.job not in orders
    ]
    return standing.model_copy(update={"facts": kept, "progress": progress})


def _confirmed(standing: Standing, facts: list[Fact]) -> Standing:
    subjects = {fact.subject for fact in facts}
    marked = [
        fact.model_copy(update={"confirmed": True}) if fact.subject in subjects else fact for fact in standing.facts
    ]
    return standing.model_copy(update={"facts": marked})


def settled(standing: Standing, log: Iterable[LogEntry]) -> tuple[Standing, dict[str, EventStatus]]:
    """The facts after a log's settlements, and the status of each of those."""
    statuses = {}
    for event, *_ in log:
        if not isinstance(event, events.ContradictionSettled):
            continue
        named = (fact for fact in standing.facts if event.event in (None, fact.latest.id))
        facts = [fact for fact in named if _is_open(fact) and event.about in (None, fact.subject.kind)]
        if facts:
            standing = (_confirmed if event.keep == "report" else _overruled)(standing, facts)
            statuses[str(event.id)] = EventStatus("applied")
        else:
            reason = "it names no contradiction that is open. List the contradictions, and name one's event."
            statuses[str(event.id)] = EventStatus("set aside", reason)
    return standing, statuses
