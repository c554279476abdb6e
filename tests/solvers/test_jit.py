"""Where the decorator of kernels has Numba keep them."""

import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba

from solvers.cache import kernel_folder
from solvers.jit import kernel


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
