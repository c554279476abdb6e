"""The parts of the store, on one database."""

import sqlalchemy as sa

from scheduler_daemon.store.actions import Actions
from scheduler_daemon.store.deliveries import Deliveries
from scheduler_daemon.store.edits import Edits
from scheduler_daemon.store.events import Events
from scheduler_daemon.store.retention import Retention
from scheduler_daemon.store.runs import Runs
from scheduler_daemon.store.shops import Shops
from scheduler_daemon.store.statistics import Statistics
from scheduler_daemon.store.statuses import Statuses
from scheduler_daemon.store.studies import Studies
from scheduler_daemon.store.tokens import Tokens
from scheduler_daemon.store.trials import Trials
from scheduler_daemon.store.uploads import Uploads
from scheduler_daemon.store.versions import Versions


class Store:
    """All tables of one database, each behind its own class."""

    def __init__(self, engine: sa.Engine) -> None:
        self.engine = engine
        self.shops = Shops(engine)
        self.uploads = Uploads(engine)
        self.runs = Runs(engine)
        self.events = Events(engine)
        self.versions = Versions(engine)
        self.studies = Studies(engine)
        self.trials = Trials(engine)
        self.edits = Edits(engine)
        self.statistics = Statistics(engine)
        self.statuses = Statuses(engine, self.runs, self.versions)
        self.tokens = Tokens(engine)
        self.actions = Actions(engine)
        self.deliveries = Deliveries(engine)
        self.retention = Retention(engine)
