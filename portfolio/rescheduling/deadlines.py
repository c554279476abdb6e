"""Deadlines that cannot all be kept: which of them to miss, and what missing one costs."""

from collections.abc import Iterable, Mapping
from typing import cast

from portfolio.faults import quote
from portfolio.shop.calendars import NEVER
from portfolio.shop.shop import Shop
from portfolio.snapshot.data import SnapshotData
from portfolio.snapshot.model import LARGEST, Snapshot
from portfolio.snapshot.objective import DEFAULT_WITH_DUES, TERMS, Term, default_weights

GIVES_WAY = "cannot be kept, and counts as a due date."  # how the warning about such a deadline ends
TARDINESS_TERMS: tuple[Term, ...] = ("weighted_tardiness", "squared_tardiness")
TARDINESS_PRICE = DEFAULT_WITH_DUES["weighted_tardiness"]  # against the objective's own time, as in the default


def priced(weights: dict[Term, int]) -> dict[Term, int]:
    """The weights with a price on tardiness, if they have none."""
    if any(weights.get(term) for term in TARDINESS_TERMS):
        return weights
    of_time = [weight for term, weight in weights.items() if TERMS[term].unit == "time"]
    return weights | {"weighted_tardiness": min(LARGEST, TARDINESS_PRICE * max([1, *of_time]))}


def soften_deadlines(document: SnapshotData[int], shop: Shop, completions: Mapping[str, int]) -> list[str]:
    """Turn each deadline that its job ends after into a due date, with a price on lateness. Returns warnings."""
    weights = default_weights(document.get("objective"), any("due" in job for job in document["jobs"]))
    warnings = []
    for job in document["jobs"]:
        if "deadline" in job and job["id"] in completions and completions[job["id"]] > job["deadline"]:
            deadline = job.pop("deadline")
            job["due"] = min(deadline, job.get("due", NEVER))
            if job.get("weight") == 0:
                job["weight"] = 1
            warnings.append(f"job {quote(job['id'])}: its deadline at {shop.clock.say(deadline)} {GIVES_WAY}")
    if warnings:
        document["objective"] = priced(weights)
    return warnings


def without_deadline_warnings(warnings: Iterable[str]) -> list[str]:
    return [warning for warning in warnings if not warning.endswith(GIVES_WAY)]


def missed_deadlines(warnings: Iterable[str]) -> int:
    return sum(warning.endswith(GIVES_WAY) for warning in warnings)


def with_deadlines_of(strict: Snapshot, relaxed: Snapshot) -> SnapshotData[int]:
    """The relaxed snapshot, with the dates, the weights and the objective that the strict one has."""
    document = strict.document()
    operations = {job["id"]: job["operations"] for job in relaxed.document()["jobs"]}
    for job in document["jobs"]:
        job["operations"] = operations[job["id"]]
    return cast(SnapshotData[int], document)  # a rolled snapshot has only numbers for moments


def counting_missed_deadlines(document: SnapshotData[int], length: int) -> SnapshotData[int]:
    """The same shop, whose objective is first to miss few deadlines, and then to miss them by little.

    `length` is that of some plan for it, and so about the most by which a deadline is missed.
    """
    jobs = [job.copy() for job in document["jobs"]]
    for job in jobs:
        job["weight"] = 1
        job.pop("due", None)
        if "deadline" in job:
            job["due"] = job.pop("deadline")
    objective: dict[Term, int] = {"late_jobs": min(LARGEST, 2 * length + 1), "weighted_tardiness": 1}
    return document | {"jobs": jobs, "objective": objective}
