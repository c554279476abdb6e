"""`lr`: subgradient steps on the relaxed problem, each of whose solutions is repaired into a schedule."""

from collections.abc import Sequence

import numpy as np

from solvers import work as costs
from solvers.algorithms.cooling import LATEST_BEGIN
from solvers.algorithms.genetic import Genetic
from solvers.algorithms.lagrangian.dual import Dual, dual_for
from solvers.algorithms.lagrangian.relaxation import relax
from solvers.algorithms.lagrangian.shares import shares_bound, shares_work
from solvers.algorithms.lagrangian.steering import needs_steering, with_workers_and_setups
from solvers.algorithms.plain_genetic import PlainGenetic
from solvers.fast_paths import has_tight_waits
from solvers.features import DECODER_FEATURES
from solvers.local_search.job_order import JobOrderSearch, jobs_by_start
from solvers.local_search.recipes import BY_RANK
from solvers.problem import Array, Problem, completions, mean_duration
from solvers.schedule import Schedule
from solvers.solver import Pace, Solver
from solvers.timing.decoder import order_by

STEPS_UNTIL = 0.5  # of a stage, unless the multipliers settle sooner. Later gives a higher bound, and a worse plan
PRICING_SHARE = 0.06  # of a stage's work, where a local search follows that gains more than further steps do
GROUPS_SHARE = 0.3  # of a stage, at most, for the bound from groups. More would leave a short one no time for a plan
SEEDS = 20  # the best repairs, which become the genetic algorithm's first generation
LARGE_SHOP = 2000  # operations
LARGE_SHOP_SEEDS = 3  # only so many are kept there, since the solver's state is saved after each slice
EXCHANGE_TEMPERATURE = 0.3  # hotter leaves the best repair sooner
COOLED_AT = 1.1  # the progress at which that would reach 0, so the end of a stage is still a little warm
SMOOTHING = 0.1  # the weight of the latest relaxed starts in their running mean. Less is steadier, and lags more
NOISE = 0.1  # in mean durations, on each wished start, so that repairs differ
BY_DECODER = 0.5  # the share of repairs that fill gaps. The dispatcher makes the others, and minds setups
BY_RANKS = 0.5  # the share of repairs in which prices only rank the jobs


