"""The standings of a race: what each solver has found, and which checked schedule leads."""

from typing import NamedTuple

from portfolio.checking.check import CheckResult, check_schedule
from portfolio.plan import NO_SCHEDULE, PREVIOUS, Entry, Outcome
from portfolio.race.compiling.compiled import Compiled
from portfolio.race.entrant import Entrant, Find
from portfolio.race.likeness import POLISHED_LIKENESS, likeness
from solvers.problem import INFEASIBLE
from solvers.schedule import Schedule

DISPATCH = "dispatch"  # the winner if no solver matches the first plan
CURVE_POINTS = 200  # about as many improvements of a solver go into the plan; more would only make it larger


class Incumbent(NamedTuple):
    """The best schedule of the race so far, with its check and the solver that found it."""

    schedule: Schedule
    checked: CheckResult  # with faults if the schedule is infeasible
    finder: str
    found_at: float  # as in `Find`


class Leaderboard:
    """Keeps every solver's standing and the best schedule. No schedule leads before it has been checked."""

    def __init__(self, compiled: Compiled, names: tuple[str, ...]) -> None:
        self.compiled = compiled
        self.entrants = [Entrant(name) for name in dict.fromkeys(names)]
        checked = check_schedule(compiled.shop, compiled.placements(compiled.first))
        self.incumbent = Incumbent(compiled.first, checked, DISPATCH, float("inf"))
        self.original = self.incumbent  # the latest that was more than a polished form of an earlier one
        self.least_cost = INFEASIBLE  # of the incumbents that `refine` has replaced, perhaps by one with fewer moves

    @property
    def incumbent_cost(self) -> int:
        """A schedule that the check rejects never counts as feasible, whatever the kernels say."""
        cost = self.incumbent.schedule.cost
        return max(cost, INFEASIBLE) if self.incumbent.checked.faults else cost

    @property
    def bound(self) -> int:
        """The highest lower bound on the cost."""
        if self.compiled.has_fixed_handovers:
            return self.compiled.bound
        return max([self.compiled.bound, *(entrant.bound for entrant in self.entrants if entrant.bound is not None)])

    @property
    def proven(self) -> bool:
        return self.incumbent_cost <= self.bound

    def _would_lead(self, find: Find) -> bool:
        return (find.cost, find.found_at) < (self.incumbent_cost, self.incumbent.found_at)

    def challenger(self) -> Entrant | None:
        """The solver with the best find that would lead, but has not been checked."""
        claims = {each: each.best for each in self.entrants if each.unchecked is not None and each.best}
        best = min(claims, key=lambda each: (claims[each].cost, claims[each].found_at), default=None)
        return best if best and self._would_lead(claims[best]) else None

    def _checked(self, schedule: Schedule) -> CheckResult:
        """Raises ValueError if the schedule is not what its solver says."""
        try:
            checked = check_schedule(self.compiled.shop, self.compiled.placements(schedule))
        except (IndexError, TypeError, ValueError, AttributeError) as error:
            raise ValueError(f"it returned a malformed schedule ({error})") from error
        if schedule.feasible and checked.faults:
            raise ValueError(f"it returned a wrong schedule: {checked.faults[0]}")
        if schedule.feasible and checked.objective != schedule.cost + self.compiled.offset:
            raise ValueError(
                f"it claimed the objective {schedule.cost + self.compiled.offset}, but it is {checked.objective}"
            )
        return checked

    def _is_polished(self, leader: Incumbent, find: Find) -> bool:
        original = self.original
        if original.finder in (leader.finder, DISPATCH) or original.finder not in find.built_on:
            return False
        return likeness(self.compiled.problem, original.schedule, leader.schedule) >= POLISHED_LIKENESS

    def verify(self, entrant: Entrant, find: Find, schedule: Schedule) -> None:
        """Check the schedule of a solver's find. It takes the lead if it is the best, and fails the solver if wrong."""
        if find is entrant.best:
            entrant.unchecked = None
        try:
            checked = self._checked(schedule)
        except ValueError as error:
            entrant.fail(str(error), find.seconds)
            entrant.withdraw(entrant.checked_cost)
            return
        entrant.checked_cost = min(entrant.checked_cost, find.cost)
        runs_past_horizon = not schedule.feasible and not checked.faults
        if self._would_lead(find) and not runs_past_horizon:
            self.incumbent = Incumbent(schedule, checked, entrant.name, find.found_at)
            if not self._is_polished(self.incumbent, find):
                self.original = self.incumbent

    def enter(self, entrant: Entrant, find: Find, schedule: Schedule) -> None:
        """Note a find whose schedule is at hand, and check it."""
        entrant.note(find)
        self.verify(entrant, find, schedule)

    def carry_over(self, holder: Entrant, find: Find, schedule: Schedule) -> None:
        """Enter the previous plan under a solver's name. Nobody has found it in this race."""
        self.enter(holder, find._replace(built_on=frozenset({PREVIOUS})), schedule)
        if self.incumbent.schedule is schedule:
            self.original = self.incumbent._replace(finder=PREVIOUS)

    def refine(self, schedule: Schedule) -> None:
        """Take a schedule that was made from the incumbent's. If it costs less, it counts as its finder's.

        Raises ValueError if the check rejects it.
        """
        self.least_cost = min(self.least_cost, self.incumbent_cost)
        self.incumbent = self.incumbent._replace(schedule=schedule, checked=self._checked(schedule))
        for entrant in self.entrants:
            if entrant.name == self.incumbent.finder and entrant.best and schedule.cost < entrant.best.cost:
                entrant.note(entrant.best._replace(cost=schedule.cost))

    def audit_bounds(self, seconds: float) -> None:
        """Fail each solver whose lower bound a checked schedule has disproved."""
        for entrant in self.entrants:
            if entrant.bound is not None and entrant.bound > self.incumbent_cost:
                entrant.fail(f"its lower bound {entrant.bound + self.compiled.offset} is above a checked plan", seconds)

    def _objective(self, cost: int) -> int | None:
        return cost + self.compiled.offset if cost < INFEASIBLE else None

    def _entry(self, entrant: Entrant) -> Entry:
        offset = self.compiled.offset
        finds = [find for find in entrant.improvements() if find.cost < INFEASIBLE]
        curve = [(round(find.seconds, 3), find.cost + offset) for find in finds]
        reason = entrant.failure
        outcome: Outcome = "won" if entrant.name == self.incumbent.finder else "lost"
        if entrant.declined or (reason is None and not entrant.core_seconds):
            outcome = "skipped"
            reason = reason or "the race was stopped before its turn"
        elif reason is not None or not finds:
            outcome = "failed"
            reason = reason or NO_SCHEDULE
        elif outcome == "lost" and finds[-1].cost == min(self.incumbent_cost, self.least_cost):
            outcome = "tied"
        bound = None if self.compiled.has_fixed_handovers else entrant.bound
        stride = 1 + len(curve) // CURVE_POINTS
        return Entry(
            solver=entrant.name,
            outcome=outcome,
            objective=curve[-1][1] if curve else None,
            seconds=curve[-1][0] if curve else round(entrant.failed_at or entrant.core_seconds, 3),
            reason=reason,
            heat_objective=self._objective(entrant.heat_cost),
            core_seconds=round(entrant.core_seconds, 3),
            lower_bound=None if bound is None else bound + offset,
            curve=curve[::-stride][::-1],
            built_on=sorted(finds[-1].built_on - {entrant.name, DISPATCH}) if finds else [],
            polished=self.original.finder if outcome == "won" and self.original.finder != entrant.name else None,
        )

    def entries(self) -> list[Entry]:
        return [self._entry(entrant) for entrant in self.entrants]
