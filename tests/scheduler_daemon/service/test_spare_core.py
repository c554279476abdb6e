import os
import subprocess
import sys
import threading
import time
from functools import partial

import psutil
import pytest

from scheduler_daemon.service.runs import spare_core
from scheduler_daemon.service.runs.race_process import RaceHandle, race_in_child
from scheduler_daemon.service.runs.spare_core import DaemonLoad, SpareCore
from tests.support.daemons import until

CORES = os.sched_getaffinity(0)
WITH_A_THREAD = "import sys, threading; threading.Thread(target=sys.stdin.read).start(); print(flush=True)"


def test_the_load_is_high_from_a_busy_quarter_second_until_a_quiet_one(monkeypatch):
    clocks = {"monotonic": 100.0, "process_time": 5.0}

    class Clock:
        def __getattr__(self, name):
            return lambda: clocks[name]

    monkeypatch.setattr(spare_core, "time", Clock())
    load = DaemonLoad()

    def after(seconds, worked):
        clocks["monotonic"] += seconds
        clocks["process_time"] += worked
        return load.is_high()

    assert [after(1, 0.1), after(0.1, 0.1), after(0.2, 0.1), after(0.6, 0), after(0.6, 0)] == [0, 0, 1, 1, 0]


@pytest.mark.skipif(len(CORES) < 2, reason="it needs a core to spare")
def test_every_thread_below_a_child_leaves_a_core_while_the_daemon_is_busy(monkeypatch):
    command = ["sh", "-c", '"$0" -c "$1"; true', sys.executable, WITH_A_THREAD]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        child.stdout.readline()
        family = [psutil.Process(child.pid), *psutil.Process(child.pid).children()]
        threads = [thread.id for process in family for thread in process.threads()]
        monkeypatch.setattr(DaemonLoad, "is_high", lambda _: True)
        spare = SpareCore(child.pid)
        assert [os.sched_getaffinity(each) for each in threads] == [CORES - {min(CORES)}] * 3
        monkeypatch.setattr(DaemonLoad, "is_high", lambda _: False)
        spare.look()
        assert [os.sched_getaffinity(each) for each in threads] == [CORES] * 3
    assert os.sched_getaffinity(0) == CORES


def cores_once_fewer(cores, *_):
    until(lambda: os.sched_getaffinity(0) < cores, 20)
    return os.sched_getaffinity(0)


@pytest.mark.skipif(len(CORES) < 2, reason="it needs a core to spare")
def test_a_race_leaves_the_core_when_the_daemon_becomes_busy(monkeypatch):
    began = time.monotonic()
    monkeypatch.setattr(DaemonLoad, "is_high", lambda _: time.monotonic() > began + 0.5)
    task = partial(cores_once_fewer, CORES)
    assert race_in_child(task, 0, threading.Event(), RaceHandle()) == CORES - {min(CORES)}
