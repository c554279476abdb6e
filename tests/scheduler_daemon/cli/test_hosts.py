"""The command as process 1, and where Unix is missing."""

import json
import subprocess
import sys

import psutil
import pytest

from tests.support.shops import job_shop

AS_INIT = ["unshare", "--pid", "--fork", "--mount-proc", "--kill-child"]
# What Windows lacks, of all that Unix programs like to use. Ray is not installed there.
AS_ON_WINDOWS = """
import os, runpy, signal, subprocess, sys, tempfile, filelock, psutil
sys.modules.update(dict.fromkeys(["fcntl", "grp", "pwd", "resource", "termios", "ray"]))
for name in ("fork", "getuid", "killpg", "nice", "sched_getaffinity", "O_PATH"):
    delattr(os, name)
del signal.SIGKILL, signal.SIGHUP, signal.SIGCHLD
runpy.run_module("scheduler_daemon", run_name="__main__")
"""


def test_as_process_one_it_leaves_no_zombies_and_stops_on_sigterm(served):
    if subprocess.run([*AS_INIT, "true"], capture_output=True, check=False).returncode:
        pytest.skip("it needs root, for a namespace of processes")
    served.start("--time-limit", 0.1, before=AS_INIT)
    (init,) = psutil.Process(served.process.pid).children()
    try:
        served.call("PUT", "/shops/default/snapshot", json=job_shop(1))
        assert served.run()["state"] == "done"
        assert [each for each in served.descendants() if each.status() == psutil.STATUS_ZOMBIE] == []
    finally:
        init.terminate()
    assert served.process.wait(60) == 0 and served.logged("stopped")


def test_on_windows_files_and_clients_work_and_races_ask_for_wsl(served, tmp_path):
    def run(line):
        command = [sys.executable, "-c", AS_ON_WINDOWS, *line.split()]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    (tmp_path / "shop.json").write_text(json.dumps(job_shop(1)))
    served.start()
    for line in ("convert shop.json shop.xlsx", "check shop.xlsx", f"submit shop.xlsx --url {served.url}"):
        assert (result := run(line)).returncode == 0, result.stderr
    for line in ("solve shop.json", "serve"):
        assert (result := run(line)).returncode == 1 and "WSL" in result.stderr and "Traceback" not in result.stderr
