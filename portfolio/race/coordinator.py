"""The coordinator: it hands out slices, takes in their summaries, and stops when the budget is spent."""

import pickle
import threading
import time
import uuid

from portfolio.race.budget import SHORTEST_SLICE_SECONDS, budget_for
from portfolio.race.cluster.tasks import Cluster, Task, TaskFailed
from portfolio.race.compiling.compiled import Compiled
from portfolio.race.compiling.warm_start import carried_over
from portfolio.race.core_allocation import CoreAllocation, apportion, gain_of
from portfolio.race.entrant import Entrant, Find
from portfolio.race.evidence import HEAT_WEIGHT, Comparison, Profile, from_table, from_trials, measured_table, merits
from portfolio.race.heat import Heat, Turn
from portfolio.race.history import History
from portfolio.race.leaderboard import Incumbent, Leaderboard
from portfolio.race.options import Options
from portfolio.race.progress import ProgressListener, RaceProgress
from portfolio.race.slice_pool import Slice, SlicePool
from portfolio.race.slices import RaceInput, SliceRequest, SliceSummary
from portfolio.race.tie_break import break_ties
from solvers.solver import Pace
from solvers.traits import traits_of
from solvers.work import WORK_PER_SECOND

RACE_SPENT = 0.998
"""The race is over at this part of its budget, since a slice for the rest would cost more to send than it finds."""
MOST_HEAT_OVERHEAD = 1.1
"""Sending a slice counts against its solver's heat up to this many times the slice. The rest is a busy machine's."""
MOST_CHECKING = 0.15
"""Of the coordinator's time. When finds come faster than that, it checks only the best of those that wait."""
PROGRESS_SECONDS = 0.2
"""Between two reports to the listener."""


