"""How many versions of each kernel this process has loaded or compiled."""

import gc

from numba.core.dispatcher import Dispatcher


def signatures():
    kernels = [each for each in gc.get_objects() if type(each).__mro__[1:2] == (Dispatcher,) and each.stats.cache_path]
    return {f"{each.__module__}.{each.__name__}": len(each.signatures) for each in kernels if each.signatures}
