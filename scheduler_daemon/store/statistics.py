"""The history in figures. The database does the counting, so that years of runs take no time."""

from datetime import date
from typing import Any

import sqlalchemy as sa

from monitoring.records import RaceHistory, ShopCounts, SolverOutcome, SolverStatistics, Trigger
from monitoring.trials import gaps_of
from scheduler_daemon.store.tables import entries, events, runs, shops, snapshots, trials, versions
from scheduler_daemon.store.trials import read_trials

GRID_RUNS = 400  # the latest, whose outcomes the grid shows
FAILURES = 20  # the latest, which the page lists


def _count(condition: sa.ColumnElement[bool]) -> sa.ColumnElement[int]:
    return sa.func.count().filter(condition)


class Statistics:
    """Counts runs, wins and events for the dashboard and the metrics."""

    def __init__(self, engine: sa.Engine) -> None:
        self._reader = engine

    def record(self, shop: str, since: date, trigger: Trigger | None) -> RaceHistory:
        chosen = [runs.c.shop == shop, runs.c.day >= since]
        if trigger:
            chosen.append(runs.c.trigger == trigger)
        outcome = entries.c.outcome
        both = runs.join(entries)
        figures = sa.select(
            entries.c.solver,
            _count(outcome != "skipped"),
            sa.func.sum(entries.c.found),
            _count(entries.c.polished),
            _count(outcome == "failed"),
            -sa.func.avg(entries.c.behind).filter(outcome == "won"),
            sa.func.avg(entries.c.behind).filter(outcome == "lost"),
            sa.func.sum(entries.c.core_seconds),
            _count(entries.c.led_heat),
            _count(entries.c.built_upon),
        )
        merits = figures.select_from(both).where(*chosen).group_by(entries.c.solver)
        of_entry = entries.c.solver, outcome, entries.c.reason, entries.c.polished
        outcomes = sa.select(runs.c.id, runs.c.day, *of_entry).select_from(both)
        latest = sa.select(runs.c.id).where(*chosen).order_by(runs.c.id.desc()).limit(GRID_RUNS).correlate(None)
        marks = outcomes.where(runs.c.id.in_(latest)).order_by(runs.c.id)
        failures = outcomes.where(*chosen, outcome == "failed").order_by(runs.c.id.desc()).limit(FAILURES)
        found = sa.select(runs.c.day, entries.c.solver, sa.func.sum(entries.c.found)).select_from(both)
        finds = found.where(*chosen, entries.c.found > 0).group_by(runs.c.day, entries.c.solver)
        with self._reader.connect() as connection:
            return RaceHistory(
                merits=[SolverStatistics._make(row) for row in connection.execute(merits)],
                marks=[SolverOutcome._make(row) for row in connection.execute(marks)],
                failures=[SolverOutcome._make(row) for row in connection.execute(failures)],
                finds_by_day=[(day, solver, share) for day, solver, share in connection.execute(finds)],
            )

    @staticmethod
    def _latest(connection: sa.Connection, counts: ShopCounts) -> None:
        def newest(table: sa.Table, *conditions: sa.ColumnElement[bool]) -> Any:
            return sa.select().where(table.c.shop == counts.shop, *conditions).order_by(table.c.id.desc()).limit(1)

        counts.snapshot_at = connection.scalar(newest(snapshots).add_columns(snapshots.c.received_at))
        published = newest(versions, versions.c.state == "published")
        for row in connection.execute(published.add_columns(versions.c.published_at, versions.c.late_orders)):
            counts.published_at, counts.late_orders = row
        done = newest(runs, runs.c.state == "done").add_columns(runs.c.id, runs.c.started_at, runs.c.finished_at)
        for run_id, started_at, finished_at in connection.execute(done).all():
            counts.run_seconds = (finished_at - started_at).total_seconds()
            gaps = sa.select(entries.c.solver, entries.c.behind).where(entries.c.run_id == run_id)
            counts.behind = {
                solver: max(0, behind) for solver, behind in connection.execute(gaps) if behind is not None
            }
        for trial in read_trials(connection, trials.c.shop == counts.shop, trials.c.state == "done", limit=1):
            counts.trial_gaps = gaps_of(trial)

    def shop_counts(self) -> list[ShopCounts]:
        by_outcome = (runs.c.shop, entries.c.solver, entries.c.outcome)
        by_state = (runs.c.shop, runs.c.trigger, runs.c.state)
        by_type = (events.c.shop, events.c.type)
        with self._reader.connect() as connection:
            shop_counts = {
                name: ShopCounts(name) for name in connection.scalars(sa.select(shops.c.name).order_by(shops.c.name))
            }
            outcomes = sa.select(*by_outcome, sa.func.count()).join_from(runs, entries).group_by(*by_outcome)
            for shop, solver, outcome, count in connection.execute(outcomes):
                shop_counts[shop].outcomes[solver, outcome] = count
            for shop, trigger, state, count in connection.execute(
                sa.select(*by_state, sa.func.count()).group_by(*by_state)
            ):
                shop_counts[shop].runs[trigger, state] = count
            for shop, kind, count in connection.execute(sa.select(*by_type, sa.func.count()).group_by(*by_type)):
                shop_counts[shop].events[kind] = count
            for counts in shop_counts.values():
                self._latest(connection, counts)
        return list(shop_counts.values())
