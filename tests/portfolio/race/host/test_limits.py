"""The layouts are those of the kernel's documents on cgroups, as Docker and systemd use them."""

import os
from types import SimpleNamespace

import psutil
import pytest

from portfolio.race.host.limits import memory_bytes, usable_cores

GIB = 1 << 30
VERSION_2 = "30 23 0:26 {root} {top} rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"
VERSION_1 = """31 23 0:27 {root} {top}/cpu rw - cgroup cgroup rw,cpu,cpuacct
32 23 0:28 {root} {top}/memory rw - cgroup cgroup rw,memory
33 23 0:29 / {top}/cpuset rw - cgroup cgroup rw,cpuset"""
LAYOUTS = {
    "no limits": (VERSION_2, "/", "0::/", {"cpu.max": "max 100000", "memory.max": "max"}, 64, 256),
    "a container": (VERSION_2, "/", "0::/", {"cpu.max": "250000 100000", "memory.max": 8 * GIB}, 3, 8),
    "half a core": (VERSION_2, "/", "0::/", {"cpu.max": "50000 100000"}, 1, 256),
    "little memory": (VERSION_2, "/", "0::/", {"memory.max": 2 * GIB}, 3, 2),
    "too little memory": (VERSION_2, "/", "0::/", {"memory.max": GIB}, 1, 1),
    "a unit in a slice": (
        *(VERSION_2, "/", "0::/a.slice/b.service"),
        {"a.slice/cpu.max": "400000 100000", "a.slice/b.service/cpu.max": "800000 100000"}
        | {"a.slice/b.service/memory.max": 6 * GIB, "other.slice/memory.max": GIB},
        *(4, 6),
    ),
    "version 1 in a container": (
        *(VERSION_1, "/docker/c1", "4:memory:/docker/c1\n3:cpu,cpuacct:/docker/c1\n2:cpuset:/"),
        {"cpu/cpu.cfs_quota_us": 100000, "cpu/cpu.cfs_period_us": 50000, "memory/memory.limit_in_bytes": 4 * GIB},
        *(2, 4),
    ),
    "version 1 without limits": (
        *(VERSION_1, "/", "4:memory:/\n3:cpu,cpuacct:/"),
        {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000, "memory/memory.limit_in_bytes": 2**63 - 4096},
        *(64, 256),
    ),
}


@pytest.fixture(autouse=True)
def large_host(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=256 * GIB))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_tightest_limit_holds(layout, tmp_path):
    mounts, root, groups, files, cores, gibibytes = LAYOUTS[layout]
    (tmp_path / "mountinfo").write_text(
        "23 1 8:1 / / rw - ext4 /dev/sda1 rw\n" + mounts.format(root=root, top=tmp_path)
    )
    (tmp_path / "cgroup").write_text(groups)
    for name, value in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{value}\n")
    assert (usable_cores(tmp_path), memory_bytes(tmp_path)) == (cores, gibibytes * GIB)


def test_without_cgroups_the_whole_machine_counts(tmp_path):
    assert (usable_cores(tmp_path), memory_bytes(tmp_path)) == (64, 256 * GIB)
