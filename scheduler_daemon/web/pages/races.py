"""The pages about races: who wins, and one run."""

from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response

from monitoring.pages.charts import race_chart, win_shares
from monitoring.records import SolverOutcome, Trigger
from monitoring.trials import LEAST_DAYS, gaps_of, standings
from portfolio.race.progress import RaceProgress
from scheduler_daemon.web.api.parameters import TheRun
from scheduler_daemon.web.pages.context import ThePage

GRID_DAYS = 14
router = APIRouter()


@router.get("/wins")
def wins(
    context: ThePage, days: Annotated[int, Query(ge=1, le=36600)] = 30, trigger: Trigger | Literal[""] = ""
) -> Response:
    since = context.daemon.daily.today(context.shop, datetime.now(UTC)) - timedelta(days=days - 1)
    record = context.store.statistics.record(context.shop.name, since, trigger or None)
    cells: dict[tuple[str, date], list[SolverOutcome]] = defaultdict(list)
    for mark in record.marks:
        cells[mark.solver, mark.day].append(mark)
    merits = {each.solver: each for each in record.merits}
    racing = context.daemon.settings.solvers
    shop = context.shop
    trials = context.store.trials.done(shop.name, since=since)
    in_trials = standings(trials)
    return context.page(
        "wins",
        has_trials=context.daemon.settings.has_trials(shop.name, shop.preferences),
        last_trial=next(iter(context.store.trials.page(shop.name, 1)), None),
        in_trials=in_trials,
        trial_gaps=[(trial, gaps_of(trial)) for trial in reversed(trials[:GRID_DAYS])],
        least_days=LEAST_DAYS,
        days=days,
        trigger=trigger,
        racing=racing,
        solvers=list(dict.fromkeys([*racing, *merits, *in_trials])),
        merits=merits,
        all_seconds=sum(each.core_seconds for each in record.merits),
        grid_days=sorted({day for _, day in cells})[-GRID_DAYS:],
        cells=cells,
        shares=win_shares(record.finds_by_day),
        failures=record.failures,
        runs=context.store.runs.page(context.shop.name, 10),
    )


@router.get("/runs/{id}")
def one_run(context: ThePage, run: TheRun) -> Response:
    context.turn_to(run.shop)
    handle = context.daemon.queue.handles.get(run.id) if run.state == "running" else None
    view = handle.view() if handle else None
    live = view if isinstance(view, RaceProgress) else None
    entries, bound = (live.entries, live.lower_bound) if live else (run.entries, run.lower_bound)
    return context.page(
        "run",
        run=run,
        live=live,
        preparing=None if live else view,
        entries=entries,
        bound=bound,
        objective=live.objective if live else run.objective,
        chart=race_chart(entries, bound, live.progress * run.time_limit if live else 0),
        own=context.store.versions.of_run(run.id),
    )
