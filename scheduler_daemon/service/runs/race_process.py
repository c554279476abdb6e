"""A race in a child process, because a Ray that dies takes its driver with it.

A byte on its standard input ends its race. When that closes, it kills all that it has started, so nothing outlives even
a killed daemon.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import psutil

from portfolio.faults import BadInput
from portfolio.race.cluster.folders import sweep, temporary_folder
from portfolio.race.cluster.local import wait_for_loss
from portfolio.race.host.unix import kill_group
from portfolio.race.progress import ProgressListener, RaceProgress
from scheduler_daemon.service.runs.spare_core import SpareCore

T = TypeVar("T")
Task = Callable[[threading.Event, ProgressListener], T]  # it ends early once the event is set

SPARE_SECONDS = 900  # beyond the time limit; the first compile falls in here


class RaceFailed(Exception):  # noqa: N818 - it reads as a sentence where it is caught
    """The child gave no result."""


def _end(child: subprocess.Popen[bytes]) -> None:
    if child.stdin:
        child.stdin.close()
    with contextlib.suppress(subprocess.TimeoutExpired):
        child.wait(2)
    kill_group(child.pid)
    child.wait()
    sweep()


class RaceHandle:
    """The daemon's handle on a race in a child process: it shows the race's progress, and can ask for its end."""

    def __init__(self) -> None:
        self.end_asked = threading.Event()
        self.folder: Path | None = None

    def _show(self, view: str | RaceProgress) -> None:
        assert self.folder
        (self.folder / "view.new").write_bytes(pickle.dumps(view))
        (self.folder / "view.new").replace(self.folder / "view")

    def preparing(self, what: str, done: int, total: int) -> None:
        self._show(f"{what} ({done + 1} of {total})" if total else what)

    def racing(self, race: RaceProgress) -> None:
        self._show(race)

    def view(self) -> str | RaceProgress:
        """Before the race, what is being done."""
        with contextlib.suppress(OSError):
            if self.folder:
                view: str | RaceProgress = pickle.loads((self.folder / "view").read_bytes())
                return view
        return "Reading the shop"


def race_in_child(task: Task[T], seconds: float, stopping: threading.Event, handle: RaceHandle) -> T:
    """Raises BadInput or RaceFailed."""
    with temporary_folder() as name:
        folder = handle.folder = Path(name)
        (folder / "task").write_bytes(pickle.dumps(task))
        with (folder / "log").open("wb") as output:
            command = [sys.executable, "-P", "-m", __name__, str(folder.resolve())]
            child = subprocess.Popen(
                command, bufsize=0, stdin=subprocess.PIPE, stdout=output, stderr=output, start_new_session=True
            )
        deadline = time.monotonic() + seconds + SPARE_SECONDS
        told = False
        spare_core = SpareCore(child.pid)
        while child.poll() is None and time.monotonic() < deadline and not stopping.wait(0.1):
            spare_core.look()
            if handle.end_asked.is_set() and child.stdin and not told:
                with contextlib.suppress(BrokenPipeError):
                    told = bool(child.stdin.write(b"."))
        status = child.poll()
        _end(child)
        if status != 0 or not (folder / "result").exists():
            said = (folder / "log").read_text("utf-8", "replace").strip()[-500:]
            ending = "was stopped" if stopping.is_set() else "did not end in time"
            ending = ending if status is None else f"ended with status {status}"
            raise RaceFailed(f"the race's process {ending}. {said}".strip())
        result: T | BadInput = pickle.loads((folder / "result").read_bytes())
    if isinstance(result, BadInput):
        raise result
    return result


def _end_session() -> None:
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    kill_group(0)


def _child(folder: Path) -> None:
    stop = threading.Event()

    def obey() -> None:
        while os.read(0, 1):
            stop.set()
        _end_session()

    def end_with_ray() -> None:
        wait_for_loss()
        print("One of Ray's processes died.", file=sys.stderr, flush=True)
        _end_session()

    for watch in (obey, end_with_ray):
        threading.Thread(target=watch, daemon=True).start()
    handle = RaceHandle()
    handle.folder = folder
    task = pickle.loads((folder / "task").read_bytes())
    try:
        result = task(stop, handle)
    except BadInput as error:
        result = error
    (folder / "result").write_bytes(pickle.dumps(result))


if __name__ == "__main__":
    _child(Path(sys.argv[1]))
