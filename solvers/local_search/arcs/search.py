"""Moves on arcs, in turns with moves on the list."""

import numpy as np

from solvers import work as costs
from solvers.jit import inline, kernel, wide
from solvers.local_search.arcs import agenda as agendas
from solvers.local_search.arcs.moves import draw_move
from solvers.local_search.arcs.prices import load_prices, update_prices
from solvers.local_search.arcs.rings import load_rings, undo_changes
from solvers.local_search.arcs.timing import Network, new_network, try_move
from solvers.local_search.protocols import Acceptance
from solvers.local_search.trees.acceptance import allowance_of, is_kept
from solvers.local_search.trees.search import Memory, TreeSearch, note_best
from solvers.local_search.turns import Turns
from solvers.problem import INFEASIBLE, Array, Problem
from solvers.schedule import Schedule
from solvers.timing.decoder import Decoder
from solvers.timing.objective import cost_of_jobs
from solvers.timing.sequence import REJECTED, totals_with_move
from solvers.timing.timed_list import Sequence

HOPE = 2.0  # in temperatures or usual losses: how far the estimate may pass the allowance, as it is not quite a bound
DRAWS = 2  # operations that are looked at for one with a price. The others' moves gain nothing, but make room
TURN_AN_OPERATION = 400  # the work of a turn of each search. Less would spend more on loading the arcs
LIST, ARCS = range(2)


@inline
def draw_operation(sequence: Sequence, network: Network) -> int:
    """Operations are drawn in the order of time, so that all that a move looks for lies near the last move."""
    tally = network.tally[0]
    for _ in range(DRAWS):
        tally.cursor = tally.cursor + 1 if tally.cursor + 1 < len(sequence.order) else 0
        if network.prices.nodes[sequence.order[tally.cursor]].price > 0:
            break
    return wide(sequence.order[tally.cursor])


@inline
def _sort_key(sequence: Sequence, op: int) -> int:
    """At one moment, operations that take no time come first."""
    slot = sequence.slots[op]
    return int(2 * slot.start + (slot.end > slot.start))


@inline
def _sort_from(sequence: Sequence, low: int, high: int) -> None:
    """Sort the list, in which only operations from `low` to `high` have new times."""
    order = sequence.order
    for position in range(low, len(order)):
        op = wide(order[position])
        place = position
        while place and _sort_key(sequence, order[place - 1]) > _sort_key(sequence, op):
            order[place] = sequence.kept_order[place] = order[place - 1]
            sequence.position[order[place]] = place
            place -= 1
        if place < position:
            order[place] = sequence.kept_order[place] = op
            sequence.position[op] = place
        elif position > high:
            break


@kernel
def load(problem: Problem, sequence: Sequence, network: Network) -> None:
    """Sort a timed list, and read its arcs and prices."""
    _sort_from(sequence, 0, len(sequence.order))
    load_rings(problem, sequence, network.rings)
    load_prices(problem, sequence, network.prices)


@inline
def cost_with_move(problem: Problem, sequence: Sequence, network: Network) -> tuple[int, int]:
    """The cost with the move that has been timed, or REJECTED if it breaks a hard rule; and the operations' part."""
    totals = sequence.totals[0]
    excess, operation_cost = totals_with_move(problem, sequence)
    job_cost = totals.cost - totals.operation_cost
    if network.tally[0].has_new_completions:
        job_cost = cost_of_jobs(problem, sequence.slots)
        totals.work += len(problem.jobs) // 2
    return REJECTED if excess else job_cost + operation_cost, operation_cost


