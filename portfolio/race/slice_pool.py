"""The slices that are under way on the cluster: sending them, taking them back, and noticing those that hang."""

import pickle
from collections.abc import Callable
from typing import NamedTuple

from portfolio.race.budget import Budget
from portfolio.race.cluster.tasks import Cluster, Task, TaskFailed, TaskLost
from portfolio.race.entrant import NO_COST, Entrant, SolverInstance
from portfolio.race.options import Options
from portfolio.race.slices import RaceInput, SliceRequest, SliceResult, SliceSummary, run_slice

SLOWEST_WORK = 20
"""Counted work may take this many times its nominal time. Less would take a slow machine for a hung solver."""
LOSSES_OF_STATE = 2
"""After this many lost slices in a row, the instance's state is taken to be lost with its node, and it starts anew."""
MOST_LOSSES = 4
"""After this many, the solver is blamed and not the cluster."""
LAST_WAIT_SECONDS = 2.0
"""How long a race that is over waits for a cluster's late slices."""
POLL_SECONDS = 0.1
"""The longest wait for a result before the race looks for hung slices and for a wish to stop."""


def longest_run(seconds: float, by_work: bool) -> float:
    """How long a sound slice of that length may take on the clock, before any patience."""
    return seconds * (SLOWEST_WORK if by_work else 1)


class Slice(NamedTuple):
    """A slice that is under way: whose it is, when it was handed out, and where its results will be."""

    entrant: Entrant
    instance: SolverInstance
    request: SliceRequest
    sent_at: float  # seconds into the race
    state: Task
    schedule: Task
    news: Task

    @property
    def in_heat(self) -> bool:
        return self.request.pace.stage == 0


class SlicePool:
    """Runs slices as tasks. States, schedules and news stay in the object store, and only summaries come back."""

    def __init__(
        self, cluster: Cluster, race_input: RaceInput, options: Options, budget: Budget, seconds: Callable[[], float]
    ) -> None:
        self.cluster = cluster
        self.race_input = cluster.put(race_input)
        self.options = options
        self.budget = budget
        self.seconds = seconds  # into the race
        self.under_way: dict[Task, Slice] = {}
        self.looked_at = 0.0  # for hung slices

    def send(self, entrant: Entrant, instance: SolverInstance, request: SliceRequest, given: Task | None) -> None:
        """After a loss an instance hears no news, since that may be what was lost."""
        news = entrant.news_for(instance)
        arguments = (self.race_input, pickle.dumps(request), instance.state, given, *([] if instance.losses else news))
        task, *kept = self.cluster.submit_keeping(len(SliceResult._fields) - 1, run_slice, *arguments)
        self.under_way[task] = Slice(entrant, instance, request, self.seconds(), *kept)
        instance.busy = True
        entrant.cores += 1

    def _close(self, task: Task) -> Slice:
        sent = self.under_way.pop(task)
        sent.instance.busy = False
        sent.entrant.cores -= 1
        return sent

    def _lose(self, sent: Slice, reason: str) -> None:
        """The instance goes on from its state before the lost slice, and is given the best schedule again."""
        instance = sent.instance
        instance.losses += 1
        instance.known_cost = NO_COST
        if instance.losses >= LOSSES_OF_STATE:
            instance.state = None
        if instance.losses >= MOST_LOSSES:
            sent.entrant.fail(reason, self.seconds())

    def _summary(self, task: Task, sent: Slice) -> SliceSummary | None:
        try:
            summary: SliceSummary = pickle.loads(self.cluster.result(task))
        except TaskLost as loss:
            self._lose(sent, str(loss))
            return None
        except TaskFailed as failure:
            sent.entrant.fail(str(failure), self.seconds())
            return None
        sent.instance.state = sent.state
        sent.instance.losses = 0
        if summary.has_news:
            sent.entrant.tell(sent.instance, sent.news)
        return summary

    def _allowed_seconds(self, sent: Slice, is_over: bool) -> float:
        patience = self.budget.patience
        if self.cluster.is_remote and is_over and sent.entrant.core_seconds:
            patience = patience - self.options.patience + LAST_WAIT_SECONDS
        return longest_run(sent.request.seconds, sent.request.by_work) + patience

    def _end_if_hung(self, task: Task, is_over: bool) -> Slice | None:
        sent = self.under_way[task]
        allowed = self._allowed_seconds(sent, is_over)
        if self.looked_at <= sent.sent_at + allowed or self.cluster.first_done([task], timeout=0) is not None:
            return None
        self.cluster.kill(task)
        self._close(task)
        reason = f"it hung: a slice of {sent.request.seconds:.1f} s was not back after {allowed:.0f} s"
        if self.cluster.is_remote:
            self._lose(sent, reason)
        else:
            sent.entrant.fail(reason, self.seconds())
        return sent

    def take_in(self, is_over: bool) -> list[tuple[Slice, SliceSummary | None]]:
        """Wait a moment for slices to end. One that failed or was lost has no summary.

        With a budget in iterations they are taken in the order in which they were sent.
        """
        awaited = list(self.under_way)[: 1 if self.options.iterations is not None else None]
        ended: list[tuple[Slice, SliceSummary | None]] = []
        if (done := self.cluster.first_done(awaited, timeout=POLL_SECONDS)) is not None:
            sent = self._close(done)
            ended.append((sent, self._summary(done, sent)))
        if self.seconds() > self.looked_at + POLL_SECONDS:
            self.looked_at = self.seconds()
            hung = (self._end_if_hung(task, is_over) for task in awaited if task in self.under_way)
            ended += [(sent, None) for sent in hung if sent]
        return ended
