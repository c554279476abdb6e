"""Arrays in, a schedule out. Internal: nothing here knows of dates, names, files or Ray.

Importing this package, `problem`, `schedule` or `catalogue` does not import Numba.
"""
