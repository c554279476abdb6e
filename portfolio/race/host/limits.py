"""The cores and the memory that this process may use. In a container or a systemd unit, its cgroup limits them."""

import contextlib
import math
import os
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath

import psutil

OWN_PROCESS = Path("/proc/self")
# What a race of 20,000 operations takes. Less lets a small container start workers until it runs out of memory.
RACE_BYTES = 1 << 30  # without its workers, and with a daemon
WORKER_BYTES = 300 << 20


def _own_groups(process: Path) -> dict[str, PurePosixPath]:
    """By controller. Version 2 of cgroups has one group for all, whose controller has no name."""
    lines = (line.split(":", 2) for line in (process / "cgroup").read_text("utf-8", "replace").splitlines())
    return {
        controller: PurePosixPath(group) for _, controllers, group in lines for controller in controllers.split(",")
    }


def _group_folders(controller: str, process: Path) -> Iterator[Path]:
    """Those of the process's own group and of all above it, since each of their limits holds."""
    groups = _own_groups(process)
    for line in (process / "mountinfo").read_text("utf-8", "replace").splitlines():
        mount, _, system = line.partition(" - ")
        root, mount_point = mount.split()[3:5]
        kind, *_, options = system.split()
        if kind == "cgroup2" or (kind == "cgroup" and controller in options.split(",")):
            group = groups.get("" if kind == "cgroup2" else controller, PurePosixPath(root))
            own = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
            yield from (Path(mount_point, each) for each in (own, *own.parents))


def _quota_in(folder: Path) -> float:
    if (folder / "cpu.max").exists():
        quota, period = (folder / "cpu.max").read_bytes().split()
    else:
        quota, period = ((folder / f"cpu.cfs_{name}_us").read_bytes() for name in ("quota", "period"))
    return int(quota) / int(period)


def _memory_in(folder: Path) -> float:
    name = "memory.max" if (folder / "memory.max").exists() else "memory.limit_in_bytes"
    return int((folder / name).read_bytes())


def _tightest(controller: str, limit_in: Callable[[Path], float], process: Path) -> float:
    """Infinite without a limit, which a group writes as "max" or -1."""
    limits = [math.inf]
    with contextlib.suppress(OSError):  # only Linux has these files
        for folder in _group_folders(controller, process):
            with contextlib.suppress(OSError, ValueError):
                limits.append(limit_in(folder))
    return min(limit for limit in limits if limit > 0)


def memory_bytes(process: Path = OWN_PROCESS) -> int:
    return int(min(psutil.virtual_memory().total, _tightest("memory", _memory_in, process)))


def usable_cores(process: Path = OWN_PROCESS) -> int:
    """Those that the process may run on, as far as its quota of time and its memory suffice for a worker on each."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    by_time = math.ceil(min(allowed, _tightest("cpu", _quota_in, process)))
    by_memory = (memory_bytes(process) - RACE_BYTES) // WORKER_BYTES
    return max(1, min(by_time, by_memory))
