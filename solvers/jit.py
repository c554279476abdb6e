"""The ways in which a function is compiled.

Compiled code never allocates (`_nrt=False`): callers hand it every array, and no call pays for reference counts.
"""

import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from solvers.cache import kernel_folder

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_CACHE_SETTING = threading.Lock()
"""Numba has one setting of its cache folder for the process, and the daemon's threads import kernels at once."""

wide = cast(Callable[[Any], int], np.int64)
"""A kernel is compiled again for each width of integer that it is handed, so narrow ones are widened first."""


def kernel(function: Function) -> Function:
    """Compile a function, and keep it on disk."""
    config: Any = numba.config
    with _CACHE_SETTING:
        # Numba reads the folder while it decorates. Other users of Numba in this process keep their own.
        theirs = config.CACHE_DIR
        config.CACHE_DIR = str(kernel_folder())
        try:
            return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
        finally:
            config.CACHE_DIR = theirs


def inline(function: Function) -> Function:
    """Compile a step into the kernels that use it. LLVM does the inlining, which is far quicker than Numba's.

    Python calls the plain function, which may then be given arrays in place of numbers.
    """
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def spliced(function: Function) -> Function:
    """Like `inline`, for a step that calls a large kernel. Compiled by itself, it would compile that one again."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
