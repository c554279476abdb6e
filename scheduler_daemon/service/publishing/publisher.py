"""The one way by which a plan comes into force."""

from collections.abc import Sequence

from monitoring.records import Run, Version, VersionKind, VersionState
from portfolio.explaining.overview import overview_of
from portfolio.faults import quote
from portfolio.rescheduling.changes import completions, with_changes
from portfolio.rescheduling.events.model import JobAdded
from portfolio.rescheduling.replan import Replanning
from portfolio.rescheduling.replay.bookings import Booking, shifted
from portfolio.rescheduling.triggers import has_drifted, is_disrupted
from portfolio.shop.shop import Shop
from scheduler_daemon.service.publishing.shop_state import ShopState, ShopStates
from scheduler_daemon.service.publishing.standing_facts import logged
from scheduler_daemon.store.database import PUBLISHER
from scheduler_daemon.store.events import Events
from scheduler_daemon.store.locks import Mutex
from scheduler_daemon.store.store import Store
from scheduler_daemon.store.versions import Draft, StoredPlan

OLD_DAYS = 3  # a snapshot that has been rolled forward for longer gets a warning; a weekend alone does not


class Conflict(Exception):  # noqa: N818 - HTTP's word
    """A request that was sound once, and that the shop has moved past."""


def _cautions(shop_state: ShopState, stored_plan: StoredPlan, events: Events) -> list[str]:
    """Warnings about the given snapshot: that it is old, or that it is trusted and lacks a job that an event added."""
    clock = shop_state.clock
    said = []
    if clock.origin and clock.origin <= shop_state.wall and stored_plan.inputs.now > clock.units(days=OLD_DAYS):
        said.append(f"the snapshot is from {clock.say(0)}, and has been rolled forward since. Give a fresh one.")
    before = shop_state.in_force
    if shop_state.rules.trust_export and before and before.inputs.snapshot_id != shop_state.inputs.snapshot_id:
        start = shop_state.start_of(before) or 0
        listed = {job.id for job in shop_state.situation.snapshot.jobs}
        unfinished = {job for job, end in completions(before.planned.plan).items() if start + end > 0}
        since = logged(events.between(shop_state.shop, before.inputs.snapshot_id, shop_state.inputs.snapshot_id))
        added = {event.job.id for event, *_ in since if isinstance(event, JobAdded)}
        lost = added & unfinished - listed - {job.id for job in stored_plan.planned.snapshot.jobs}
        remedy = "If it is still wanted, add it to the shop's records or report it again."
        said += [f"job {quote(job)} came by an event, and the new snapshot lacks it. {remedy}" for job in sorted(lost)]
    return said


