"""A daemon on a clock that the test sets, and without its threads."""

import json
from datetime import UTC, datetime, timedelta

from portfolio.rescheduling.events.log import withdrawals
from portfolio.rescheduling.replan import Replanning
from scheduler_daemon.service.daemon import Daemon
from scheduler_daemon.service.fetched import Fetched
from scheduler_daemon.service.publishing.standing_facts import logged
from scheduler_daemon.settings import Settings
from scheduler_daemon.store.versions import StoredPlan

START = datetime(2027, 3, 1, 6, tzinfo=UTC)


def when(minutes):
    return (START + timedelta(minutes=minutes)).isoformat()


class Desk:
    """A repair stands in for each race."""

    def __init__(self, store, document, name="s", plans=True, **settings):
        self.store, self.name, self.settings, self.minutes = store, name, settings, 0
        self.restart()
        self.submit(document)
        if plans:
            self.replan()

    def restart(self):
        self.daemon = Daemon(Settings(**self.settings), self.store)
        self.daemon.shop_states.wall = lambda: START + timedelta(minutes=self.minutes)

    @property
    def shop(self):
        return self.store.shops.get(self.name)

    @property
    def state(self):
        return self.daemon.shop_states.of(self.name)

    @property
    def published(self):
        return self.store.versions.stored_plan(self.store.versions.latest(self.name, "published").id).planned

    def set_time(self, minutes):
        self.minutes = minutes

    def submit(self, document):
        self.daemon.intake.accept(self.name, "put", Fetched("the snapshot", json.dumps(document).encode()))

    def tell(self, *events):
        return self.daemon.tell(self.shop, list(events))[1]

    def take(self, *events):
        """Stores them, and asks for no run."""
        return self.daemon.event_intake.take(self.name, list(events))

    def raced(self):
        state = self.state
        replanning = Replanning(state.situation, state.rules)
        return StoredPlan(state.inputs, replanning.repair(), replanning.rolled.past)

    def begin_race(self):
        run = self.store.runs.claim()
        self.store.runs.set_snapshot(run.id, self.shop.snapshot_id)
        return run, self.raced()

    def work_off(self):
        return self.daemon.publisher.finish(*self.begin_race(), None)

    def replan(self):
        if not self.store.runs.waiting(self.name):
            self.daemon.reschedule(self.shop, 1)
        return self.work_off()

    def history(self):
        return [(version.kind, version.state) for version in self.store.versions.page(self.name, 50)[::-1]]

    def check_rebuilding(self):
        """The facts that the whole log gives are those that the daemon goes by."""
        stored = self.state.situation.standing
        gone = frozenset(withdrawals(logged(self.store.events.after(self.name, 0))))
        rebuilt = self.daemon.shop_states.facts.rebuilt(self.name, 0, self.shop.snapshot_id, gone)
        assert rebuilt.model_dump(mode="json") == stored.model_dump(mode="json")
