"""An earlier plan, fitted to today's shop as a starting point."""

import numpy as np

from portfolio.compiling.compiled import Compiled
from portfolio.plan import Plan
from solvers.problem import NONE
from solvers.schedule import Schedule
from solvers.timing.decoder import Decoder, order_by


def carried_over(compiled: Compiled, previous: Plan) -> Schedule | None:
    """Operations that are still there keep their order, and their machines and workers where they can.

    New ones come where the dispatcher put them. None if the two have no operation in common.
    """
    problem, rows = compiled.problem, {(row.job, row.operation): row for row in previous.operations}
    worker_number = {name: index for index, name in enumerate(compiled.shop.workers)}
    option, worker = (np.full(len(compiled.planned), NONE, np.int32) for _ in range(2))
    start = np.full(len(compiled.planned), np.nan)
    for op, operation in enumerate(compiled.planned):
        if row := rows.get((operation.job.given.id, operation.id)):
            start[op], machines = min(max(row.start, 0), problem.calendars.horizon), list(operation.machines())
            if row.machine in machines:
                option[op] = problem.operations["first_option"][op] + machines.index(row.machine)
            if row.worker in operation.workers():
                worker[op] = worker_number[row.worker]
    known = ~np.isnan(start)
    if not known.any():
        return None
    decoder = Decoder(problem)
    order = order_by(problem, np.where(known, start - start[known].min(), compiled.first.start))
    fitted = [decoder.active(order, option, worker), decoder.active(order, option)]
    manned = problem.operations["end_worker"] > problem.operations["first_worker"]
    if known.all() and (option != NONE).all() and ((worker != NONE) == manned).all():
        fitted.append(decoder.timed(order, option, worker, start.astype(np.int64)))
    return min(fitted, key=lambda schedule: schedule.cost)