@inline
def close_move(problem: Problem, sequence: Sequence, network: Network, keeps: bool) -> None:
    """Make the move being tried part of the schedule, or take it back."""
    totals = sequence.totals[0]
    tally = network.tally[0]
    nodes = network.prices.nodes
    for former in sequence.journal[: totals.journal]:
        nodes[nodes[problem.options[former.option].operation].parent].passed_on = 0
    if keeps:
        update_prices(problem, sequence, network.prices, tally.has_new_completions)
        network.rings.logged[0] = 0
    undo_changes(network.rings)
    agendas.clear(network.agenda)
    low = len(sequence.order)
    high = 0
    for entry in range(totals.journal):
        op = wide(problem.options[sequence.journal[entry].option].operation)
        node = nodes[op]
        node.delay = node.retimed = node.own_loss = 0
        node.is_timed = False
        if keeps:
            sequence.slots[op].saved = sequence.slots[op].moved = False
            low = min(low, sequence.position[op])
            high = max(high, sequence.position[op])
        else:
            sequence.slots[op] = sequence.journal[entry]
    _sort_from(sequence, low, high)
    totals.work += max(0, high - low) // costs.POSITIONS_A_UNIT
    totals.journal = tally.loss = 0
    tally.has_new_completions = False


@kernel
def try_moves(problem: Problem, sequence: Sequence, network: Network, memory: Memory, work: int) -> None:
    """The schedule must be feasible, and stays so. A new best is copied only as often as that costs little."""
    totals = sequence.totals[0]
    rng: Array = memory.rng
    judge = memory.judge[0]
    copy_from = 0
    while totals.work < work:
        totals.work += costs.ARC_MOVE
        memory.progress[0].steps += 1
        op = draw_operation(sequence, network)
        if not draw_move(problem, sequence, network.rings, network.move, op, rng):
            continue
        allowance = allowance_of(memory.judge, totals.cost, rng)
        cost, operation_cost = REJECTED, 0
        if try_move(problem, sequence, network, allowance + HOPE * (judge.temperature or judge.usual_loss), rng):
            cost, operation_cost = cost_with_move(problem, sequence, network)
        loss = np.inf if cost == REJECTED else float(cost - totals.cost)
        keeps = is_kept(memory.judge, memory.until, op, loss, allowance, cost < memory.progress[0].best, rng)
        if keeps:
            totals.gained += max(0, totals.cost - cost)
            totals.cost = cost
            totals.operation_cost = operation_cost
        close_move(problem, sequence, network, keeps)
        if totals.work >= copy_from and totals.cost < memory.progress[0].best:
            note_best(sequence, memory)
            copy_from = totals.work + 2 * len(sequence.order)
    if totals.cost < memory.progress[0].best:
        note_best(sequence, memory)


class ArcSearch(TreeSearch):
    """Changes one schedule by two kinds of move in turns, each for longer the more it gains for its work.

    Moves on arcs are about ten times as quick. Moves on the list also drag other operations and whole jobs along, and
    only they can mend a schedule that breaks a hard rule.
    """

    def __init__(self, decoder: Decoder, random: np.random.Generator) -> None:
        super().__init__(decoder, random)
        self.network = new_network(self.problem)
        self.turns = Turns(2, TURN_AN_OPERATION * len(self.problem.operations))
        self.is_loaded = False

    def start(self, schedule: Schedule) -> None:
        super().start(schedule)
        self.is_loaded = False

    def move_arcs(self, acceptance: Acceptance, work: int) -> None:
        """By moves on arcs alone. The schedule must be feasible."""
        if not self.is_loaded:
            load(self.problem, self.sequence, self.network)
            self.decoder.spend(costs.ARC_LOAD * len(self.sequence.order))
            self.is_loaded = True
        self._instruct_judge(acceptance)
        try_moves(self.problem, self.sequence, self.network, self.memory, work)
        self._settle_work()

    def make_moves(self, acceptance: Acceptance, work: int) -> None:
        totals = self.sequence.totals
        while work > 0:
            if totals["cost"][0] >= INFEASIBLE:
                super().make_moves(acceptance, work)
                self.is_loaded = False
                return
            part = min(work, self.turns.work_left)
            on_arcs = self.turns.whose == ARCS
            totals["gained"] = 0
            (self.move_arcs if on_arcs else super().make_moves)(acceptance, part)
            self.is_loaded &= on_arcs
            self.turns.record(float(totals["gained"][0]), part)
            work -= part
