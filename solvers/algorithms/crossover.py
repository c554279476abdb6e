"""Crossover and mutation on the operation-based coding, which the solvers share."""

from typing import NamedTuple

import numpy as np

from solvers import work as costs
from solvers.jit import kernel
from solvers.problem import NONE, Array, Problem, mean_duration
from solvers.rng import below, new_rng, uniform
from solvers.schedule import Schedule
from solvers.timing.decoder import Decoder, order_by

SMALL_SHOP = 50  # operations. In a smaller shop, a dispatcher makes all starts alike, so random orders serve better
FAR_SWAP_ONE_IN = 4  # the other swaps stay near, and so change less
NEAR_SWAP = 4  # how far a near swap reaches, in places of the order for each machine
REDRAW = 0.5  # the chance that a mutation draws a machine, and that it draws a worker. Else the decoder chooses
MOTHERS_JOBS = (0.3, 0.9)  # the range of the share of jobs that a child takes from its mother
JOB_SHIFT = 0.3  # the standard deviation of a moved job's shift, as a share of the schedule's length
LONGEST_SHIFTED = 40  # in mean durations; a longer schedule counts as this long, or jobs would go too far
INHERITED_HOLDS = 0.5  # the chance that a child waits no longer than its parent did. The others try the baseline anew
RANDOM_MUTATIONS = 20  # of a random schedule. Only they draw workers, whom the decoder would else always choose alike
SPLICED_GENES = ("option", "worker", "start")
SPLICES = 8  # in a brood. Most cuts tear something apart, and each costs only one timing
MOST_SPLICE_LOSS = 0.03  # of the cost. A short local search does not mend more


class Genome(NamedTuple):
    """A schedule as the genetic operators see it, and as the active decoder takes it."""

    order: Array  # the operations; the decoder mends an order that breaks precedence
    option: Array  # machine genes by operation; NONE leaves the choice to the decoder
    worker: Array  # likewise


@kernel
def job_order_crossover(problem: Problem, mother: Genome, father: Genome, chosen: Array, child: Genome) -> None:
    """JOX: the chosen jobs keep the mother's positions and machines; the others fill the rest in the father's order."""
    taken = 0
    for position in range(len(child.order)):
        op = mother.order[position]
        parent = mother
        if not chosen[problem.operations[op].job]:
            while chosen[problem.operations[father.order[taken]].job]:
                taken += 1
            op = father.order[taken]
            parent = father
            taken += 1
        child.order[position] = op
        child.option[op] = parent.option[op]
        child.worker[op] = parent.worker[op]


@kernel
def mutate(problem: Problem, genome: Genome, rng: Array) -> None:
    """Swap two operations of the order, mostly near ones, and draw the first one's machine and worker anew."""
    order = genome.order
    count = len(genome.order)
    here = below(rng, count)
    reach = count if below(rng, FAR_SWAP_ONE_IN) == 0 else min(count, NEAR_SWAP * problem.machines)
    there = (here + below(rng, reach)) % count
    order[here], order[there] = order[there], order[here]
    op = order[here]
    operation = problem.operations[op]
    options = operation.end_option - operation.first_option
    workers = operation.end_worker - operation.first_worker
    genome.option[op] = operation.first_option + below(rng, options) if uniform(rng) < REDRAW else NONE
    if workers and uniform(rng) < REDRAW:
        genome.worker[op] = problem.links[operation.first_worker + below(rng, workers)]


