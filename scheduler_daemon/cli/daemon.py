"""`shoprace serve`, and the commands that talk to a running daemon."""

import threading
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from monitoring.records import Run, Trial, Version
from monitoring.wins import MARKS, PLAIN_MARKS, Wins, grid
from portfolio.formats.reading import read_input
from portfolio.formats.writing import snapshot_as
from portfolio.race.solve import compile_kernels
from scheduler_daemon.cli.client import call, ended, post, shop_path
from scheduler_daemon.cli.flags import (
    URL,
    AcceptImplausible,
    AsJson,
    ConfigFile,
    DataFolder,
    MappingFile,
    RayAddress,
    ShopName,
    SkipFaulty,
    SnapshotFile,
    Start,
    TimeLimit,
    Url,
)
from scheduler_daemon.cli.inputs import mapping_from, read_aloud
from scheduler_daemon.cli.printing import show_trials
from scheduler_daemon.cli.progress import Progress
from scheduler_daemon.cli.terminal import counted, err, new_table, number, out, print_json, say, say_all, show_entries

MOST_ITEMS = 1000  # that the API gives in one page


def describe_run(run: Run) -> str:
    head = f"run {run.id} ({run.trigger}, {run.day})"
    if run.state == "done":
        return f"{head}: objective {number(run.objective)}, {run.status}" + (
            f", won by {run.winner}" if run.winner else ""
        )
    return f"{head} failed: {run.reason}" if run.state == "failed" else f"{head} is {run.state}"


def describe_version(document: Any) -> str:
    version = Version.model_validate(document)
    return (
        f"version {version.id} ({version.kind} in run {version.run}), with {counted(version.late_orders, 'late order')}"
    )


def serve(
    data: DataFolder = None,
    host: Annotated[str | None, Option(metavar="ADDRESS", help="127.0.0.1 by default; others need a token.")] = None,
    port: Annotated[int | None, Option(metavar="N", help="8750 by default.")] = None,
    config: ConfigFile = None,
    time_limit: TimeLimit = None,
    daily: Annotated[str | None, Option(metavar="HH:MM", help="In each shop's own zone; 05:00 by default.")] = None,
    snapshot: Annotated[
        str | None, Option(metavar="PATH", help='The file, folder or URL of the shop "default".')
    ] = None,
    mapping: MappingFile = None,
    workers: Annotated[int | None, Option(metavar="N", help="Cores; all by default.")] = None,
    ray_address: RayAddress = None,
) -> None:
    """Run the daemon: a race every day, the pages, and the HTTP API."""
    from scheduler_daemon.settings import load_settings
    from scheduler_daemon.web import server

    flags = {"data": data, "host": host, "port": port, "daily": daily, "snapshot": snapshot, "workers": workers}
    server.serve(load_settings(config, time_limit=time_limit, mapping=mapping, ray_address=ray_address, **flags))


def demo(
    data: Annotated[Path, Option(metavar="FOLDER")] = Path("shoprace-demo"),
    port: Annotated[int | None, Option(metavar="N", help="8750 by default.")] = None,
) -> None:
    """Run the daemon on the example shop, with two simulated weeks of history."""
    from scheduler_daemon.cli.demo import DAYS, make_history
    from scheduler_daemon.service.daemon import Daemon
    from scheduler_daemon.settings import load_settings
    from scheduler_daemon.web import server

    settings = load_settings(None, data=data, port=port, time_limit=10).model_copy(update={"database_url": None})

    def prepare(daemon: Daemon) -> None:
        with Progress(log=False) as progress:
            compile_kernels(threading.Event(), progress)
            make_history(daemon, progress, lambda day: say(err, f"Simulating day {day} of {DAYS}"))
        say(err, f"Open http://127.0.0.1:{settings.port}/ in a browser. Ctrl-C stops the demo.")

    server.serve(settings, prepare)


