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
from pathlib import Path
from typing import NamedTuple

from portfolio.faults import BadInput
from portfolio.files.reading import parse_snapshot
from portfolio.plan import Plan
from portfolio.planning import plan_shop
from portfolio.race.history import History
from portfolio.race.options import Options
from portfolio.shop.shop import Shop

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


class Commission(NamedTuple):
    content: bytes  # the snapshot as it was given
    source: str
    options: Options
    history: History


def race_in_child(commission: Commission, scratch: Path, stopping: threading.Event) -> Plan:
    """Raises BadInput or RaceFailed."""
    with tempfile.TemporaryDirectory(dir=scratch) as name:
        folder = Path(name)
        (folder / "task").write_bytes(pickle.dumps(tuple(commission)))
        with (folder / "log").open("wb") as output:
            command = [sys.executable, "-P", "-m", __name__, str(folder.resolve())]
            child = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=output, stderr=output, start_new_session=True
            )
        deadline = time.monotonic() + commission.options.seconds + SPARE_SECONDS
        while child.poll() is None and time.monotonic() < deadline and not stopping.wait(0.1):
            pass
        status = child.poll()
        _end(child)
        if status != 0 or not (folder / "result").exists():
            said = (folder / "log").read_text(errors="replace").strip()[-500:]
            ending = "did not end in time" if status is None else f"ended with status {status}"
            raise RaceFailed(f"the race's process {ending}. Reschedule to try again. {said}".strip())
        result: Plan | BadInput = pickle.loads((folder / "result").read_bytes())
    if isinstance(result, BadInput):
        raise result
    return result


def _child(folder: Path) -> None:
    stop = threading.Event()

    def stop_at_end_of_input() -> None:
        os.read(0, 1)
        stop.set()

    threading.Thread(target=stop_at_end_of_input, daemon=True).start()
    content, name, options, history = pickle.loads((folder / "task").read_bytes())
    result: Plan | BadInput
    try:
        result = plan_shop(Shop(parse_snapshot(content, name)), options, stop, history=history)
    except BadInput as error:
        result = error
    (folder / "result").write_bytes(pickle.dumps(result))


if __name__ == "__main__":
    _child(Path(sys.argv[1]))
