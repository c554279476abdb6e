"""One replanning: bring the shop up to now, repair its plan at once, then race for a better one."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pydantic import ValidationError

from portfolio.checking.check import CheckResult, check_schedule
from portfolio.faults import BadInput
from portfolio.plan import Plan, PlannedOperation
from portfolio.race.decision import checked_plan, no_plan
from portfolio.race.history import NO_HISTORY, History
from portfolio.race.options import Options
from portfolio.race.progress import ProgressListener
from portfolio.race.solve import compile_common_kernels, plan_shop
from portfolio.rescheduling.changes import SnapshotWithPlan, completions
from portfolio.rescheduling.deadlines import (
    counting_missed_deadlines,
    missed_deadlines,
    soften_deadlines,
    with_deadlines_of,
    without_deadline_warnings,
)
from portfolio.rescheduling.events.model import Overtime
from portfolio.rescheduling.limits import Times, drop_the_impossible, give_way
from portfolio.rescheduling.overtime import unused_overtime
from portfolio.rescheduling.policy import Policy
from portfolio.rescheduling.replay.bookings import Booking
from portfolio.rescheduling.replay.replay import ReplayInput, ReplayResult
from portfolio.rescheduling.stability import Rows, freeze, give_baselines, old_plan_for
from portfolio.shop.calendars import NEVER
from portfolio.shop.running import running_placements
from portfolio.shop.shop import Placement, Shop
from portfolio.snapshot.clock import Clock
from portfolio.snapshot.data import (
    SnapshotData,
)
from portfolio.snapshot.model import Snapshot
from portfolio.snapshot.objective import Term
from portfolio.snapshot.validation import validated

REPAIR = "repair"  # in place of a winner
ROUNDS = 4  # of taking out limits that the repair breaks; each can show a new conflict, and costs another fit
COUNTING_SHARE = 0.5  # of the time limit, to find which deadlines to miss. More may keep more, and delays the plan


class ShopWithWarnings(NamedTuple):
    """A shop to plan, and a warning for each limit that was taken out of it."""

    shop: Shop
    warnings: list[str]


def _shop_of(document: SnapshotData[int]) -> Shop:
    try:
        return Shop(Snapshot.model_validate(document))
    except ValidationError:
        return Shop(validated(document))  # raises BadInput, in words


def _rows(bookings: Iterable[Booking], now: int) -> Rows:
    return {
        (booking.job, booking.operation): PlannedOperation(
            job=booking.job,
            operation=booking.operation,
            machine=booking.machine,
            worker=booking.worker,
            start=booking.start - now,
            end=booking.end - now,
            setup_start=booking.setup_start - now if booking.setter else None,
            rank=booking.rank,
        )
        for booking in bookings
        if booking.expires == NEVER
    }


class Replanning:
    """Makes a new plan for a shop as it stands after its events. Raises BadInput if its numbers grow too large."""

    def __init__(
        self,
        situation: ReplayInput,
        policy: Policy,
        reference: Sequence[Booking] | None = None,
        objective: dict[Term, int] | None = None,
        rolled: ReplayResult | None = None,
    ) -> None:
        """New plans stay near `reference`, which is the plan in force by default. `objective` replaces all weights.

        A caller that has `rolled` the situation already gives up its document.
        """
        self.rolled = rolled or policy.roll(situation)
        clock = Clock.of(situation.snapshot)
        self.document = self.rolled.document
        self.warnings = list(self.rolled.warnings)
        self.rows = _rows(situation.bookings if reference is None else reference, situation.now)
        self.window = policy.frozen(clock) if situation.now > 0 else 0
        self.overtime = [
            (event, clock.moment(event.from_, up=True) - situation.now, clock.moment(event.to) - situation.now)
            for event in self.rolled.applied
            if isinstance(event, Overtime)
        ]
        give_baselines(self.document, self.rows, clock)
        if objective:
            self.document["objective"] = objective
        self.shop = _shop_of(self.document)
        self.old_plan = old_plan_for(self.shop, self.rows, 0 if objective else policy.stability, self.window)
        # The shop with the limits that the repair broke, since a search might keep them.
        self.strict: ShopWithWarnings | None = None
        self.unfrozen = self.shop  # without the limits that the repair broke, and without the frozen window's pins
        self.repaired: SnapshotWithPlan | None = None

    def _fit(self, starts: list[Rows], only_gaps: bool) -> tuple[list[Placement], int | None]:
        """Fit earlier plans to the shop. Returns the best one's placements, and a lower bound."""
        if all(operation.given.running for operation in self.shop.operations):
            return list(running_placements(self.shop).values()), None
        from portfolio.race.compiling.compiled import compile_shop
        from portfolio.race.compiling.old_plan import OldPlaces
        from portfolio.race.compiling.warm_start import WarmStart
        from solvers.algorithms.mending import with_allowed_changeovers

        compiled = compile_shop(self.shop)
        warm_starts = [each for rows in starts if (each := WarmStart(compiled, rows.values())).known.any()]
        ways = [way for each in warm_starts for way in (each.untouched() if only_gaps else each.ways(self.window))]
        if not any(way.feasible for way in ways):
            ways.append(with_allowed_changeovers(compiled.problem, compiled.first))
        old = OldPlaces(compiled, self.old_plan)
        placements = compiled.placements(old.with_old_starts(old.cheapest(ways)))
        last = max(placements, key=lambda placement: placement.end)
        if last.end > self.shop.reach:
            raise self.shop.beyond_reach(last.operation)
        return placements, compiled.bound + compiled.offset

    def _drop_the_impossible(self) -> bool:
        before = len(self.warnings)
        while dropped := drop_the_impossible(self.document, self.shop):
            self.shop = _shop_of(self.document)
            self.warnings = self.warnings + dropped
        return len(self.warnings) > before

    def _checked_fit(self, starts: list[Rows], only_gaps: bool) -> tuple[list[Placement], int | None, CheckResult]:
        """Proving what cannot be kept takes long, so that waits until a fit has failed."""
        try:
            placements, bound = self._fit(starts, only_gaps)
        except BadInput:
            if not self._drop_the_impossible():
                raise
        else:
            checked = check_schedule(self.shop, placements)
            if not (checked.faults and self._drop_the_impossible()):
                return placements, bound, checked
        return self._checked_fit(starts, only_gaps)

    def _unused_overtime(self, shop: Shop, plan: Plan) -> Iterator[str]:
        for event, begin, end in self.overtime:
            if plan.feasible and 0 <= begin < end:
                yield from unused_overtime(shop, plan, event.machines, event.workers, begin, end)

    def _noted(self, draft: ShopWithWarnings, plan: Plan) -> SnapshotWithPlan:
        warnings = [*plan.warnings, *draft.warnings, *self._unused_overtime(draft.shop, plan)]
        notes = {"warnings": warnings, "on_hold": self.rolled.on_hold}
        return SnapshotWithPlan(draft.shop.snapshot, plan.model_copy(update=notes))

    def repair(self, also_from: Sequence[Booking] = (), only_gaps: bool = False) -> SnapshotWithPlan:
        """A checked plan without a race. `also_from` is another plan to try, counted from now."""
        for _ in range(ROUNDS):
            placements, bound, checked = self._checked_fit([self.rows, _rows(also_from, 0)], only_gaps)
            times = {placement.operation: Times(placement.start, placement.end) for placement in placements}
            dropped = give_way(self.document, self.shop, times, chosen=True) if checked.faults else []
            if not dropped:
                break
            self.strict = self.strict or ShopWithWarnings(self.shop, self.warnings)
            self.shop = _shop_of(self.document)
            self.warnings = self.warnings + dropped
        self.unfrozen = self.shop
        if checked.faults:
            plan = no_plan(self.shop, "unknown", checked.faults, [])
        else:
            plan = checked_plan(
                self.shop, placements, checked, checked.objective if bound is None else bound, REPAIR, []
            )
            if self.window and freeze(self.document, self.rows, placements, self.window):
                self.shop = _shop_of(self.document)
        self.repaired = self._noted(ShopWithWarnings(self.shop, self.warnings), plan)
        return self.repaired

    def _with_fewer_missed(
        self,
        strict: ShopWithWarnings,
        options: Options,
        stop: threading.Event | None,
        listener: ProgressListener | None,
    ) -> tuple[ShopWithWarnings, Plan] | None:
        """Search for a plan that misses fewer deadlines than the repair does. Returns its shop, and the plan."""
        assert self.repaired
        since_strict = self.warnings[len(strict.warnings) :]
        other_warnings = without_deadline_warnings(since_strict)
        missed = missed_deadlines(since_strict)
        if not missed:
            return None
        document = with_deadlines_of(strict.shop.snapshot, self.unfrozen.snapshot)
        length = max(completions(self.repaired.plan).values())
        counting = _shop_of(counting_missed_deadlines(document, length))
        plan = plan_shop(counting, options.shortened(COUNTING_SHARE), stop, listener, History(self.repaired.plan))
        warnings = soften_deadlines(document, counting, completions(plan))
        if not plan.feasible or len(warnings) >= missed:
            return None
        return ShopWithWarnings(_shop_of(document), [*strict.warnings, *other_warnings, *warnings]), plan

    def race(
        self,
        options: Options,
        stop: threading.Event | None = None,
        listener: ProgressListener | None = None,
        history: History = NO_HISTORY,
    ) -> SnapshotWithPlan:
        """Race the solvers, starting from the repaired plan.

        If the repair broke hard limits, a first race tries to keep them all, and a second to miss fewer deadlines.
        """
        compile_common_kernels(stop or threading.Event(), listener)
        repaired = self.repaired or self.repair()
        if repaired.plan.feasible and (self.rows or not history.plan):
            history = history._replace(
                plan=repaired.plan.model_copy(update={"winner": history.plan and history.plan.winner})
            )
        if self.old_plan.stability:
            history = history._replace(old_plan=self.old_plan)
        draft = ShopWithWarnings(self.shop, self.warnings)
        if self.strict:
            plan = plan_shop(self.strict.shop, options, stop, listener, history)
            if plan.feasible:
                return self._noted(self.strict, plan)
            if repaired.plan.feasible and (fewer := self._with_fewer_missed(self.strict, options, stop, listener)):
                draft, keeping_more = fewer
                history = history._replace(plan=keeping_more)
        plan = plan_shop(draft.shop, options, stop, listener, history)
        if repaired.plan.feasible and not plan.feasible:
            return repaired._replace(plan=repaired.plan.model_copy(update={"entries": plan.entries}))
        return self._noted(draft, plan)
