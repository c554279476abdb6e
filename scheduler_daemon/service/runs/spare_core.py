"""Keeping one core free of the daemon's child processes while the daemon itself is busy.

A priority that is low enough for the daemon to answer at once would let any other program starve a search. A core
that is left to the daemon costs the race only that core, and only while it is needed.
"""

import contextlib
import math
import os
import threading
import time

import psutil

BUSY_SHARE = 0.3  # of a core. An idle daemon takes far less, and 70 requests a second take more
BUSY_SECONDS = 0.25  # for so long. With less, the view of a single page would move the race
QUIET_SECONDS = 1.0  # then the core is given back. With less, it would go to and fro under steady requests


def _confine(child: int, cores: set[int]) -> None:
    """Each thread has its own set of cores, and hands it on to what it starts."""
    with contextlib.suppress(psutil.Error):
        root = psutil.Process(child)
        for process in (root, *root.children(recursive=True)):
            with contextlib.suppress(psutil.Error):
                for thread in process.threads():
                    with contextlib.suppress(OSError):  # it has just ended
                        os.sched_setaffinity(thread.id, cores)


class DaemonLoad:
    """Whether this process has been busy lately."""

    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._busy_at = -math.inf
        self._looked_at = time.monotonic()
        self._worked = time.process_time()

    def is_high(self) -> bool:
        with self._turn:
            now = time.monotonic()
            if now - self._looked_at >= BUSY_SECONDS:
                worked = time.process_time()
                if worked - self._worked > BUSY_SHARE * (now - self._looked_at):
                    self._busy_at = now
                self._looked_at = now
                self._worked = worked
            return now - self._busy_at < QUIET_SECONDS


_load = DaemonLoad()  # one for all children, so that a new one need not wait for a measurement of its own


class SpareCore:
    """Moves a child process and all below it off the daemon's first core, and back."""

    def __init__(self, child: int) -> None:
        self.child = child
        self.is_spared = False
        self._cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set()
        self.look()

    def look(self) -> None:
        """Call it several times a second."""
        if len(self._cores) > 1 and _load.is_high() != self.is_spared:
            self.is_spared = not self.is_spared
            _confine(self.child, self._cores - {min(self._cores)} if self.is_spared else self._cores)