def submit(
    snapshot: SnapshotFile,
    mapping: MappingFile = None,
    start: Start = None,
    skip_faulty: SkipFaulty = False,
    accept_implausible: AcceptImplausible = False,
    url: Url = URL,
    shop: ShopName = "default",
    as_json: AsJson = False,
) -> None:
    """Give a shop its snapshot. The first one makes the shop. Without flags, the daemon's mapping reads tables."""
    if mapping or start or skip_faulty or accept_implausible:
        name = "snapshot.json"
        body = snapshot_as(".json", read_aloud(snapshot, mapping_from(mapping, start, skip_faulty, accept_implausible)))
    else:
        name = snapshot.name.encode(errors="replace").decode()
        body = read_input(snapshot)
    receipt = call(url, "PUT", f"{shop_path(shop)}/snapshot", data=body, params={"name": name})
    for line in receipt["understood"]:
        say(err, line)
    if as_json:
        print_json(receipt)
    else:
        size = f"{counted(receipt['jobs'], 'job')} with {counted(receipt['operations'], 'open operation')}"
        say(out, f"Shop {shop} now has {size}. `shoprace reschedule` plans them now.")
    if receipt["obstacles"]:
        say_all(err, "The snapshot is stored, but has no plan:", receipt["obstacles"])
        raise typer.Exit(1)


def reschedule(
    time_limit: TimeLimit = None,
    wait: Annotated[bool, Option(help="Wait for the result.")] = True,
    url: Url = URL,
    shop: ShopName = "default",
    as_json: AsJson = False,
) -> None:
    """Start a run now."""
    document = post(url, f"{shop_path(shop)}/runs", {"time_limit": time_limit})
    if wait:
        say(err, f"Waiting for run {document['id']}, with {document['time_limit']:g} s of search.")
        document = ended(url, "runs", document)
    run = Run.model_validate(document)
    if as_json:
        print_json(document)
    else:
        if run.entries:
            show_entries(out, run.entries)
        say(out, describe_run(run))
    raise typer.Exit(run.state in ("failed", "cancelled"))


def status(url: Url = URL, shop: ShopName = "default", as_json: AsJson = False) -> None:
    """Show a shop's published plan, its latest run and its next."""
    document = call(url, "GET", shop_path(shop))
    if as_json:
        print_json(document)
        return
    say(out, f"Shop       {shop}")
    say(out, f"Published  {describe_version(document['version']) if document['version'] else 'none yet'}")
    if document["proposed"]:
        say(out, f"Proposed   {describe_version(document['proposed'])}; see `shoprace approve`")
    say(out, f"Latest     {describe_run(Run.model_validate(document['latest'])) if document['latest'] else 'none yet'}")
    say(out, f"Next       {document['next_run']}")


def wins(
    days: Annotated[int, Option(metavar="N", min=1, help="How many of the latest days with runs.")] = 7,
    url: Url = URL,
    shop: ShopName = "default",
    as_json: AsJson = False,
) -> None:
    """Print the grid of solvers by days, and how they did in the daily trials."""
    document = call(url, "GET", f"{shop_path(shop)}/wins", params={"limit": MOST_ITEMS})
    if as_json:
        print_json(document)
        return
    history = Wins.model_validate(document)
    marks = MARKS if out.encoding.startswith("utf") else PLAIN_MARKS
    cells = grid(history, days, marks)
    for first in range(0, max(1, len(cells)), 7):
        week = dict(list(cells.items())[first : first + 7])
        last = first + 7 >= len(cells)
        table = new_table(["solver", *(f"{day:%a}\n{day:%m-%d}" for day in week)], ["won\nin all"] if last else [])
        for column in table.columns:
            column.overflow = "fold"
        for total in history.solvers:
            table.add_row(
                total.solver, *(day[total.solver] for day in week.values()), *([str(total.won)] if last else [])
            )
        out.print(table, "")
    say(out, "One mark a run: " + ", ".join(f"{mark} {outcome}" for outcome, mark in marks.items()))
    listed = call(url, "GET", f"{shop_path(shop)}/trials", params={"limit": min(days, MOST_ITEMS)})["items"]
    show_trials([Trial.model_validate(trial) for trial in listed])