class Race:
    """One race. In its opening heat each solver searches alone; after it, all are given the best schedule.

    With a budget in iterations, the race's clock counts the work handed out and results are taken in order, so that
    the race can be repeated.
    """

    def __init__(
        self, compiled: Compiled, options: Options, cluster: Cluster, stop: threading.Event, history: History
    ) -> None:
        self.options = options
        self.cluster = cluster
        self.stop = stop
        self.leaderboard = Leaderboard(compiled, options.solvers)
        entrants = self.leaderboard.entrants
        self.by_work = options.iterations is not None
        self.budget = budget_for(options, len(compiled.planned), len(entrants), self.cores_in_use)
        self.heat = Heat(entrants, self.cores_in_use, self.budget.heat)
        race_input = RaceInput(uuid.uuid4().hex, compiled.problem, compiled.first)
        self.slices = SlicePool(cluster, race_input, options, self.budget, self._seconds)
        self.evidence = from_trials(history.trials)
        if options.mode == "race" and len(entrants) > 1:
            problem = compiled.simplification.problem
            profile = Profile(traits_of(problem), len(problem.operations), min(self.budget.race, options.seconds))
            self.evidence += from_table(profile, measured_table())
        self.allocation = CoreAllocation(options.solvers)
        self.apportioned_for: object = None  # the heat's results and the cores at that time
        self.carried = carried_over(compiled, history.plan) if history.plan and options.mode == "race" else None
        self.last_winner = history.plan.winner if history.plan else None
        self.stored: tuple[Incumbent, Task] | None = None  # the incumbent, and its schedule in the object store
        self.handed_out = 0.0  # for each core
        self.shared_since: float | None = None
        self.next_check_at = 0.0
        self.started = time.monotonic()

    @property
    def cores_in_use(self) -> int:
        return min(self.options.workers, self.cluster.workers)

    def _seconds(self) -> float:
        return time.monotonic() - self.started

    def _now(self) -> float:
        return self.handed_out if self.by_work else self._seconds()

    def _is_spent(self) -> bool:
        return self._now() > RACE_SPENT * self.budget.race or self._seconds() > self.options.seconds

    def _over(self) -> bool:
        return self.leaderboard.proven or self._is_spent()

    def _give_incumbent(self, turn: Turn) -> Task | None:
        """The best schedule, if the instance knows of none as good."""
        leaderboard = self.leaderboard
        instance = turn.instance
        if leaderboard.incumbent_cost >= instance.known_cost:
            return None
        instance.known_cost = leaderboard.incumbent_cost
        instance.given_costs.append(leaderboard.incumbent.schedule.cost)
        instance.built_on |= {leaderboard.incumbent.finder, leaderboard.original.finder}
        if self.stored is None or self.stored[0] is not leaderboard.incumbent:
            self.stored = (leaderboard.incumbent, self.cluster.put(pickle.dumps(leaderboard.incumbent.schedule)))
        return self.stored[1]

    def _send(self, turn: Turn, length: float, pace: Pace, progress_after: float) -> None:
        entrant, instance = turn
        given = self._give_incumbent(turn) if pace.stage else None
        request = SliceRequest(
            solver=self.options.catalogue[entrant.name],
            seed=(self.options.seed, instance.number, *entrant.name.encode()),
            pace=pace,
            progress_after=progress_after,
            seconds=length,
            by_work=self.by_work,
            beat=instance.reported_cost,
            given_costs=tuple(instance.given_costs),
            goal=self.leaderboard.bound,
        )
        self.slices.send(entrant, instance, request, given)
        self.handed_out += length / self.cores_in_use

    def _send_heat(self, turn: Turn) -> None:
        whole = self.budget.heat
        used = turn.instance.heat_used
        length = (whole - used) / max(1, round((whole - used) / self.budget.slice))
        if self._over():
            length = min(length, SHORTEST_SLICE_SECONDS)
        pace = Pace(0, used / whole, whole * WORK_PER_SECOND, self.heat.instances)
        self._send(turn, length, pace, (used + length) / whole)

    def _still_counts(self, turn: Turn) -> bool:
        """Each solver gets one turn, even if the race is over by then.

        If a proof has ended an independent race, each also gets as much time as the proof took.
        """
        entrant, instance = turn
        if not self._over() or not (entrant.cores or entrant.core_seconds):
            return True
        leaderboard = self.leaderboard
        is_behind = instance.heat_used < leaderboard.incumbent.found_at and entrant.heat_cost > leaderboard.bound
        has_a_prover = leaderboard.incumbent.found_at <= self.budget.heat
        return self.options.mode == "independent" and not self._is_spent() and has_a_prover and is_behind

    def _carry_over(self, entrants: list[Entrant]) -> None:
        """Once the heat is over, the solver that won last time brings in its plan, if that leads."""
        carried = self.carried
        self.carried = None
        if carried and carried.cost < self.leaderboard.incumbent_cost and entrants:
            holder = next((entrant for entrant in entrants if entrant.name == self.last_winner), entrants[0])
            self.leaderboard.carry_over(holder, Find(carried.cost, self.budget.race, self._seconds()), carried)

    def _apportion(self, able: list[Entrant]) -> None:
        """Give out the cores by all the evidence, unless nothing has changed since the last time."""
        results = {entrant.name: entrant.heat_cost for entrant in able}
        if (results, self.cores_in_use) != self.apportioned_for:
            self.apportioned_for = (results, self.cores_in_use)
            expected = merits(list(results), [*self.evidence, Comparison(results, HEAT_WEIGHT)])
            self.allocation.own_cores = apportion(expected, self.cores_in_use)

    def _send_shared(self, entrant: Entrant) -> None:
        now = self._now()
        self.shared_since = now if self.shared_since is None else self.shared_since
        stage = self.budget.race - self.shared_since
        length = min(self.budget.slice, max(self.budget.race - now, 1e-6))
        copies = max(1, self.allocation.own_cores[entrant.name])
        pace = Pace(1, (now - self.shared_since) / stage, stage * WORK_PER_SECOND, copies)
        self._send(Turn(entrant, entrant.idle_instance()), length, pace, min(1.0, pace.progress + length / stage))

    def _hand_out(self) -> bool:
        """Give a free core a slice. False if there is no free core, or no slice to give."""
        if self.stop.is_set() or len(self.slices.under_way) >= self.cores_in_use:
            return False
        while turn := self.heat.next_turn(self.cores_in_use):
            if self._still_counts(turn):
                self._send_heat(turn)
                return True
            self.heat.finish(turn)
        able = [entrant for entrant in self.leaderboard.entrants if entrant.failure is None]
        past_heat = {entrant.name: entrant for entrant in able if not self.heat.has(entrant)}
        if not past_heat or self._over() or self.options.mode != "race":
            return False
        self._carry_over(list(past_heat.values()))
        self._apportion(able)
        self._send_shared(past_heat[self.allocation.choose({name: each.cores for name, each in past_heat.items()})])
        return True

    def _verify(self, entrant: Entrant) -> None:
        """Fetch the schedule of a solver's best find, and check it."""
        assert entrant.best
        try:
            schedule = pickle.loads(self.cluster.fetch(entrant.unchecked))
        except TaskFailed:  # it was lost with its node
            entrant.withdraw(min(entrant.checked_cost, self.leaderboard.incumbent_cost + 1))
        else:
            self.leaderboard.verify(entrant, entrant.best, schedule)

    def _verify_challengers(self) -> None:
        while (challenger := self.leaderboard.challenger()) and challenger.best:
            began = self._seconds()
            is_urgent = self.by_work or challenger.best.cost <= self.leaderboard.bound
            if began < self.next_check_at and not is_urgent:
                return
            self._verify(challenger)
            self.next_check_at = began + (self._seconds() - began) / MOST_CHECKING
            self.leaderboard.audit_bounds(self._seconds())

    def _note_find(self, sent: Slice, summary: SliceSummary, cost: int) -> None:
        """On a tie the earlier find leads, and all finds of the heat count as earlier than those after it."""
        instance = sent.instance
        instance.reported_cost = min(instance.reported_cost, cost)
        instance.known_cost = min(instance.known_cost, cost)
        shared_for = sent.request.pace.progress * sent.request.pace.work / WORK_PER_SECOND
        began = instance.heat_used if sent.in_heat else self.budget.race + shared_for
        seconds = sent.sent_at + min(summary.found_after, summary.seconds)
        find = Find(cost, began + summary.found_after, seconds, sent.in_heat, frozenset(instance.built_on))
        sent.entrant.note(find, sent.schedule)

    def _record(self, sent: Slice, summary: SliceSummary) -> None:
        entrant = sent.entrant
        leaderboard = self.leaderboard
        if summary.declined:
            entrant.declined = True
            entrant.fail(summary.declined, 0)
            return
        entrant.core_seconds += summary.seconds
        entrant.processor_seconds += summary.processor_seconds
        cost_before = min([leaderboard.incumbent_cost, *(each.best.cost for each in leaderboard.entrants if each.best)])
        bound_before = leaderboard.bound
        if summary.cost is not None:
            self._note_find(sent, summary, summary.cost)
        if summary.bound is not None and entrant.failure is None:
            entrant.bound = summary.bound if entrant.bound is None else max(entrant.bound, summary.bound)
            leaderboard.audit_bounds(self._seconds())
        if sent.in_heat:
            length = sent.request.seconds
            with_overhead = min(self._seconds() - sent.sent_at, MOST_HEAT_OVERHEAD * length)
            sent.instance.heat_used += length if self.by_work else max(summary.seconds, with_overhead)
        else:
            cost = cost_before if summary.cost is None else min(cost_before, summary.cost)
            self.allocation.record(entrant.name, gain_of(cost_before, cost, bound_before, leaderboard.bound))

    def _take_in(self) -> None:
        for sent, summary in self.slices.take_in(self._over()):
            if summary:
                self._record(sent, summary)
            if sent.in_heat:
                self.heat.put_back(Turn(sent.entrant, sent.instance))
        self._verify_challengers()

    def _progress(self) -> RaceProgress:
        leaderboard = self.leaderboard
        progress = min(1.0, max(self._now() / self.budget.race, self._seconds() / self.options.seconds))
        cores = {entrant.name: entrant.cores for entrant in leaderboard.entrants}
        return RaceProgress(
            progress,
            leaderboard.incumbent.checked.objective,
            leaderboard.bound + leaderboard.compiled.offset,
            leaderboard.entries(),
            cores,
        )

    def _finish(self) -> None:
        """Every solver's own best is checked too. Its result in the heat and its curve rest on its word."""
        leaderboard = self.leaderboard
        while challenger := leaderboard.challenger():
            self._verify(challenger)
        for entrant in leaderboard.entrants:
            if entrant.unchecked is not None:
                self._verify(entrant)
        self._carry_over([entrant for entrant in leaderboard.entrants if entrant.core_seconds and not entrant.failure])
        if not self.stop.is_set():
            break_ties(leaderboard, min(self.budget.race, self.options.seconds), self.options.seed)
        leaderboard.audit_bounds(self._seconds())

    def run(self, listener: ProgressListener | None = None) -> Leaderboard:
        self.started = time.monotonic()
        shown_at = -1.0
        while self._hand_out() or self.slices.under_way:
            if self._hand_out():
                continue
            if listener and self._seconds() > shown_at + PROGRESS_SECONDS:
                listener.racing(self._progress())
                shown_at = self._seconds()
            self._take_in()
        self._finish()
        return self.leaderboard
