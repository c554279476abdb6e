"""A race in a child process, because a Ray that dies takes its driver with it.

The child ends its race when its standard input closes, so it does not outlive even a killed daemon.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from portfolio.faults import BadInput

T = TypeVar("T")
Task = Callable[[threading.Event], T]  # it ends early once the event is set

SPARE_SECONDS = 900  # beyond the time limit; the first compile falls in here
STOP_SECONDS = 10


class RaceFailed(Exception):  # noqa: N818 - it reads as a sentence where it is caught
    """The child gave no result."""


def _end(child: subprocess.Popen[bytes]) -> None:
    if child.stdin:
        child.stdin.close()
    with contextlib.suppress(subprocess.TimeoutExpired):
        child.wait(STOP_SECONDS)
    with contextlib.suppress(ProcessLookupError):
        os.killpg(child.pid, signal.SIGKILL)  # whatever is left of the session that it leads
    child.wait()


def race_in_child(task: Task[T], seconds: float, scratch: Path, stopping: threading.Event) -> T:
    """Raises BadInput or RaceFailed."""
    with tempfile.TemporaryDirectory(dir=scratch) as name:
        folder = Path(name)
        (folder / "task").write_bytes(pickle.dumps(task))
        with (folder / "log").open("wb") as output:
            command = [sys.executable, "-P", "-m", __name__, str(folder.resolve())]
            child = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=output, stderr=output, start_new_session=True
            )
        deadline = time.monotonic() + seconds + SPARE_SECONDS
        while child.poll() is None and time.monotonic() < deadline and not stopping.wait(0.1):
            pass
        status = child.poll()
        _end(child)
        if status != 0 or not (folder / "result").exists():
            said = (folder / "log").read_text(errors="replace").strip()[-500:]
            ending = "did not end in time" if status is None else f"ended with status {status}"
            raise RaceFailed(f"the race's process {ending}. Reschedule to try again. {said}".strip())
        result: T | BadInput = pickle.loads((folder / "result").read_bytes())
    if isinstance(result, BadInput):
        raise result
    return result


def _child(folder: Path) -> None:
    stop = threading.Event()

    def stop_at_end_of_input() -> None:
        os.read(0, 1)
        stop.set()

    threading.Thread(target=stop_at_end_of_input, daemon=True).start()
    task = pickle.loads((folder / "task").read_bytes())
    try:
        result = task(stop)
    except BadInput as error:
        result = error
    (folder / "result").write_bytes(pickle.dumps(result))


if __name__ == "__main__":
    _child(Path(sys.argv[1]))
