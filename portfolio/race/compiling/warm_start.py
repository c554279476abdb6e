"""An earlier plan, fitted to today's shop."""

from collections.abc import Iterable, Iterator

import numpy as np

from portfolio.plan import Plan, PlannedOperation
from portfolio.race.compiling.compiled import Compiled
from solvers.problem import NONE
from solvers.schedule import Schedule
from solvers.timing.decoder import Decoder, order_by


class WarmStart:
    """Makes schedules for today's shop from an earlier plan.

    Operations that are still there keep their order, and their machines and workers where they can.
    """

    def __init__(self, compiled: Compiled, planned: Iterable[PlannedOperation]) -> None:
        self.compiled = compiled
        self.problem = compiled.problem
        self.decoder = Decoder(compiled.problem)
        rows = {(row.job, row.operation): row for row in planned}
        worker_number = {name: index for index, name in enumerate(compiled.shop.workers)}
        first_option = self.problem.operations["first_option"]
        horizon = self.problem.calendars.horizon
        self.option = np.full(len(compiled.planned), NONE, np.int32)
        self.worker = np.full(len(compiled.planned), NONE, np.int32)
        self.start = np.full(len(compiled.planned), np.nan)
        self.setup_lead = np.zeros(len(compiled.planned))  # how long before its start its setter begins
        self.rank = np.full(len(compiled.planned), np.nan)
        self.displaced = np.zeros(len(compiled.planned), np.bool_)  # its machine no longer works when it was to start
        for op, operation in enumerate(compiled.planned):
            if row := rows.get((operation.job.given.id, operation.id)):
                self.start[op] = min(row.start, horizon)
                self.setup_lead[op] = 0 if row.setup_start is None else row.start - row.setup_start
                self.rank[op] = np.nan if row.rank is None else row.rank
                machines = list(operation.machines())
                if row.machine in machines:
                    self.option[op] = first_option[op] + machines.index(row.machine)
                    start = min(max(0, row.start), horizon)
                    self.displaced[op] = compiled.shop.hours(row.machine).stretch_from(start)[0] > start
                if row.worker in operation.workers():
                    self.worker[op] = worker_number[row.worker]
        self.known = ~np.isnan(self.start)

    def _by_rank(self, key: np.ndarray) -> np.ndarray:
        """The same keys, dealt out by rank. Only that order gives each its former setter and relieving workers."""
        ranked = np.argsort(self.rank, kind="stable")[: np.count_nonzero(~np.isnan(self.rank))]
        dealt = key.copy()
        dealt[ranked] = np.sort(key[ranked]) + np.arange(len(ranked)) / (len(ranked) + 1)
        return dealt

    def _as_it_was(self, key: np.ndarray) -> Iterator[Schedule]:
        decoder = self.decoder
        holds = np.maximum(0, np.nan_to_num(self.start)).astype(np.int64)
        active = decoder.active(order_by(self.problem, key), self.option, self.worker, holds)
        yield active
        has_ranks = self.problem.reserves and not np.isnan(self.rank).all()
        if has_ranks or (self.option != NONE).all():
            is_kept = self.option != NONE
            genes = (np.where(is_kept, self.option, active.option), self.worker, np.where(is_kept, holds, active.start))
            yield decoder.mended(decoder.timed(order_by(self.problem, self._by_rank(key)), *genes))

    def untouched(self) -> list[Schedule]:
        """The ways in which new operations take only the gaps."""
        return list(self._as_it_was(np.where(self.known, self.start - self.setup_lead, np.inf)))

    def ways(self, frozen: int = 0) -> list[Schedule]:
        """A few ways to fit it. New operations come where the dispatcher put them, but not before `frozen`."""
        first = self.compiled.first
        key = np.where(self.known, self.start - self.setup_lead, np.maximum(first.start, frozen))
        order = order_by(self.problem, key)
        ways = [*self._as_it_was(key)]
        ways += [self.decoder.active(order, self.option, self.worker), self.decoder.active(order, self.option)]
        ways.append(self.decoder.active(order, self.option, self.worker, np.zeros(len(order), np.int64)))
        if self.displaced.any():
            ways.append(self.decoder.active(order, np.where(self.displaced, NONE, self.option).astype(np.int32)))
        if not self.known.all():
            ways += self.untouched()
        return ways


def carried_over(compiled: Compiled, previous: Plan) -> Schedule | None:
    """None if the two have no operation in common. The plan may count from an earlier start."""
    warm_start = WarmStart(compiled, previous.operations)
    if not warm_start.known.any():
        return None
    as_it_is = warm_start.ways()
    warm_start.start -= warm_start.start[warm_start.known].min()
    return min(*as_it_is, *warm_start.ways(), key=lambda schedule: schedule.cost)
