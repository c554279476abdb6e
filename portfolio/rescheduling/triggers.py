"""Which news is worth a new plan."""

from collections.abc import Container

from portfolio.faults import quote, refuse, suggestion
from portfolio.rescheduling.events.base import Event
from portfolio.rescheduling.policy import Policy
from portfolio.rescheduling.replay.replay import ReplayResult
from portfolio.snapshot.clock import Clock


def is_disrupted(rolled: ReplayResult, planned_for: Container[str | None] = ()) -> bool:
    """Whether more than routine reports has been applied, besides the events with these ids."""
    return any(not event.is_floor_report and event.id not in planned_for for event in rolled.applied)


def disruptions_of(rolled: ReplayResult, chosen: str | None = None) -> list[Event]:
    """Those that still bear on the shop, as they were told, or the one with the chosen id. Raises BadInput."""
    found = {str(event.id): event for event in rolled.applied if event.calls_for_remedy}
    if chosen is None:
        return list(found.values())
    if chosen not in found:
        remedy = suggestion(chosen, found, "Name the id of a stop, a new order, late material or a rejection.")
        raise refuse("event", f"{quote(chosen)} is no disruption that bears on the shop now. {remedy}")
    return [found[chosen]]


def has_drifted(rolled: ReplayResult, policy: Policy, clock: Clock) -> bool:
    """Whether the floor is further off its plan than the policy allows."""
    return rolled.drift >= max(1, clock.units(minutes=policy.drift_minutes))
