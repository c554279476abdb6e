"""Annealing, hill climbing and tabu search on the list of operations."""

from typing import NamedTuple

import numpy as np

from solvers import work as costs
from solvers.fast_paths import has_baselines
from solvers.jit import inline, kernel
from solvers.local_search.protocols import PROGRESS, Acceptance, stall_of
from solvers.local_search.scale import cost_of_delay, job_costs
from solvers.local_search.trees.acceptance import JUDGE, allowance_of, is_kept
from solvers.local_search.trees.critical import Critical, find_critical, new_critical, sort_by_start
from solvers.local_search.trees.moves import Mix, mix_for, propose
from solvers.problem import FOREVER, INFEASIBLE, NONE, Array, Problem, completions, mean_duration
from solvers.rng import new_rng
from solvers.schedule import Schedule
from solvers.timing.decoder import Decoder, time_list
from solvers.timing.placement import SLOT
from solvers.timing.sequence import REJECTED, keep, retime, take_back
from solvers.timing.timed_list import Sequence, new_sequence

CANDIDATES = 40  # for a step of plain tabu search. More choose better, and make each step slower
REFRESH_EVERY = 20  # in work for each operation. Less keeps the critical operations truer, and leaves less for moves
WAIT_ROUNDS = 8  # sweeps to mend the waits that a move has made too long. More save more moves, and cost a sweep each
HOTTEST_EXCESS = 0.2  # the temperature while a hard rule is broken, in mean durations. Hotter would never mend it
MENDING_TEMPERATURE = 0.1  # the same for tabu search and hill climbing, which have no temperature otherwise
FIRST_LOSS = 0.1  # in delays of a mean duration: the usual loss of a move, until some have been made
HOPE = 12  # in delays of a mean duration: a move that has lost this much more than allowed is given up
RESERVING_HOPE = 4  # the same in a shop that reserves, where timing a hopeless move to its end costs more


class Memory(NamedTuple):
    """The tabu list, the rule of acceptance and the best schedule of a search on the list of operations."""

    until: Array  # by operation: the step until which it may not be moved
    best_order: Array
    best_slots: Array
    progress: Array  # one PROGRESS
    judge: Array  # one JUDGE
    rng: Array
    rounds: int  # of timing, to mend waits


@inline
def note_best(sequence: Sequence, memory: Memory) -> None:
    """Make the current schedule the best one."""
    progress = memory.progress[0]
    progress.best = sequence.totals[0].cost
    progress.gained_at = progress.steps
    for index in range(len(sequence.order)):
        memory.best_order[index] = sequence.order[index]
        memory.best_slots[index] = sequence.slots[index]
    sequence.totals[0].work += len(sequence.order) // 4


@inline
def _accept(problem: Problem, sequence: Sequence, memory: Memory, cost: int) -> None:
    sequence.totals[0].gained += max(0, sequence.totals[0].cost - cost)
    keep(problem, sequence, cost)
    if cost < memory.progress[0].best:
        note_best(sequence, memory)


@inline
def refresh(problem: Problem, sequence: Sequence, critical: Critical) -> None:
    if not problem.reserves:  # there, the order of the list has a meaning of its own, so sorting is a move
        sort_by_start(sequence)
    find_critical(problem, sequence, critical)
    sequence.totals[0].work += len(sequence.order)


@kernel
def try_moves(problem: Problem, sequence: Sequence, critical: Critical, mix: Mix, memory: Memory, work: int) -> None:
    """Time random moves, and keep those that the memory's judge accepts."""
    totals = sequence.totals[0]
    refresh_at = 0
    while totals.work < work:
        if totals.work >= refresh_at:
            refresh(problem, sequence, critical)
            refresh_at = totals.work + REFRESH_EVERY * len(sequence.order)
        memory.progress[0].steps += 1
        op, may_switch = propose(problem, sequence, critical, mix, memory.rng)
        if op == NONE:
            continue
        allowance = allowance_of(memory.judge, totals.cost, memory.rng)
        cost = retime(problem, sequence, allowance, memory.rounds, may_switch)
        if totals.cost >= INFEASIBLE:
            keeps = cost != REJECTED and cost - totals.cost <= allowance
        else:
            loss = float(cost - totals.cost) if cost < INFEASIBLE else np.inf
            keeps = is_kept(memory.judge, memory.until, op, loss, allowance, cost < memory.progress[0].best, memory.rng)
        if keeps:
            _accept(problem, sequence, memory, cost)
        else:
            take_back(problem, sequence)


