"""The Lagrangian solver: subgradient steps, each relaxed solution repaired into a schedule."""

from collections.abc import Sequence

from solvers.algorithms.breeding import Breeder
from solvers.algorithms.lagrangian.dual import Dual
from solvers.algorithms.lagrangian.relaxation import relax
from solvers.problem import Problem, is_mostly_tied, mean_duration
from solvers.schedule import Schedule
from solvers.solver import Pace, Solver
from solvers.timing.decoder import order_by
from solvers.walks.walk import Walk

EXCHANGE_TEMPERATURE = 0.1


class Lagrangian(Solver):
    """Once the multipliers settle, or two thirds of a stage are gone, the best repair is improved by exchanges."""

    def __init__(self, problem: Problem, seed: Sequence[int], first: Schedule) -> None:
        super().__init__(problem, seed, first)
        self.dual = Dual(problem, relax(problem, min(int(first.end.max()), problem.calendars.horizon)))
        self.known = first
        self.breeder = Breeder(self.decoder, self.random)
        self.mean_start = first.start.astype(float)  # relaxed starts oscillate; their running mean does not
        self.exchanging: Walk | None = None

    def _repair(self) -> Schedule:
        """List scheduling by the relaxed starts."""
        relaxed = self.dual.tables.start
        self.mean_start += 0.1 * (relaxed - self.mean_start)
        wished = relaxed + self.random.random() * (self.mean_start - relaxed)
        wished += 0.1 * mean_duration(self.problem) * self.random.random(self.size)
        if is_mostly_tied(self.problem) or self.random.random() < 0.5:
            return self.decoder.active(order_by(self.problem, wished))
        return self.dispatcher.following(wished)

    def _exchange(self, best: Schedule, pace: Pace, work: int) -> None:
        if self.exchanging is None:
            self.exchanging = self.coarse if is_mostly_tied(self.problem) and best.feasible else self.fine
            self.exchanging.start(best)
        elif self.exchanging.stall > 2000 * self.size:
            self.exchanging = self.fine
            self.fine.start(self.breeder.child(best, None, 3) if best.feasible else self.breeder.at_random())
        self.exchanging.anneal(EXCHANGE_TEMPERATURE * (1 - pace.progress), work)
        self.harvest(self.exchanging)

    def advance(self, pace: Pace, work: int) -> None:
        if self.best is not None and (self.dual.settled or pace.progress > 2 / 3):
            self._exchange(self.best, pace, work)
            return
        self.exchanging = None
        self.dual.step(self.known.cost if self.known.feasible else None)
        self.decoder.spend(self.dual.work + 5000)
        self.bound = self.dual.bound
        self.take(self.found(self._repair()))

    def take(self, schedule: Schedule) -> None:
        """A better plan gives the steps a better target."""
        if schedule.cost < self.known.cost:
            self.known = schedule
