"""How many versions of each kernel this process has called from Python."""

import gc
import json

from numba.core.dispatcher import Dispatcher

from solvers.warmup import warm_up


def signatures():
    kernels = [each for each in gc.get_objects() if type(each).__mro__[1:2] == (Dispatcher,) and each.stats.cache_path]
    return {f"{each.__module__}.{each.__name__}": len(each.signatures) for each in kernels if each.signatures}


if __name__ == "__main__":
    warm_up()
    print(json.dumps(signatures()))
