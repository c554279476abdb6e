"""Tabu search and annealing on the disjunctive graph."""

from typing import NamedTuple

import numpy as np

from solvers.chance import below, exponential, new_dice
from solvers.jit import inline, kernel
from solvers.problem import Array, Problem, mean_duration
from solvers.schedule import Schedule
from solvers.timing.decoder import Decoder
from solvers.walks.blocks.graph import Graph, load, new_graph, relocate
from solvers.walks.blocks.moves import Moves, list_moves, new_moves
from solvers.walks.walk import PROGRESS

ARCS = 1 << 13  # few arcs are tabu at once, so a small hash table has next to no collisions


class Memory(NamedTuple):
    arc_until: Array  # by hashed machine arc: the step until which it may not be restored
    option_until: Array  # by option: the step until which its operation may not return to it
    best_order: Array
    best_option: Array
    makespan: Array  # one value: the current one
    progress: Array  # one PROGRESS, in makespans
    dice: Array


class Tenure(NamedTuple):
    """A move stays tabu for between once and twice this many steps."""

    arc: int
    option: int


@inline
def _arc(first: int, second: int) -> int:
    return ((first * 40503 + second * 9973) ^ (first * second)) & (ARCS - 1)


@inline
def _is_tabu(moves: Moves, memory: Memory, index: int) -> bool:
    move, step = moves.listed[index], memory.progress[0].steps
    op = np.int64(move.op)
    for position in range(move.low, move.high):
        other = np.int64(moves.path[position])
        if memory.arc_until[_arc(other, op) if move.forward else _arc(op, other)] > step:
            return True
    return bool(move.low == move.high and memory.option_until[move.option] > step)


@inline
def _forbid_return(graph: Graph, moves: Moves, memory: Memory, index: int, tenure: Tenure) -> None:
    move, step = moves.listed[index], memory.progress[0].steps + 1
    op, until = np.int64(move.op), step + tenure.arc + below(memory.dice, tenure.arc + 1)
    for position in range(move.low, move.high):
        other = np.int64(moves.path[position])
        memory.arc_until[_arc(op, other) if move.forward else _arc(other, op)] = until
    if move.low == move.high:
        memory.option_until[graph.option[op]] = step + tenure.option + below(memory.dice, tenure.option + 1)


@inline
def _best_move(problem: Problem, graph: Graph, moves: Moves, memory: Memory, count: int) -> int:
    """The least estimate, then the least work. A tabu move counts if it promises a record; failing all, any does."""
    best, least, ties = -1, 1 << 62, 0
    for index in range(count):
        move = moves.listed[index]
        score = move.estimate << 20
        if move.low == move.high:
            score += min(max(problem.options[move.option].duration - graph.duration[move.op], -(1 << 19)), 1 << 19)
        if score <= least and (move.estimate < memory.progress[0].best or not _is_tabu(moves, memory, index)):
            ties = 1 if score < least else ties + 1
            if ties == 1 or below(memory.dice, ties) == 0:
                best, least = index, score
    return best if best >= 0 else below(memory.dice, count)


@inline
def _note(graph: Graph, memory: Memory, makespan: int) -> None:
    progress = memory.progress[0]
    progress.steps += 1
    memory.makespan[0] = makespan
    if makespan < progress.best:
        progress.best, progress.gained_at = makespan, progress.steps
        for index in range(len(memory.best_order)):
            memory.best_order[index], memory.best_option[index] = graph.order[index], graph.option[index]


@kernel
def tabu_search(
    problem: Problem, graph: Graph, moves: Moves, memory: Memory, tenure: Tenure, patience: int, work: int
) -> None:
    progress = memory.progress[0]
    while progress.work < work and progress.steps - progress.gained_at < patience:
        count = list_moves(problem, graph, moves, memory.makespan[0], memory.dice)
        progress.work += 30 + 2 * count
        if count == 0:
            progress.steps += 1
            continue
        index = _best_move(problem, graph, moves, memory, count)
        _forbid_return(graph, moves, memory, index, tenure)
        move = moves.listed[index]
        makespan, timed = relocate(problem, graph, move.op, move.option, move.behind)
        progress.work += timed // 5
        _note(graph, memory, makespan)


@kernel
def metropolis(problem: Problem, graph: Graph, moves: Moves, memory: Memory, temperature: float, work: int) -> None:
    """Estimates turn most moves down. One that passes is made, and taken back if its true makespan does not pass."""
    progress = memory.progress[0]
    while progress.work < work:
        makespan = memory.makespan[0]
        count = list_moves(problem, graph, moves, makespan, memory.dice)
        progress.work += 30 + 3 * count
        for _ in range(2 * count):
            move, limit = moves.listed[below(memory.dice, count)], makespan + exponential(memory.dice, temperature)
            if move.estimate <= limit:
                option, behind = graph.option[move.op], graph.machine_prev[move.op]
                makespan, timed = relocate(problem, graph, move.op, move.option, move.behind)
                if makespan > limit:
                    makespan, timed = relocate(problem, graph, move.op, option, behind)[0], 2 * timed
                progress.work += timed // 5
                break
        _note(graph, memory, makespan)


class BlockWalk:
    def __init__(self, decoder: Decoder, random: np.random.Generator) -> None:
        self.decoder, self.problem = decoder, decoder.problem
        problem, count = self.problem, len(self.problem.operations)
        self.graph, self.moves = new_graph(problem), new_moves(problem)
        self.memory = Memory(
            *(np.zeros(ARCS, np.int64), np.zeros(len(problem.options), np.int64)),
            *(np.zeros(count, np.int32), np.zeros(count, np.int32)),
            *(np.zeros(1, np.int64), np.zeros(1, PROGRESS), new_dice(random)),
        )
        self.tenure = Tenure(arc=5, option=10)
        self.unit = mean_duration(problem)
        self.floor = int(problem.jobs["floor"].max())

    def start(self, schedule: Schedule) -> None:
        memory = self.memory
        memory.best_order[:], memory.best_option[:] = schedule.order, schedule.option
        memory.makespan[0] = load(self.problem, self.graph, memory.best_order, memory.best_option)
        memory.arc_until[:] = memory.option_until[:] = 0
        memory.progress[0] = (memory.makespan[0], 0, 0, 0)
        self.decoder.spend(2 * len(schedule.order))

    def _settle_work(self) -> None:
        self.decoder.spend(int(self.memory.progress["work"][0]))
        self.memory.progress["work"] = 0

    def tabu(self, patience: int, work: int) -> None:
        tabu_search(self.problem, self.graph, self.moves, self.memory, self.tenure, patience, work)
        self._settle_work()

    def anneal(self, temperature: float, work: int) -> None:
        metropolis(self.problem, self.graph, self.moves, self.memory, temperature * self.unit, work)
        self._settle_work()

    @property
    def best_cost(self) -> int:
        return self.problem.weights.makespan * max(self.floor, int(self.memory.progress["best"][0]))

    @property
    def stall(self) -> int:
        return int(self.memory.progress["steps"][0] - self.memory.progress["gained_at"][0])

    def _schedule(self, order: Array, option: Array) -> Schedule:
        return self.decoder.timed(order, option, self.decoder.free_choice, self.decoder.baseline_holds)

    def best(self) -> Schedule:
        return self._schedule(self.memory.best_order, self.memory.best_option)

    def current(self) -> Schedule:
        return self._schedule(self.graph.order[:-1].astype(np.int32), self.graph.option[:-1].astype(np.int32))
