"""A shop as it stands: its given snapshot, the plan in force, the log and the time, all in that snapshot's moments."""

import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property, lru_cache

from monitoring.records import StoredEdit
from portfolio.faults import refuse
from portfolio.rescheduling.disruptions import open_disruptions
from portfolio.rescheduling.edits import with_edits
from portfolio.rescheduling.events.base import Event, OnWork
from portfolio.rescheduling.events.log import EventStatus, LogEntry
from portfolio.rescheduling.facts.in_force import events_in_force
from portfolio.rescheduling.facts.model import Standing
from portfolio.rescheduling.replay.bookings import Booking, bookings_of, shifted
from portfolio.rescheduling.replay.replay import ReplayInput, ReplayResult
from portfolio.snapshot.clock import Clock
from portfolio.snapshot.model import Snapshot
from scheduler_daemon.service.publishing.standing_facts import StandingFacts, logged
from scheduler_daemon.settings import Rules, Settings
from scheduler_daemon.store.store import Store
from scheduler_daemon.store.versions import PlanInputs, StoredPlan

REMEMBERED = 16  # snapshots that are kept as models; more serves more shops without reading, and takes memory
LARGE = 1000  # operations, from which rolling forward is too slow to do for every request
STATUSES_SECONDS = 20  # for how long the statuses of such a shop's events are shown without rolling anew


def start_of(stored_plan: StoredPlan, snapshot_id: int, clock: Clock) -> int | None:
    """The moment of a given snapshot at which a plan starts; None if nothing ties their times together."""
    if stored_plan.inputs.snapshot_id == snapshot_id:
        return stored_plan.inputs.now
    origin = Clock.of(stored_plan.planned.snapshot).origin
    return None if origin is None or clock.origin is None else (origin - clock.origin) // clock.unit


def bookings_in(stored_plan: StoredPlan, snapshot_id: int, clock: Clock, with_past: bool) -> list[Booking]:
    """What a plan started before a later snapshot is for that snapshot to tell."""
    if (start := start_of(stored_plan, snapshot_id, clock)) is None:
        return []
    own = [
        *(shifted(stored_plan.past, -stored_plan.inputs.now) if with_past else ()),
        *bookings_of(stored_plan.planned.plan),
    ]
    scale = Clock.of(stored_plan.planned.snapshot).unit / clock.unit
    return [booking for booking in shifted(own, start, scale) if booking.start >= 0]


def now_by_the_wall(clock: Clock, wall: datetime) -> int | None:
    """None in a shop without dates, or whose start has not come. That keeps time by what it is told of its work."""
    return (wall - clock.origin) // clock.unit if clock.origin and clock.origin <= wall else None


def now_of(snapshot: Snapshot, standing: Standing, log: Sequence[LogEntry], wall: datetime) -> int:
    if (now := now_by_the_wall(Clock.of(snapshot), wall)) is not None:
        return now
    timed_events = events_in_force(snapshot, standing, log).timed_events
    return max([0, *(each.at for each in timed_events if isinstance(each.event, OnWork))])


@dataclass(frozen=True)
class ShopState:
    """All that replanning needs to know of one shop at one time."""

    shop: str
    rules: Rules
    inputs: PlanInputs
    situation: ReplayInput
    in_force: StoredPlan | None
    wall: datetime
    known: ReplayResult | None = None  # this situation, rolled already

    @cached_property
    def clock(self) -> Clock:
        return Clock.of(self.situation.snapshot)

    @cached_property
    def rolled(self) -> ReplayResult:
        return self.known or self.rules.roll(self.situation)

    def is_still(self, situation: ReplayInput, inputs: PlanInputs) -> bool:
        """Whether a later reading of the shop would roll forward to the same result."""
        has_same_plan = self.situation.snapshot is situation.snapshot and self.inputs.follows == inputs.follows
        has_same_log = self.inputs.last_event == inputs.last_event
        return has_same_plan and has_same_log and self.situation.now == situation.now

    def start_of(self, stored_plan: StoredPlan) -> int | None:
        return start_of(stored_plan, self.inputs.snapshot_id, self.clock)

    def bookings(self, stored_plan: StoredPlan) -> list[Booking]:
        return bookings_in(stored_plan, self.inputs.snapshot_id, self.clock, False)