class TreeSearch:
    """Moves single operations, under every rule.

    An operation that is held to its baseline gains nothing from any one move, which stalls the search for late jobs. So
    while jobs cost more than letting go of all those holds would, the search is `loose`: it runs without them.
    """

    def __init__(self, decoder: Decoder, random: np.random.Generator) -> None:
        self.decoder = decoder
        self.problem = decoder.problem
        problem = self.problem
        count = len(self.problem.operations)
        self.sequence = new_sequence(problem)
        self.critical = new_critical(problem)
        self.mix = mix_for(problem)
        self.memory = Memory(
            until=np.zeros(count, np.int64),
            best_order=np.zeros(count, np.int32),
            best_slots=np.zeros(count, SLOT),
            progress=np.zeros(1, PROGRESS),
            judge=np.zeros(1, JUDGE),
            rng=new_rng(random),
            rounds=WAIT_ROUNDS if problem.operations["tied"].any() else 1,
        )
        self.step_work = costs.TREE_MOVE + count / costs.TREE_OPERATIONS_A_UNIT
        self.loose = False
        self.cost_unit = 1.0  # what a temperature of 1 stands for in the objective
        self.time_unit = mean_duration(problem)  # and in the time by which hard rules are broken

    def _time(self, schedule: Schedule, holds: Array) -> int:
        genes = (schedule.order, schedule.option, schedule.worker, schedule.start)
        return time_list(self.problem, self.sequence, *genes, holds)

    def _holds(self, schedule: Schedule) -> Array:
        problem = self.problem
        free = schedule.start
        if has_baselines(problem):
            free = np.where(problem.operations["tied"], schedule.start, 0)
            price = self._time(schedule, free) - schedule.cost
            self.loose = bool(price < job_costs(problem, completions(problem, schedule.end)).sum())
            self.mix = mix_for(problem, self.loose)
        return self._released_if_late(schedule, free if self.loose else schedule.start)

    def _released_if_late(self, schedule: Schedule, holds: Array) -> Array:
        """An operation that ends after its job is wanted is held no longer than it would take to end on time."""
        operations = self.problem.operations
        early_until = self.problem.jobs["early_until"][operations["job"]]
        waits_only_to_end_late = operations["may_wait"] & operations["final"] & (early_until > 0)
        waits_only_to_end_late &= ~operations["tied"] & (operations["baseline"] == FOREVER)
        on_time = np.maximum(0, early_until - self.problem.options["duration"][schedule.option])
        return np.where(waits_only_to_end_late, np.minimum(holds, on_time), holds)

    def start(self, schedule: Schedule) -> None:
        memory = self.memory
        cost = self._time(schedule, self._holds(schedule))
        memory.best_order[:] = self.sequence.order
        memory.best_slots[:] = self.sequence.slots
        memory.until[:] = 0
        memory.progress[0] = (cost, 0, 0, 0)
        self.cost_unit = cost_of_delay(self.problem, schedule)
        memory.judge["usual_loss"] = memory.judge["least_loss"] = FIRST_LOSS * self.cost_unit
        self.sequence.totals["hope"] = (RESERVING_HOPE if self.problem.reserves else HOPE) * self.cost_unit
        self.decoder.spend(costs.TREE_START * len(schedule.order))

    def _settle_work(self) -> None:
        self.decoder.spend(int(self.sequence.totals["work"][0]))
        self.sequence.totals["work"] = 0

    def tabu(self, patience: int, work: int) -> None:
        """Here each move that is tried counts as a step."""
        self.make_moves(Acceptance(candidates=CANDIDATES), min(work, int(patience * self.step_work)))

    def _instruct_judge(self, acceptance: Acceptance) -> None:
        judge = self.memory.judge
        has_own_rule = acceptance.candidates or acceptance.ceiling > -FOREVER
        mending = MENDING_TEMPERATURE if has_own_rule else min(acceptance.temperature, HOTTEST_EXCESS)
        judge["temperature"] = acceptance.temperature * self.cost_unit
        judge["excess_temperature"] = mending * self.time_unit
        judge["ceiling"] = min(acceptance.ceiling, INFEASIBLE - 1)
        judge["candidates"] = acceptance.candidates
        judge["tie"] = acceptance.tie * self.cost_unit

    def make_moves(self, acceptance: Acceptance, work: int) -> None:
        self._instruct_judge(acceptance)
        try_moves(self.problem, self.sequence, self.critical, self.mix, self.memory, work)
        self._settle_work()

    def anneal(self, temperature: float, work: int) -> None:
        self.make_moves(Acceptance(temperature), work)

    @property
    def cost(self) -> int:
        return int(self.sequence.totals["cost"][0])

    @property
    def best_cost(self) -> int:
        return int(self.memory.progress["best"][0])

    @property
    def stall(self) -> int:
        return stall_of(self.memory.progress)

    def _schedule(self, order: Array, slots: Array) -> Schedule:
        starts = [slots["start"]]
        if self.loose:
            starts.append(np.maximum(slots["start"], self.decoder.baseline_holds))
        timed = (self.decoder.timed(order, slots["option"], slots["worker"], start) for start in starts)
        return self.decoder.with_waiting(min(timed, key=lambda schedule: schedule.cost))

    def best(self) -> Schedule:
        return self._schedule(self.memory.best_order, self.memory.best_slots)

    def current(self) -> Schedule:
        return self._schedule(self.sequence.order, self.sequence.slots)
