"""The live view of a race."""

from types import TracebackType

from rich.console import Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner

from portfolio.race.progress import RaceProgress
from scheduler_daemon.cli.terminal import err, new_table, number, say

LOG_STEP = 0.1  # of the race, between lines where there is no terminal


class Progress:
    """Shows a race as it runs: as a table that redraws itself on a terminal, and as plain lines in a log."""

    def __init__(self, log: bool = True) -> None:
        self.log = log
        self.live = Live(console=err, transient=True, redirect_stdout=False, redirect_stderr=False)
        self.logged = 0.0
        self.logged_step = ""  # a long step is reported many times

    def __enter__(self) -> "Progress":
        if err.is_interactive:
            self.live.start()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.live.stop()

    def preparing(self, what: str, done: int, total: int) -> None:
        text = f"{what} ({done + 1} of {total})" if total else what
        if err.is_interactive:
            self.live.update(Group(Spinner("line", text), ProgressBar(total or None, done, width=40)), refresh=True)
        elif (self.log or total) and text != self.logged_step:
            self.logged_step = text
            say(err, text)

    def racing(self, race: RaceProgress) -> None:
        # In a shop that has no plan, a bound grows without end.
        bound = None if race.objective is None else race.lower_bound
        head = f"{race.progress:4.0%}  best {number(race.objective)}, bound {number(bound)}"
        if err.is_interactive:
            table = new_table(["solver", ""], ["best", "core time", "cores"])
            for entry in race.entries:
                note = {"won": "leads", "failed": "no plan"}.get(entry.outcome, "")
                cores = "#" * race.cores[entry.solver]
                table.add_row(entry.solver, note, number(entry.objective), f"{entry.core_seconds:.1f} s", cores[:16])
            footer = "Ctrl-C stops and keeps the best plan."
            self.live.update(Group(head, ProgressBar(1, race.progress, width=48), "", table, footer))
        elif self.log and race.progress >= self.logged + LOG_STEP:
            self.logged = race.progress
            say(err, f"{head}: " + ", ".join(f"{entry.solver} {number(entry.objective)}" for entry in race.entries))
