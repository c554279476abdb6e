"""Tabu search and annealing on the disjunctive graph."""

import numpy as np
import os
T = lambda k, d: float(os.environ.get(k, d))

from solvers.chance import below, exponential, new_dice
from solvers.jit import kernel
from solvers.problem import Array, Problem, mean_duration
from solvers.schedule import Schedule
from solvers.timing.decoder import Decoder
from solvers.walks.blocks.graph import Graph, load, new_graph, relocate
from solvers.walks.blocks.memory import ARCS, Memory, Tenure, best_move, forbid_return, note
from solvers.walks.blocks.moves import Moves, list_moves, new_moves
from solvers.walks.walk import PROGRESS


@kernel
def tabu_search(
    problem: Problem, graph: Graph, moves: Moves, memory: Memory, tenure: Tenure, patience: int, work: int
) -> None:
    progress = memory.progress[0]
    while progress.work < work and progress.steps - progress.gained_at < patience:
        count = list_moves(problem, graph, moves, memory.value[0], memory.dice)
        progress.work += 30 + 2 * count
        if count == 0:
            progress.steps += 1
            continue
        index = best_move(problem, graph, moves, memory, count)
        forbid_return(graph, moves, memory, index, tenure)
        move = moves.listed[index]
        makespan, timed = relocate(problem, graph, move.op, move.option, move.behind)
        progress.work += timed // 5
        note(graph, memory, makespan)


@kernel
def metropolis(problem: Problem, graph: Graph, moves: Moves, memory: Memory, temperature: float, work: int) -> None:
    """Estimates turn most moves down. One that passes is made, and taken back if its true makespan does not pass."""
    progress = memory.progress[0]
    while progress.work < work:
        makespan = memory.value[0]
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
        note(graph, memory, makespan)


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
        self.tenure = Tenure(arc=int(T('ARC', 5)), option=int(T('OPT', 10)))
        self.step_work = 100 + count / 4
        self.unit = mean_duration(problem)
        self.floor = int(problem.jobs["floor"].max())

    def start(self, schedule: Schedule) -> None:
        memory = self.memory
        memory.best_order[:], memory.best_option[:] = schedule.order, schedule.option
        memory.value[0] = load(self.problem, self.graph, memory.best_order, memory.best_option)
        memory.arc_until[:] = memory.option_until[:] = 0
        memory.progress[0] = (memory.value[0], 0, 0, 0)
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
