"""Changes, explanations, strategies and trials, in words and tables."""

from collections.abc import Sequence

from rich.console import Console

from monitoring.records import Trial
from monitoring.trials import standings
from portfolio.explaining.causes import PHRASES
from portfolio.explaining.lateness import Explanation
from portfolio.faults import quote, refuse, suggestion
from portfolio.plan import Changes, Plan
from portfolio.rescheduling.strategy import Strategy
from scheduler_daemon.cli.terminal import MOST_LINES, counted, out, print_json, say, say_all, show_table

MOST_NAMES = 20


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:MOST_NAMES]) + (f" and {len(names) - MOST_NAMES} more" if names[MOST_NAMES:] else "")


def show_changes(console: Console, changes: Changes) -> None:
    others = f"{changes.machine_changes:,} on another machine and {changes.shifted:,} at another time"
    say(console, f"{counted(changes.moves, 'move')} in the next 24 hours. Of all operations, {others}.")
    lists = {"Now late": changes.now_late, "Now on time": changes.now_on_time, "New": changes.added}
    for label, jobs in (lists | {"Finished, cancelled or held": changes.removed}).items():
        if jobs:
            say(console, f"{label}: {_listed(jobs)}.")


def show_moved(changes: Changes) -> None:
    rows = [
        (each.job, each.operation, each.from_machine, each.to_machine, f"{each.shift:+,}") for each in changes.moved
    ]
    if rows:
        show_table(out, ["job", "operation", "from", "to"], ["start"], rows[:MOST_LINES])
    show_changes(out, changes)


def show_notes(console: Console, plan: Plan) -> None:
    if plan.on_hold:
        say(console, f"On hold: {_listed(plan.on_hold)}.")
    if plan.warnings:
        say_all(console, "Warnings:", plan.warnings)


def show_explanation(explanation: Explanation, job: str | None, as_json: bool) -> None:
    """Of the late jobs or, step by step, of the jobs of one name or order."""
    chosen = [report for report in explanation.jobs if job is None or job in (report.job, report.order)]
    if job is not None and not chosen:
        remedy = suggestion(job, (report.job for report in explanation.jobs), "Name one that has open work.")
        raise refuse("--job", f"the plan has no job or order {quote(job)}. {remedy}")
    if as_json:
        print_json(explanation.model_copy(update={"jobs": chosen}).model_dump(mode="json"))
    elif job is not None:
        for report in chosen:
            say(out, f"{report.job}: {report.summary}")
            steps = [
                (link.job, link.operation, f"{link.hours:.2f} h {PHRASES[link.cause].format(link.resource)}")
                for link in report.chain
            ]
            show_table(out, ["job", "operation", "time"], [], steps)
    else:
        late = [f"{report.job}: {report.summary}" for report in chosen if report.late_hours]
        say_all(out, f"{len(late):,} of {counted(len(chosen), 'job')} late" + (":" if late else "."), late)
        if tight := explanation.bottlenecks:
            rows = [(f"{each.kind} {each.name}", f"{each.waiting_hours:,.1f} h", f"{each.load:.0%}") for each in tight]
            out.print()
            show_table(out, ["bottleneck"], ["waiting", "load"], rows)


def show_strategies(strategies: Sequence[Strategy]) -> None:
    rows = [
        (
            each.name,
            each.late_orders,
            *(
                f"{hours:,.1f} h"
                for hours in (each.tardiness_hours, each.weighted_tardiness_hours, each.overtime_hours)
            ),
            each.moves,
            len(each.on_hold),
        )
        for each in strategies
    ]
    show_table(out, ["strategy"], ["late", "tardiness", "weighted", "overtime", "moves", "held"], rows)
    for each in strategies:
        say(out, f"{each.name}: {each.description}")
        for warning in each.warnings:
            say(out, f"  Warning: {warning}")
        if each.delivery is not None:
            delayed = [
                f"{delay.job} by {delay.hours:g} h{' (late)' if delay.late_hours else ''}" for delay in each.delayed
            ]
            say(out, f"  It is ready at {each.delivery}, and delays {_listed(delayed) or 'no other order'}.")


def show_trials(trials: Sequence[Trial]) -> None:
    rows = [
        (solver, own.days, f"{own.wins:.3g}", "-" if own.median_gap is None else f"{own.median_gap:.1%}")
        for solver, own in standings(trials).items()
    ]
    if rows:
        say(out, "\nIn the daily trials, with equal time and nothing shared:\n")
        show_table(out, ["solver"], ["days", "wins", "median gap"], rows)