class Breeder:
    """Makes new schedules from one or two parents, or from none."""

    def __init__(self, decoder: Decoder, random: np.random.Generator) -> None:
        self.decoder = decoder
        self.problem = decoder.problem
        self.random = random
        self.rng = new_rng(random)

    def _genome(self, schedule: Schedule) -> Genome:
        return Genome(schedule.order.copy(), schedule.option.copy(), self.decoder.free_choice.copy())

    def _holds(self, parent_starts: Array) -> Array:
        """Holds for a new schedule. Waiting for every baseline start may be just what keeps a parent from working."""
        holds = self.decoder.baseline_holds
        if holds.any() and self.random.random() < INHERITED_HOLDS:
            holds = np.minimum(holds, parent_starts)
        return holds

    def child(self, mother: Schedule, father: Schedule | None, mutations: int) -> Schedule:
        """Cross two parents, or copy one; mutate; and decode actively."""
        genome = self._genome(mother)
        if father is not None:
            chosen = self.random.random(len(self.problem.jobs)) < self.random.uniform(*MOTHERS_JOBS)
            job_order_crossover(self.problem, self._genome(mother), self._genome(father), chosen, genome)
        for _ in range(mutations):
            mutate(self.problem, genome, self.rng)
        self.decoder.spend(costs.CROSSOVER * len(genome.order))
        return self.decoder.active(*genome, self._holds(mother.start))

    def between(self, mother: Schedule, father: Schedule, share: float) -> Schedule:
        """A schedule about that share of the way to the father: each job mixes its parents' start times."""
        job = self.problem.operations["job"]
        ratio = self.random.beta(2 * share, 2 * (1 - share), len(self.problem.jobs))[job]
        order = order_by(self.problem, (1 - ratio) * mother.start + ratio * father.start)
        self.decoder.spend(costs.MIXING_STARTS * len(order))
        option = np.where(self.random.random(len(job)) < ratio, father.option, mother.option)
        return self.decoder.active(order, option, hold=self._holds(mother.start))

    def spliced(self, mother: Schedule, father: Schedule) -> Schedule:
        """The mother's schedule up to some place of its list, and the father's order, machines and workers from there.

        No gaps are filled, so what a long search has fitted together stays so on each side.
        """
        head = mother.order[: self.random.integers(len(mother.order) + 1)]
        is_mothers = np.zeros(len(mother.order), np.bool_)
        is_mothers[head] = True
        order = np.concatenate([head, father.order[~is_mothers[father.order]]])
        genes = (np.where(is_mothers, getattr(mother, name), getattr(father, name)) for name in SPLICED_GENES)
        self.decoder.spend(costs.CROSSOVER * len(order))
        return self.decoder.timed(order, *genes)

    def best_splice(self, mother: Schedule, father: Schedule) -> Schedule:
        """Of a brood, the best that is not a mere copy. If even that is far worse than its mother, the mother."""
        brood = [self.spliced(*pair) for pair in [(mother, father), (father, mother)] * (SPLICES // 2)]
        new = [child for child in brood if child.cost not in (mother.cost, father.cost)]
        best = min(new, key=lambda child: child.cost, default=mother)
        return best if best.cost - mother.cost <= MOST_SPLICE_LOSS * abs(mother.cost) else mother

    def with_jobs_moved(self, parent: Schedule) -> Schedule:
        """Send a job or two well forward or back as a whole. Which jobs give way decides what lateness costs."""
        shift = np.zeros(len(self.problem.jobs))
        moved = self.random.integers(len(shift), size=self.random.integers(1, 3))
        length = min(parent.end.max(), LONGEST_SHIFTED * mean_duration(self.problem))
        shift[moved] = self.random.normal(0, JOB_SHIFT * length, len(moved))
        order = order_by(self.problem, parent.start + shift[self.problem.operations["job"]])
        return self.decoder.active(order, parent.option, hold=self._holds(parent.start))

    def at_random(self) -> Schedule:
        """Any order and any machines: the widest start, for shops where rules find nothing feasible."""
        operations = self.problem.operations
        option = self.random.integers(operations["first_option"], operations["end_option"], dtype=np.int32)
        genome = Genome(self.random.permutation(len(option)).astype(np.int32), option, self.decoder.free_choice.copy())
        for _ in range(min(len(option), RANDOM_MUTATIONS)):
            mutate(self.problem, genome, self.rng)
        return self.decoder.active(*genome, self._holds(self.decoder.no_holds))
