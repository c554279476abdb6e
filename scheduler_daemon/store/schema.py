"""Which release's tables a database has, and bringing them up to date."""

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from portfolio.faults import refuse
from scheduler_daemon.store.database import file_of, name_of


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", "scheduler_daemon.store:migrations")
    return config


def newest_revision() -> str:
    return str(ScriptDirectory.from_config(_config()).get_current_head())


def revision_of(engine: sa.Engine) -> str | None:
    """None for an empty database. Raises BadInput for one that this release does not know."""
    with engine.connect() as connection:
        revision = MigrationContext.configure(connection).get_current_revision()
    if revision not in (None, *(each.revision for each in ScriptDirectory.from_config(_config()).walk_revisions())):
        remedy = "Upgrade shoprace, or restore a backup from before."
        raise refuse(name_of(engine.url), f"a newer release wrote it (its tables are of revision {revision}). {remedy}")
    return revision


def migrate(engine: sa.Engine, revision: str = "head") -> None:
    """All or nothing."""
    with engine.execution_options(writes=True).connect() as connection:
        if file_of(engine.url):
            # SQLite alters a table by making it anew, which it refuses while other tables' references are enforced.
            connection.connection.cursor().execute("PRAGMA foreign_keys = OFF")
            connection.detach()  # so the pool never hands this one out
        with connection.begin():
            config = _config()
            config.attributes["connection"] = connection
            command.upgrade(config, revision)
