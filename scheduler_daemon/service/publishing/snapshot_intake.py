"""A valid snapshot becomes the shop's current one, together with the facts that stand beside it."""

from portfolio.rescheduling.uploads import upload_of
from portfolio.snapshot.clock import Clock
from portfolio.snapshot.model import Snapshot
from scheduler_daemon.service.publishing.shop_state import ShopStates, now_by_the_wall
from scheduler_daemon.service.publishing.standing_facts import after_upload
from scheduler_daemon.store.locks import Mutex
from scheduler_daemon.store.shops import Origin, SubmittedSnapshot
from scheduler_daemon.store.uploads import Reconciled


class SnapshotIntake:
    """Reconciles and stores snapshots. No event is taken meanwhile, so each belongs to one snapshot or the other."""

    def __init__(self, shop_states: ShopStates, event_mutex: Mutex) -> None:
        self.shop_states = shop_states
        self.shops = shop_states.store.shops
        self._mutex = event_mutex

    def _reconciled(self, shop: str, snapshot: Snapshot) -> Reconciled | None:
        record = self.shops.get(shop)
        if record is None or record.snapshot_id is None:
            return None
        state = self.shop_states.of(shop)
        now = now_by_the_wall(Clock.of(snapshot), state.wall)
        edited = self.shop_states.as_edited(shop, snapshot)
        upload = upload_of(state.situation, state.rules, edited, now, state.rules.trust_export)
        return after_upload(state.situation.standing, state.situation.log, upload)

    def take(
        self, shop: str, origin: Origin, given: SubmittedSnapshot, snapshot: Snapshot, understood: list[str]
    ) -> int:
        """Returns its id."""
        with self._mutex.held():
            if (repeated := self.shops.repeated(shop, origin, given)) is not None:
                return repeated
            return self.shops.save_snapshot(shop, origin, given, snapshot, understood, self._reconciled(shop, snapshot))
