"""`shoprace solve`."""

import contextlib
import signal
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from typer import Argument, Option

from portfolio.api import weights_of
from portfolio.faults import quote, refuse
from portfolio.files.reading import read_plan, read_snapshot
from portfolio.files.writing import PLAN_SUFFIXES, check_writable, write_plan
from portfolio.plan import Plan
from portfolio.planning import plan_shop
from portfolio.race.history import History
from portfolio.race.options import DEFAULT_SECONDS, Mode, Options, available_cores
from portfolio.shop.shop import Shop
from scheduler_daemon.cli.progress import Progress
from scheduler_daemon.cli.terminal import counted, err, number, out, say, say_all, show_entries
from solvers.catalogue import SOLVERS

SnapshotFile = Annotated[Path, Argument(metavar="SNAPSHOT", help="JSON, OR-Library (.txt, .jsp) or FJSPLIB (.fjs).")]


def solver_names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(",") if name.strip())


def _objective(text: str | None) -> dict[str, object] | None:
    if text is None:
        return None
    weights: dict[str, object] = {}
    for part in text.split(","):
        term, given, weight = (word.strip() for word in part.partition("="))
        if term in weights:
            raise refuse("--objective", f"{quote(term)} is named twice. Give it one weight.")
        weights[term] = 1 if not given else int(weight) if weight.isdecimal() and len(weight) < 30 else weight
    return weights


@contextlib.contextmanager
def stop_on_signal() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM ends the race; a second one does not wait for its plan."""
    stop = threading.Event()

    def handle(*_: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    before = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)


def _summarise(console: Console, shop: Shop, plan: Plan) -> None:
    if any(entry.outcome != "skipped" for entry in plan.entries):
        show_entries(console, plan.entries)
        console.print()
    if not plan.feasible:
        nearest = "No feasible plan was found; more time may find one. The nearest schedule breaks these rules:"
        say_all(err, "This snapshot has no plan:" if plan.status == "infeasible" else nearest, plan.reasons)
        return
    proof = "optimal" if plan.status == "optimal" else f"lower bound {number(plan.lower_bound)}, gap {plan.gap:.1%}"
    say(console, f"Objective {number(plan.objective)} ({proof})" + (f", won by {plan.winner}." if plan.winner else "."))
    terms = ", ".join(f"{term} {number(value)} x {plan.weights[term]}" for term, value in plan.terms.items())
    say(console, f"{counted(len(plan.operations), 'operation')} of {counted(len(shop.jobs), 'job')}; {terms}.")


def solve(
    snapshot: SnapshotFile,
    time_limit: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            envvar="SHOPRACE_TIME_LIMIT",
            help=f"Of search; {DEFAULT_SECONDS:g} without --iterations.",
        ),
    ] = None,
    iterations: Annotated[
        int | None, Option(metavar="N", help="A budget in work, which makes the plan repeatable.")
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", envvar="SHOPRACE_WORKERS", help="Cores; all by default.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", envvar="SHOPRACE_SEED")] = 0,
    solvers: Annotated[str, Option(metavar="NAMES", envvar="SHOPRACE_SOLVERS")] = ",".join(SOLVERS),
    mode: Annotated[Mode, Option(envvar="SHOPRACE_MODE", help="independent: equal time, nothing shared.")] = "race",
    objective: Annotated[str | None, Option(metavar="TERM[=WEIGHT],...", help="Replaces the snapshot's.")] = None,
    previous: Annotated[Path | None, Option(metavar="PLAN", help="An earlier plan to start from.")] = None,
    output: Annotated[
        list[str] | None,
        Option("--output", "-o", metavar="FILE", help=".json, .csv, or - for standard output. Repeatable."),
    ] = None,
) -> None:
    """Race the solvers on a snapshot, and write the best plan."""
    names = solver_names(solvers)
    options = Options(time_limit, iterations, available_cores() if workers is None else workers, seed, names, mode)
    files = [Path(name) for name in output or () if name != "-"]
    for file in files:
        check_writable(file, PLAN_SUFFIXES, inputs=[snapshot])
    history = History(read_plan(previous) if previous else None)
    shop = Shop(read_snapshot(snapshot), weights_of(_objective(objective)))
    with stop_on_signal() as stop:
        with Progress() as progress:
            plan = plan_shop(shop, options, stop, progress, history)
        for file in files:
            write_plan(plan, file)
    piped = "-" in (output or ())
    if piped:
        sys.stdout.buffer.write(plan.model_dump_json(indent=1).encode() + b"\n")
    _summarise(err if piped else out, shop, plan)
    if plan.feasible and not piped:
        say(err, f"Wrote {', '.join(map(str, files))}." if files else "Add --output plan.json to keep the plan.")
    raise typer.Exit(0 if plan.feasible else 1)
