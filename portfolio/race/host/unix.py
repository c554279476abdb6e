"""All that needs Unix: priorities, process groups, owners of files, and the duties of process 1.

It can be imported anywhere. Whatever leads to a race calls `require_unix` first.
"""

import contextlib
import os
import signal
import sys
from functools import cache
from pathlib import Path

SEARCH_NICENESS = 3
"""A search then weighs half as much as other work. At 15 it got a thirtieth, and starved on a busy host."""


class NotUnixError(RuntimeError):
    """A race or a daemon was asked for on Windows."""


def is_unix() -> bool:
    return hasattr(os, "killpg")


def require_unix() -> None:
    if not is_unix():
        remedy = "Run this in WSL, or use a daemon on a Linux machine through `shoprace submit` or its pages."
        raise NotUnixError(f"Races and the daemon need Linux, and do not run on Windows itself. {remedy}")


def niceness() -> int:
    return os.nice(0)


@cache
def lower_priority() -> None:
    """Once a process, before it searches, so that the daemon's pages and repairs come first."""
    os.nice(SEARCH_NICENESS)


def kill_group(leader: int) -> None:
    """Whatever is left of the process group that a process leads. 0 stands for this process's own."""
    with contextlib.suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)


def is_own(path: Path) -> bool:
    return path.lstat().st_uid == os.getuid()


def act_as_init() -> None:
    """Process 1 of a container inherits every orphan, which stays a zombie until it is waited for.

    So process 1 does only that, passes signals on, and ends as its child does. The call returns in that child. Any
    other process returns at once.
    """
    if os.getpid() != 1:
        return
    awaited = {signal.SIGCHLD, signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGQUIT}
    blocked_before = signal.pthread_sigmask(signal.SIG_BLOCK, awaited)
    if (child := os.fork()) == 0:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked_before)
        return
    while True:
        received = signal.sigwaitinfo(awaited)
        is_from_a_process = received.si_code <= 0  # a terminal's Ctrl-C reaches the child by itself
        if received.si_signo != signal.SIGCHLD and is_from_a_process:
            os.kill(child, received.si_signo)
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            if ended[0] == child:
                status = os.waitstatus_to_exitcode(ended[1])
                sys.exit(status if status >= 0 else 128 - status)  # as a shell reports a signal