class PlainLagrangian(Solver):
    """Prices machine time by subgradient steps, and then improves its best repair as the papers do.

    Where `max_wait` ties jobs, it exchanges jobs. Elsewhere its best repairs seed a genetic algorithm.
    """

    supports = DECODER_FEATURES
    genetic_kind: type[Genetic | PlainGenetic] = PlainGenetic

    def __init__(self, problem: Problem, seed: Sequence[int], first: Schedule) -> None:
        super().__init__(problem, seed, first)
        self.dual = dual_for(problem, relax(problem, min(int(first.end.max()), problem.calendars.horizon)))
        self.known = first
        self.tied = has_tight_waits(problem)
        self.mean_start = first.start.astype(float)  # relaxed starts oscillate; their running mean does not
        self.repairs: list[Schedule] = []  # the best first
        self.prices_groups = problem.weights.sums_over_jobs  # it has yet to
        self.exchanging = False
        self.genetic: Genetic | PlainGenetic | None = None
        self.evolves_since = 0.0  # the stage's progress

    def _repair(self, wished: Array) -> Schedule:
        """List scheduling by the relaxed starts."""
        if self.tied and isinstance(self.job_search, JobOrderSearch):
            return self.job_search.decode(jobs_by_start(self.problem, wished))
        if self.random.random() < BY_DECODER:
            return self.decoder.active(order_by(self.problem, wished))
        return self.dispatcher.following(wished)

    def _price_groups(self) -> None:
        self.prices_groups = False
        jobs = shares_bound(self.problem, min(int(self.first.end.max()), self.problem.calendars.horizon))
        self.decoder.spend(shares_work(self.problem))
        self.bound = max(self.dual.bound, sum(self.dual.simple._replace(jobs=jobs)))

    def _move_prices(self, dual: Dual) -> None:
        dual.step(self.known.cost if self.known.feasible else None)
        self.decoder.spend(dual.work + costs.SUBGRADIENT_STEP)
        self.bound = self.dual.bound if self.bound is None else max(self.dual.bound, self.bound)

    def _relaxed_starts(self) -> Array:
        """After one more subgradient step."""
        self._move_prices(self.dual)
        return self.dual.multipliers.start

    def _step(self) -> None:
        relaxed = self._relaxed_starts()
        self.exchanging = False
        self.genetic = None
        self.mean_start += SMOOTHING * (relaxed - self.mean_start)
        wished = relaxed + self.random.random() * (self.mean_start - relaxed)
        wished += NOISE * mean_duration(self.problem) * self.random.random(self.size)
        repair = self.found(self._repair(wished))
        self.known = min(self.known, repair, key=lambda schedule: schedule.cost)
        distinct = {schedule.cost: schedule for schedule in (repair, *self.repairs)}
        kept = SEEDS if self.size < LARGE_SHOP else LARGE_SHOP_SEEDS
        self.repairs = [distinct[cost] for cost in sorted(distinct)[:kept]]

    def _exchange(self, pace: Pace, work: int) -> None:
        if not self.exchanging:
            self.exchanging = True
            self.job_search.start(self.known)
        self.job_search.anneal(EXCHANGE_TEMPERATURE * (COOLED_AT - pace.progress), work)
        self.collect_best(self.job_search)

    def _evolve(self, pace: Pace, work: int) -> None:
        """The genetic algorithm takes the rest of the stage for a whole one."""
        if self.genetic is None:
            self.genetic = self.genetic_kind(self.problem, [int(self.random.integers(2**32))], self.repairs[0])
            self.genetic.seed_with(self.repairs)
            self.genetic.take(self.known)
            self.evolves_since = min(pace.progress, LATEST_BEGIN)
        self.evolves_since = min(self.evolves_since, pace.progress)  # a new stage may have begun
        rest = 1 - self.evolves_since
        own_pace = pace._replace(progress=(pace.progress - self.evolves_since) / rest, work=rest * pace.work)
        self.decoder.spend(self.genetic.step(own_pace, work))
        self.found(self.genetic.best or self.repairs[0])

    def _has_priced(self, pace: Pace) -> bool:
        return self.dual.settled or pace.progress > STEPS_UNTIL

    def advance(self, pace: Pace, work: int) -> None:
        if self.prices_groups and shares_work(self.problem) <= GROUPS_SHARE * pace.work:
            self._price_groups()
        if not self.repairs or not self._has_priced(pace):
            self._step()
        elif self.tied and self.best and self.best.feasible:
            self._exchange(pace, work)
        else:
            self._evolve(pace, work)

    def take(self, schedule: Schedule) -> None:
        """A better plan gives the steps a better target, and the finish a better start."""
        if schedule.cost < self.known.cost:
            self.known = schedule
            if self.genetic:
                self.genetic.take(schedule)
            elif self.exchanging and schedule.job_order is not None and schedule.cost < self.job_search.best_cost:
                self.job_search.start(schedule)


class Lagrangian(PlainLagrangian):
    """Also prices workers, lets its prices rank the jobs for the dispatcher, and improves its repairs as `ga` does."""

    genetic_kind = Genetic

    def __init__(self, problem: Problem, seed: Sequence[int], first: Schedule) -> None:
        super().__init__(problem, seed, first)
        self.steering: Dual | None = None
        if needs_steering(problem):
            self.steering = dual_for(problem, with_workers_and_setups(self.decoder, self.dual.relaxation, first))
        self.pricing_work = 0

    def _relaxed_starts(self) -> Array:
        if self.steering is None:
            return super()._relaxed_starts()
        if not self.dual.settled:
            self._move_prices(self.dual)
        self._move_prices(self.steering)
        return self.steering.multipliers.start

    def _repair(self, wished: Array) -> Schedule:
        if self.tied or self.random.random() >= BY_RANKS:
            return super()._repair(wished)
        ranks = completions(self.problem, wished.astype(np.int64)) / self.dispatcher.unit
        return self.dispatcher.schedule(np.concatenate([BY_RANK, ranks]))

    def _step(self) -> None:
        before = self.decoder.work_so_far()
        super()._step()
        self.pricing_work += self.decoder.work_so_far() - before

    def _has_priced(self, pace: Pace) -> bool:
        if self.tied:
            return super()._has_priced(pace)
        is_settled = (self.steering or self.dual).settled
        return is_settled or pace.progress > STEPS_UNTIL or self.pricing_work > PRICING_SHARE * pace.work