class Publisher:
    """Turns repairs and races into versions of a shop's plan, and fits them to what has happened meanwhile."""

    def __init__(self, store: Store, shop_states: ShopStates) -> None:
        self.store = store
        self.versions = store.versions
        self.shop_states = shop_states
        self.mutex = Mutex(store.engine, PUBLISHER)

    def is_stale(self, shop_state: ShopState) -> bool:
        """Whether something has happened that the newest version, published or not, should have allowed for."""
        rolled = shop_state.rolled
        if (latest := self.versions.latest(shop_state.shop)) is None:
            return is_disrupted(rolled)
        stored_plan = self.versions.stored_plan(latest.id)
        taken_in = set(stored_plan.planned.snapshot.events)
        renewed = set(rolled.assumptions) - set(stored_plan.planned.plan.warnings)
        if renewed or is_disrupted(rolled, taken_in):
            return True
        # Drift from the plan in force goes on while a better one waits for approval.
        age = shop_state.situation.now - (shop_state.start_of(stored_plan) or 0)
        due = latest.state == "published" or age >= shop_state.clock.units(minutes=shop_state.rules.drift_minutes)
        return due and has_drifted(rolled, shop_state.rules, shop_state.clock)

    def _draft(
        self, shop_state: ShopState, run: int, kind: VersionKind, stored_plan: StoredPlan, approved: bool = False
    ) -> Draft:
        planned = stored_plan.planned
        if replaced := self.versions.published_before_run(shop_state.shop, run):
            before = self.versions.stored_plan(replaced.id)
            starts = shop_state.start_of(before), shop_state.start_of(stored_plan)
            planned = with_changes(before.planned, planned, (starts[1] or 0) - (starts[0] or 0))
        plan = planned.plan.model_copy(
            update={"warnings": [*planned.plan.warnings, *_cautions(shop_state, stored_plan, self.store.events)]}
        )
        waits = shop_state.rules.approval and not approved
        state: VersionState = "proposed" if waits else "published"
        if not plan.feasible:
            state = "failed"
        return Draft(shop_state.shop, run, kind, state, stored_plan._replace(planned=planned._replace(plan=plan)))

    @staticmethod
    def _repaired(shop_state: ShopState, also_from: Sequence[Booking] = (), only_gaps: bool = False) -> StoredPlan:
        replanning = Replanning(shop_state.situation, shop_state.rules, rolled=shop_state.rolled)
        planned = replanning.repair(shifted(also_from, -shop_state.situation.now), only_gaps)
        return StoredPlan(shop_state.inputs, planned, replanning.rolled.past)

    def _refitted(self, shop_state: ShopState, stored_plan: StoredPlan) -> StoredPlan | None:
        """The plan, repaired for what has happened since its race began. None if nothing has."""
        then = stored_plan.inputs
        now = shop_state.inputs
        frozen_window = shop_state.rules.frozen(shop_state.clock)
        moved_on = then.snapshot_id == now.snapshot_id and now.now - then.now > frozen_window
        has_same_input = then.snapshot_id == now.snapshot_id and then.last_event >= now.last_event
        unchanged = has_same_input and then.follows == now.follows
        if unchanged and not (moved_on and shop_state.situation.bookings):
            return None
        fitted = self._repaired(shop_state, shop_state.bookings(stored_plan))
        plan = fitted.planned.plan.model_copy(
            update={"winner": stored_plan.planned.plan.winner, "entries": stored_plan.planned.plan.entries}
        )
        return fitted._replace(planned=fitted.planned._replace(plan=plan))

    def repair(self, run: Run) -> Version | None:
        """A new version at once, if one is needed. Raises BadInput."""
        with self.mutex.held():
            shop_state = self.shop_states.of(run.shop)
            if not self.is_stale(shop_state):
                return None
            return self.versions.add(self._draft(shop_state, run.id, "repaired", self._repaired(shop_state)))

    def adopt(self, run: Run, snapshot_id: int, bookings: list[Booking], only_gaps: bool) -> Version:
        """Publish an accepted strategy's plan, fitted to the shop as it is now. Its events are in the log."""
        with self.mutex.held():
            shop_state = self.shop_states.of(run.shop)
            stored_plan = self._repaired(
                shop_state, bookings if snapshot_id == shop_state.inputs.snapshot_id else (), only_gaps
            )
            return self.versions.add(self._draft(shop_state, run.id, "accepted", stored_plan, approved=True))

    def finish(self, run: Run, stored_plan: StoredPlan | None, reason: str | None) -> Run:
        """End a run with its race's result, or with the reason why it has none."""
        with self.mutex.held():
            drafts = []
            if stored_plan:
                shop_state = self.shop_states.of(run.shop)
                drafts.append(self._draft(shop_state, run.id, "raced", stored_plan))
                if stored_plan.planned.plan.feasible and (fitted := self._refitted(shop_state, stored_plan)):
                    drafts = [drafts[0]._replace(state="outdated"), self._draft(shop_state, run.id, "refitted", fitted)]
                snapshot, plan = drafts[-1].stored_plan.planned
                if plan.feasible:
                    drafts[-1] = drafts[-1]._replace(overview=overview_of(Shop(snapshot), plan))
                else:
                    found = "the snapshot has no plan" if plan.status == "infeasible" else "no feasible plan was found"
                    reason = "\n".join([f"{found}:", *plan.reasons])
            if reason is not None:
                kept = self.versions.latest(run.shop, "published")
                reason += f"\nThe plan of run {kept.run} stays published." if kept else "\nNo plan is published yet."
            return self.store.runs.finish(run, drafts, reason)

    def approve(self, version_id: int) -> Version:
        """Returns what is published, which is a new version if the shop has moved on. Raises Conflict."""
        with self.mutex.held():
            version = self.versions.get(version_id)
            assert version
            if version.state != "proposed":
                raise Conflict(f"Version {version.id} is {version.state}. Only a proposed one can be approved.")
            shop_state = self.shop_states.of(version.shop)
            if (fitted := self._refitted(shop_state, self.versions.stored_plan(version.id))) is None:
                return self.versions.publish(version)
            if not fitted.planned.plan.feasible:
                raise Conflict(f"Version {version.id} no longer fits the shop. Reschedule, and approve that plan.")
            return self.versions.add(self._draft(shop_state, version.run, "refitted", fitted, approved=True))
