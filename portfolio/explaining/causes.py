"""The main causes of a job's waiting, in working time. Nights and weekends are none: nobody can act on them."""

from bisect import bisect_left
from collections import defaultdict
from functools import cache

from pydantic import BaseModel, ConfigDict

from portfolio.explaining.lead_times import WAITING_FOR, Cause, LeadTimeAnalysis, LeadTimePart
from portfolio.shop.holds import Hold
from portfolio.shop.resources import ResourceId

PHRASES: dict[Cause, str] = {
    "work": "of work on {}",
    "queue": "in the queue of {}",
    "setup": "of setups on {}",
    "worker": "waiting for worker {}",
    "closed": "while {} is closed",
    "stop": "while {} is stopped",
    "material": "waiting for material",
    "wait": "of transport and set waits",
    "held": "held back on {}",
    "tool": "waiting for tool {}",
    "fixture": "waiting for the die or fixture of {}",
    "setter": "waiting for setter {}",
    "load": "waiting for a load of {}",
}
MAIN_CAUSES = 3
MOST_AHEAD = 3  # jobs that are named for one cause
BEHIND_OTHERS = {*WAITING_FOR.values(), "setter", "load"}  # the causes that come from other jobs


class MainCause(BaseModel):
    """What a job waits for, summed over its steps."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    cause: Cause
    resource: str
    """Empty for material and for set waits."""
    hours: float
    """Of working time."""
    ahead: list[str] = []
    """The last jobs that had the resource before it."""

    def __str__(self) -> str:
        behind = f", behind {', '.join(self.ahead)}" if self.ahead else ""
        return f"{self.hours:.1f} h {PHRASES[self.cause].format(self.resource)}{behind}"


class MainCauses:
    """Sums the parts of a job's lead time by cause, and finds the jobs that were ahead."""

    def __init__(self, analysis: LeadTimeAnalysis) -> None:
        self.analysis = analysis
        self._holds = cache(self._holds_by_start)

    def _holds_by_start(self, resource: ResourceId) -> list[Hold]:
        return sorted(self.analysis.holds.get(resource, []), key=lambda hold: hold.start)

    def _ahead(self, part: LeadTimePart) -> list[str]:
        holds = self._holds(part.resource)
        begin, end = part.within
        jobs: list[str] = []
        for index in reversed(range(bisect_left(holds, end, key=lambda hold: hold.start))):
            operation = holds[index].operation
            if holds[index].end <= begin or len(jobs) == MOST_AHEAD:
                break
            if operation and operation.job is not part.placement.operation.job and operation.job.given.id not in jobs:
                jobs.append(operation.job.given.id)
        return jobs[::-1]

    def of(self, parts: list[LeadTimePart]) -> list[MainCause]:
        """The longest first."""
        by_cause: dict[tuple[Cause, str], list[LeadTimePart]] = defaultdict(list)
        for part in parts:
            if part.worked and part.cause != "work":
                by_cause[part.cause, part.resource.id if "{}" in PHRASES[part.cause] else ""].append(part)
        lengths = {key: sum(part.worked for part in own) for key, own in by_cause.items()}
        found = []
        for cause, name in sorted(lengths, key=lengths.__getitem__, reverse=True)[:MAIN_CAUSES]:
            longest = max(by_cause[cause, name], key=lambda part: part.worked)
            ahead = self._ahead(longest) if cause in BEHIND_OTHERS else []
            hours = self.analysis.shop.clock.hours(lengths[cause, name])
            found.append(MainCause(cause=cause, resource=name, hours=hours, ahead=ahead))
        return found
