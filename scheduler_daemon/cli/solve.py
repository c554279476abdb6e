"""`shoprace solve`."""

import contextlib
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from typer import Option

from portfolio.formats.reading import read_plan
from portfolio.formats.tables.vocabulary import Language
from portfolio.formats.whole_files import write_whole
from portfolio.formats.writing import PLAN_SUFFIXES, check_writable
from portfolio.plan import Plan
from portfolio.race.history import History
from portfolio.race.solve import plan_shop
from portfolio.rescheduling.changes import SnapshotWithPlan, with_changes_since
from portfolio.shop.shop import Shop
from scheduler_daemon.cli import flags
from scheduler_daemon.cli.inputs import mapping_from, read_aloud
from scheduler_daemon.cli.printing import show_changes, show_notes
from scheduler_daemon.cli.progress import Progress
from scheduler_daemon.cli.terminal import counted, err, number, out, say, say_all, show_entries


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


def _summarise(console: Console, plan: Plan) -> None:
    if any(entry.outcome != "skipped" for entry in plan.entries):
        show_entries(console, plan.entries)
        console.print()
    if not plan.feasible:
        nearest = "No feasible plan was found; more time may find one. The nearest schedule breaks these rules:"
        say_all(err, "This snapshot has no plan:" if plan.status == "infeasible" else nearest, plan.reasons)
        return
    proof = "optimal" if plan.status == "optimal" else f"lower bound {number(plan.lower_bound)}, gap {plan.gap:.1%}"
    say(console, f"Objective {number(plan.objective)} ({proof})" + (f", won by {plan.winner}." if plan.winner else "."))
    for entry in plan.entries:
        if entry.polished:
            say(console, f"{entry.solver} only polished a schedule from: {entry.polished}.")
    terms = ", ".join(f"{term} {number(value)} x {plan.weights[term]}" for term, value in plan.terms.items())
    jobs = {row.job for row in plan.operations}
    say(console, f"{counted(len(plan.operations), 'operation')} of {counted(len(jobs), 'job')}; {terms}.")
    if plan.nodes:
        say(console, "Slices by node: " + ", ".join(f"{node} {count}" for node, count in sorted(plan.nodes.items())))
    if plan.changes:
        show_changes(console, plan.changes)
    show_notes(console, plan)


class Destinations:
    """The files that a plan is to be written to. They are checked before the race, so that no search is wasted."""

    def __init__(self, names: list[str] | None, inputs: Sequence[Path], language: Language) -> None:
        self.language = language
        self.files = [Path(name) for name in names or () if name != "-"]
        self.piped = "-" in (names or ())
        for file in self.files:
            check_writable(file, (*PLAN_SUFFIXES, ".html"), inputs)

    def deliver(self, planned: SnapshotWithPlan) -> None:
        from monitoring.pages.export import plan_file

        plan = planned.plan
        for file in self.files:
            write_whole(file, plan_file(file.suffix.lower(), planned, self.language))
        if self.piped:
            sys.stdout.buffer.write(plan.model_dump_json(indent=1).encode() + b"\n")
        _summarise(err if self.piped else out, plan)
        if plan.feasible and not self.piped:
            written = ", ".join(map(str, self.files))
            say(err, f"Wrote {written}." if written else "Add --output plan.json to keep the plan.")


def solve(
    snapshot: flags.SnapshotFile,
    time_limit: flags.SearchTime = None,
    iterations: flags.Iterations = None,
    workers: flags.Workers = None,
    seed: flags.Seed = 0,
    solvers: flags.Solvers = flags.ALL_SOLVERS,
    mode: flags.RaceMode = "race",
    ray_address: flags.RayAddress = None,
    objective: flags.Objective = None,
    previous: Annotated[Path | None, Option(metavar="PLAN", help="An earlier plan to start from.")] = None,
    output: flags.Outputs = None,
    language: flags.Headings = "en",
    mapping: flags.MappingFile = None,
    start: flags.Start = None,
    skip_faulty: flags.SkipFaulty = False,
    accept_implausible: flags.AcceptImplausible = False,
) -> None:
    """Race the solvers on a snapshot, and write the best plan."""
    options = flags.race_options(time_limit, iterations, workers, seed, solvers, mode, ray_address)
    destinations = Destinations(output, [snapshot], language)
    history = History(read_plan(previous) if previous else None)
    shop = Shop(
        read_aloud(snapshot, mapping_from(mapping, start, skip_faulty, accept_implausible)),
        flags.objective_weights(objective),
    )
    with stop_on_signal() as stop:
        with Progress() as progress:
            plan = plan_shop(shop, options, stop, progress, history)
        planned = SnapshotWithPlan(shop.snapshot, plan)
        destinations.deliver(with_changes_since(history.plan, planned) if history.plan else planned)
    raise typer.Exit(0 if plan.feasible else 1)