class ShopStates:
    """Reads each shop's state from the store, and remembers the parts that are slow to work out."""

    def __init__(
        self, settings: Settings, store: Store, wall: Callable[[], datetime] = lambda: datetime.now(UTC)
    ) -> None:
        self.settings = settings
        self.store = store
        self.wall = wall
        self.facts = StandingFacts(store)
        self._snapshot = lru_cache(REMEMBERED)(self._edited)
        self.handed_on: dict[str, ShopState] = {}  # by shop: what the last events made of it, for the next to ask
        # By large shop: when it was last rolled forward, its snapshot then, and the status of each event.
        self._statuses: dict[str, tuple[float, Snapshot, dict[str, EventStatus]]] = {}

    def _edited(self, shop: str, snapshot_id: int, _: int) -> tuple[Snapshot, list[StoredEdit]]:
        given = Snapshot.model_validate_json(self.store.shops.document(snapshot_id))
        edits = self.store.edits.standing(shop)
        snapshot, misfits = with_edits(given, [each.edit for each in edits])
        return snapshot, [each.model_copy(update={"misfit": misfits.get(place)}) for place, each in enumerate(edits)]

    def edited(self, shop: str, snapshot_id: int) -> tuple[Snapshot, list[StoredEdit]]:
        """A given snapshot with the operators' edits applied, and those edits."""
        return self._snapshot(shop, snapshot_id, self.store.edits.changes(shop))

    def as_edited(self, shop: str, snapshot: Snapshot) -> Snapshot:
        """Of one that is not stored yet."""
        return with_edits(snapshot, [each.edit for each in self.store.edits.standing(shop)])[0]

    def forget(self, shop: str) -> None:
        self.handed_on.pop(shop, None)
        self._statuses.pop(shop, None)

    def note_statuses(self, shop: str, snapshot: Snapshot, statuses: dict[str, EventStatus]) -> None:
        if sum(len(job.operations) for job in snapshot.jobs) >= LARGE:
            self._statuses[shop] = time.monotonic(), snapshot, statuses

    def statuses(self, shop: str, ids: Collection[str]) -> dict[str, EventStatus]:
        """What these events do to the shop now."""
        at, snapshot, statuses = self._statuses.get(shop, (0.0, None, {}))
        if snapshot is not self.current(shop)[1] or time.monotonic() > at + STATUSES_SECONDS:
            shop_state = self.of(shop)
            statuses = shop_state.rolled.statuses
            self.note_statuses(shop, shop_state.situation.snapshot, statuses)
        elif unknown := [name for name in ids if name not in statuses]:  # reported a moment ago, or to another daemon
            stored = self.store.events.by_id(shop, unknown)
            snapshot_id = self.current(shop)[0]
            statuses = {
                name: EventStatus("applied") for name in stored if stored[name].snapshot_id == snapshot_id
            } | statuses
        return {name: statuses.get(name, EventStatus("superseded")) for name in ids}

    def current(self, shop: str) -> tuple[int, Snapshot]:
        """The id of the given snapshot, and that as edited. Raises BadInput if there is none."""
        record = self.store.shops.get(shop)
        if record is None or (snapshot_id := record.snapshot_id) is None:
            raise refuse(f"shop {shop}", "it has no snapshot. Submit one, or give it a source in the settings.")
        return snapshot_id, self.edited(shop, snapshot_id)[0]

    def disruptions(self, shop: str) -> list[Event]:
        """Those that still last. No plan is read for them."""
        if not self.store.events.last_sequence(shop):
            return []
        snapshot_id, snapshot = self.current(shop)
        stored = self.store.events.between(shop, snapshot_id, snapshot_id + 1)
        standing, log = self.facts.of(shop, snapshot_id, snapshot, logged(stored))
        return open_disruptions(snapshot, standing, log, now_of(snapshot, standing, log, self.wall()))

    def of(self, shop: str, new: Sequence[LogEntry] = ()) -> ShopState:
        """With `new` events at the end of its log, which are not stored yet. Raises BadInput without a snapshot."""
        snapshot_id, snapshot = self.current(shop)
        version = self.store.versions.latest(shop, "published")
        clock = Clock.of(snapshot)
        wall = self.wall()
        last_event = self.store.events.last_sequence(shop)
        stored = self.store.events.between(shop, snapshot_id, snapshot_id + 1)
        last_event = max([last_event, *(each.sequence for each in stored[-1:])])
        standing, log = self.facts.of(shop, snapshot_id, snapshot, [*logged(stored), *new])
        in_force = self.store.versions.stored_plan(version.id) if version else None
        bookings = bookings_in(in_force, snapshot_id, clock, True) if in_force else []
        now = now_of(snapshot, standing, log, wall)
        inputs = PlanInputs(snapshot_id, now, last_event, version.id if version else None)
        situation = ReplayInput(snapshot, bookings, log, now, standing)
        last = self.handed_on.pop(shop, None)
        known = last.known if last and not new and last.is_still(situation, inputs) else None
        return ShopState(shop, self.settings.rules(shop), inputs, situation, in_force, wall, known)
