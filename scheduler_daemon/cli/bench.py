"""The commands for researchers: `bench`, `bench papers`, `bench evidence` and `contract`."""

import pkgutil
import threading
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Annotated

import typer
from rich.text import Text
from typer import Argument, Option

from portfolio.api import check_solver
from portfolio.experiments.benchmarks.best_known import read_best_known
from portfolio.experiments.benchmarks.evidence_table import measure_rows
from portfolio.experiments.benchmarks.kinds import KINDS
from portfolio.experiments.benchmarks.races import RaceResult, check_files, gap_percent, references, run_races
from portfolio.faults import quote, refuse
from portfolio.formats.whole_files import write_whole
from portfolio.formats.writing import as_csv, check_writable
from portfolio.race.cluster.local import local_cluster
from portfolio.race.evidence import SHOP_COLUMNS
from portfolio.race.options import DEFAULT_SECONDS, Options, cores_for
from portfolio.race.solve import compile_kernels
from scheduler_daemon.cli.progress import Progress
from scheduler_daemon.cli.solve import stop_on_signal
from scheduler_daemon.cli.terminal import err, new_table, number, out, say, say_all, show_table
from solvers.catalogue import ALL, line_up

EXPERIMENTS = {  # with their modules, which load Numba
    **dict.fromkeys(("makespans", "week", "tours"), "thesis"),
    **dict.fromkeys(("waiting", "forks"), "relaxations"),
    **dict.fromkeys(("transport", "network"), "small_shops"),
}
COLUMNS = (
    "instance",
    "solvers",
    "seed",
    "time_limit",
    "objective",
    "lower_bound",
    "best_known",
    "gap_percent",
    "winner",
)


def _seeds(text: str) -> list[int]:
    words = [word.strip() for word in text.split(",")]
    if not all(word.isdecimal() and len(word) < 19 for word in words):
        raise refuse("--seeds", f"{quote(text)} is not a list of seeds. Write one like 1,2,3.")
    return list(dict.fromkeys(map(int, words)))


def _mean_gap(gaps: Sequence[float | None]) -> str:
    known = [gap for gap in gaps if gap is not None]
    return f"{fmean(known):+.2f}%" if known else "-"


def _show(results: Sequence[RaceResult], reference: dict[str, int], known: dict[str, int]) -> None:
    table = new_table(["instance", "solvers", "winners"], ["best", "gap", "above bound"])
    for instance, label in dict.fromkeys((result.instance, result.solvers) for result in results):
        own = [result for result in results if (result.instance, result.solvers) == (instance, label)]
        winners = " ".join(
            f"{name or 'none'}:{count}" for name, count in Counter(result.winner for result in own).most_common()
        )
        best = min((result.objective for result in own if result.objective is not None), default=None)
        gap = _mean_gap([gap_percent(result.objective, reference.get(instance)) for result in own])
        duality = _mean_gap([gap_percent(result.objective, result.lower_bound) for result in own])
        table.add_row(
            Text(quote(instance)[1:-1]), label, winners, number(best), gap + ("" if instance in known else "*"), duality
        )
    table.columns[0].overflow = "fold"
    out.print(table, "")
    for label in dict.fromkeys(result.solvers for result in results):
        own = [result for result in results if result.solvers == label]
        gap = _mean_gap([gap_percent(result.objective, reference.get(result.instance)) for result in own])
        say(
            out, f"{label}: mean gap {gap}, {sum(result.objective is not None for result in own)} of {len(own)} planned"
        )
    if any(result.instance not in known for result in results):
        say(out, "* No best known value was given: this gap is to the best of these runs.")


def _row(result: RaceResult, known: dict[str, int], limit: float) -> dict[str, object]:
    gap = gap_percent(result.objective, known.get(result.instance))
    more = {"time_limit": limit, "best_known": known.get(result.instance), "gap_percent": gap and round(gap, 4)}
    return {column: (result._asdict() | more)[column] for column in COLUMNS}


