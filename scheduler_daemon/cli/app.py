"""The `shoprace` command. Exit status: 0 done, 1 no feasible plan or a failed check, 2 bad input or usage."""

import gc
import sys
from collections.abc import Callable
from importlib.metadata import version
from typing import Annotated

import typer

from portfolio.faults import BadInput
from portfolio.race.cluster.tasks import ClusterError
from portfolio.race.host.unix import NotUnixError, act_as_init
from scheduler_daemon.cli import (
    admin,
    bench,
    convert,
    daemon,
    decisions,
    events,
    files,
    node,
    replan,
    simulate,
    solve,
    tour,
)
from scheduler_daemon.cli.client import DaemonError
from scheduler_daemon.cli.terminal import counted, err, say, say_all

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
COMMANDS: list[Callable[..., None]] = [
    # On files, without a daemon.
    solve.solve,
    replan.replan,
    files.check,
    convert.convert,
    decisions.explain,
    files.example,
    files.schema,
    # Experiments.
    bench.bench,
    bench.contract,
    simulate.simulate,
    tour.tour,
    # Running a daemon, and talking to one.
    daemon.serve,
    node.node,
    daemon.demo,
    daemon.submit,
    daemon.reschedule,
    daemon.status,
    daemon.wins,
    events.event,
    events.events,
    decisions.strategies,
    decisions.quote,
    decisions.accept,
    decisions.versions,
    decisions.compare,
    decisions.approve,
    # Looking after an installation.
    admin.doctor,
    admin.backup,
    admin.restore,
    admin.actions,
    admin.remove,
]
for command in COMMANDS:
    app.command()(command)
app.command("bench papers")(bench.papers)
app.command("bench evidence")(bench.evidence)
app.add_typer(admin.token, name="token")


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"shoprace {version('shoprace')}")
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """A production scheduler that races six solvers and publishes the best checked plan."""


def main() -> None:
    act_as_init()
    words = sys.argv[1:]
    # A command that takes files cannot have commands below it.
    if words[:2] in (["bench", "papers"], ["bench", "evidence"]):
        words[:2] = [" ".join(words[:2])]
    try:
        app(words, prog_name="shoprace")
    except BadInput as error:
        say_all(err, f"Bad input, with {counted(len(error.faults), 'fault')}:", error.faults)
        sys.exit(2)
    except (DaemonError, ClusterError, NotUnixError) as error:
        say(err, error)
        sys.exit(1)
    finally:
        gc.freeze()  # collecting Numba's objects at exit takes half a second
