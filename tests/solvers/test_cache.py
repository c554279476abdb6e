"""Where compiled kernels are kept, and for how long."""

import os
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba

from solvers import cache
from solvers.cache import fingerprint, kernel_folder
from solvers.jit import kernel


def test_the_cache_key_follows_the_sources_and_bounds_checking(tmp_path, monkeypatch):
    (tmp_path / "step.py").write_text("one")
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "0")
    keys = [fingerprint(tmp_path), fingerprint(tmp_path)]
    (tmp_path / "step.py").write_text("two")
    keys.append(fingerprint(tmp_path))
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    keys.append(fingerprint(tmp_path))
    monkeypatch.setattr("llvmlite.binding.get_host_cpu_name", lambda: "another")
    assert keys[0] == keys[1] and len({*keys, fingerprint(tmp_path)}) == 4


def test_a_cache_folder_that_cannot_be_written_gives_way_to_a_private_one(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SHOPRACE_CACHE", str(tmp_path / "file"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    folder = kernel_folder.__wrapped__()
    assert folder.is_dir() and folder.parent == Path(os.environ["SHOPRACE_CACHE"]) != tmp_path / "file"


def test_only_other_versions_that_were_unused_for_a_month_are_removed(tmp_path, monkeypatch):
    days_unused = {"kernels-ours": 31, "kernels-old": 31, "kernels-recent": 29, "other": 31}
    for name, days in days_unused.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "complete").touch()
        os.utime(tmp_path / name / "complete", (0, time.time() - days * 24 * 3600))
        os.utime(tmp_path / name, (0, 0))
    monkeypatch.setattr(cache, "kernel_folder", lambda: tmp_path / "kernels-ours")
    cache.remove_unused_kernels()
    assert {path.name for path in tmp_path.iterdir()} == {"kernels-ours", "kernels-recent", "other"}


def double(number):
    return 2 * number


def test_kernels_that_threads_import_at_once_are_all_kept_in_the_kernel_folder(monkeypatch, tmp_path):
    njit = numba.njit

    def slow_njit(**options):
        time.sleep(0.02)  # lets the other thread in, as Numba's look at the disk does
        return njit(**options)

    monkeypatch.setattr(numba, "njit", slow_njit)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    with ThreadPoolExecutor(4) as threads:
        kernels = list(threads.map(kernel, [double] * 12))
    assert {Path(each.stats.cache_path).parent for each in kernels} == {kernel_folder()}
    assert str(tmp_path) == numba.config.CACHE_DIR