def bench(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Snapshots or benchmark text files.")],
    time_limit: Annotated[float, Option(metavar="SECONDS", help="Of each race.")] = DEFAULT_SECONDS,
    seeds: Annotated[str, Option(metavar="N,...")] = "1",
    solvers: Annotated[
        list[str] | None, Option(metavar="NAMES", help=f"A line-up, such as ga,ts or {ALL}. Repeat to compare.")
    ] = None,
    workers: Annotated[int | None, Option(metavar="N", help="Cores; all by default.")] = None,
    best_known: Annotated[
        Path | None, Option(metavar="FILE", help="A CSV with the columns file and best_known.")
    ] = None,
    csv: Annotated[Path | None, Option(metavar="FILE", help="A row a race, kept up to date as they end.")] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Gap against time, as .png, .svg or .pdf.")] = None,
) -> None:
    """Race on many files, seeds and line-ups of solvers, and compare the results."""
    cores = cores_for(workers)
    line_ups = {label: Options(time_limit, workers=cores, solvers=line_up(label)) for label in solvers or [ALL]}
    known = read_best_known(best_known) if best_known else {}
    files = list(dict.fromkeys(files))
    for file, suffixes in ((csv, (".csv",)), (plot, (".png", ".svg", ".pdf"))):
        if file:
            check_writable(file, suffixes, inputs=[*files, *([best_known] if best_known else [])])
    check_files(files)
    results: list[RaceResult] = []
    with stop_on_signal() as stop, Progress(log=False) as progress:
        for result in run_races(files, line_ups, _seeds(seeds), stop, progress):
            results.append(result)
            say(err, f"{result.instance}, {result.solvers}, seed {result.seed}: {number(result.objective)}")
            if csv:
                write_whole(csv, as_csv(COLUMNS, (_row(each, known, time_limit) for each in results)))
    reference = references(results, known)
    _show(results, reference, known)
    if plot and results:
        from monitoring.gap_plot import plot_gaps  # Matplotlib is slow to load

        plot_gaps(results, reference, time_limit, plot)
    raise typer.Exit(any(result.objective is None for result in results))


def papers(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="With ft06.txt, agv-6x6.json and so on, at any depth.")],
    only: Annotated[str | None, Option(metavar="NAMES", help=f"Some of {', '.join(EXPERIMENTS)}.")] = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="Of each race or tour.")] = 5,
    seed: Annotated[int, Option(metavar="N")] = 1,
    workers: Annotated[int | None, Option(metavar="N", help="Cores; all by default.")] = None,
) -> None:
    """Run the papers' experiments again, and print our figures beside theirs."""
    from portfolio.experiments.benchmarks.papers.experiment_setup import ExperimentSetup

    names = [name.strip() for name in only.split(",")] if only else list(EXPERIMENTS)
    for name in set(names) - set(EXPERIMENTS):
        raise refuse("--only", f"{quote(name)} is no experiment. Choose from {', '.join(EXPERIMENTS)}.")
    if not folder.is_dir():
        raise refuse(str(folder), "it is not a folder. Name the one that holds the benchmark files.")
    setup = ExperimentSetup(folder, Options(time_limit, workers=cores_for(workers), seed=seed))
    with Progress(log=False) as progress:
        compile_kernels(threading.Event(), progress)
    with local_cluster(setup.options.workers):
        for name in names:
            say(err, f"Running the experiment {name}")
            table = pkgutil.resolve_name(f"portfolio.experiments.benchmarks.papers.{EXPERIMENTS[name]}:{name}")(setup)
            if table.rows:
                say(out, f"{table.title}. {table.remark}".strip() + "\n")
                show_table(out, table.columns[:1], table.columns[1:], table.rows)
    if setup.missing:
        say(err, f"Left out, since {folder} has no such file: {', '.join(dict.fromkeys(setup.missing))}.")
        raise typer.Exit(1)


def evidence(
    output: Annotated[Path, Argument(metavar="FILE", help="The CSV to write, kept up to date as races end.")],
    time_limit: Annotated[float, Option(metavar="SECONDS", help="Of each solver on each shop.")] = 10,
    seeds: Annotated[str, Option(metavar="N,...", help="Each gives another shop of each kind.")] = "1",
    only: Annotated[str | None, Option(metavar="KINDS", help="Only these kinds of shop, with commas.")] = None,
    workers: Annotated[int | None, Option(metavar="N", help="Cores; all by default.")] = None,
) -> None:
    """Compare the six solvers on equal terms over many kinds of shop, and write the table that races go by."""
    options = Options(time_limit, workers=cores_for(workers))
    kinds = [kind.strip() for kind in only.split(",")] if only else list(KINDS)
    for kind in set(kinds) - set(KINDS):
        raise refuse("--only", f"{quote(kind)} is no kind of shop. Choose from {', '.join(KINDS)}.")
    check_writable(output, (".csv",), inputs=[])
    rows = []
    with stop_on_signal() as stop, Progress(log=False) as progress:
        for row in measure_rows(kinds, _seeds(seeds), options, stop, progress):
            rows.append(row)
            say(err, f"{row['shop']}: " + ", ".join(f"{name} {row[name]}" for name in options.solvers))
            write_whole(output, as_csv((*SHOP_COLUMNS, *options.solvers), rows))
    raise typer.Exit(stop.is_set())


def contract(
    solver: Annotated[str, Argument(metavar="SOLVER", help="Its name, or its class as package.module:Class.")],
) -> None:
    """Test whether a solver keeps the protocol."""
    if faults := check_solver(solver):
        say_all(out, f"{solver} breaks the contract:", faults)
        raise typer.Exit(1)
    say(out, f"{solver} keeps the contract.")
