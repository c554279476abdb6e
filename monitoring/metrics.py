"""Prometheus metrics. They are read from the history at each scrape, so they survive restarts."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple, get_args

from prometheus_client import CollectorRegistry, Metric, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from monitoring.records import OngoingFailure, ShopCounts, State, Trigger
from monitoring.wins import totals
from portfolio.rescheduling.events.model import EVENT_TYPES

_ENDED: tuple[State, ...] = ("done", "failed", "cancelled")  # a counter must never fall, so no passing state is in it
_COUNTERS: dict[str, tuple[str, ...]] = {
    "solver_wins": ("Races that a solver has won.", "solver"),
    "solver_failures": ("Races in which a solver failed.", "solver"),
    "runs": ("Runs that have ended.", "trigger", "state"),
    "events": ("Events that were reported.", "type"),
}
_GAUGES: dict[str, tuple[str, ...]] = {
    "solver_gap_ratio": ("How far a solver's best was behind the winner's in the last race.", "solver"),
    "solver_trial_gap_ratio": ("How far a solver was behind the best in the last trial on equal terms.", "solver"),
    "open_runs": ("Runs that are queued or running.",),
    "last_run_duration_seconds": ("How long the last successful run took.",),
    "last_plan_timestamp_seconds": ("When the latest plan was published; 0 before the first.",),
    "last_snapshot_timestamp_seconds": ("When the snapshot last changed; 0 before the first.",),
    "plan_age_seconds": ("The time since the latest plan was published.",),
    "late_orders": ("Jobs that the published plan finishes after their due dates.",),
}


class Health(NamedTuple):
    """What the daemon hands over at each scrape: its history in counts, and its present state."""

    shop_counts: list[ShopCounts] | None  # None while the store is away
    troubles: list[OngoingFailure]
    free_bytes: int
    leads: bool


def _of_the_daemon(health: Health) -> list[Metric]:
    store_up = health.shop_counts is not None and all(each.kind != "store" for each in health.troubles)
    troubles = GaugeMetricFamily("shoprace_trouble", "1 while something is being retried.", labels=["kind", "shop"])
    for kind, shop in dict.fromkeys(each[:2] for each in health.troubles):
        troubles.add_metric([kind, shop], 1)
    return [
        GaugeMetricFamily("shoprace_store_up", "Whether the database can be used.", store_up),
        GaugeMetricFamily("shoprace_disk_free_bytes", "Where the daemon has least room.", health.free_bytes),
        GaugeMetricFamily("shoprace_leader", "Whether this daemon works off the queue.", health.leads),
        troubles,
    ]


class HistoryCollector(Collector):
    """Turns `Health` into Prometheus metrics whenever they are scraped."""

    def __init__(self, read: Callable[[], Health], solvers: Sequence[str]) -> None:
        self.read = read
        self.solvers = solvers

    def _samples(self, counts: ShopCounts) -> Iterator[tuple[str, list[str], float]]:
        """Each with its metric's name, and its labels after the shop."""
        for total in totals(counts, self.solvers):
            yield "solver_wins", [total.solver], total.won
            yield "solver_failures", [total.solver], total.failed
        for solver, percent in counts.behind.items():
            yield "solver_gap_ratio", [solver], percent / 100
        for solver, gap in counts.trial_gaps.items():
            yield "solver_trial_gap_ratio", [solver], gap
        for trigger, state in product(get_args(Trigger), _ENDED):
            yield "runs", [trigger, state], counts.runs.get((trigger, state), 0)
        for kind in EVENT_TYPES:
            yield "events", [kind], counts.events.get(kind, 0)
        yield "open_runs", [], sum(count for (_, state), count in counts.runs.items() if state not in _ENDED)
        for name, at in (("plan", counts.published_at), ("snapshot", counts.snapshot_at)):
            yield f"last_{name}_timestamp_seconds", [], at.timestamp() if at else 0
        age = time.time() - counts.published_at.timestamp() if counts.published_at else None
        latest = {
            "plan_age_seconds": age,
            "late_orders": counts.late_orders,
            "last_run_duration_seconds": counts.run_seconds,
        }
        yield from ((name, [], value) for name, value in latest.items() if value is not None)

    def _metrics(self, shop_counts: Iterable[ShopCounts]) -> list[Metric]:
        families = {
            name: kind(f"shoprace_{name}", meaning, labels=["shop", *labels])
            for kind, listed in ((CounterMetricFamily, _COUNTERS), (GaugeMetricFamily, _GAUGES))
            for name, (meaning, *labels) in listed.items()
        }
        for counts in shop_counts:
            for name, labels, value in self._samples(counts):
                families[name].add_metric([counts.shop, *labels], value)
        return list(families.values())

    def describe(self) -> list[Metric]:
        return [*self._metrics([]), *_of_the_daemon(Health(None, [], 0, False))]

    def collect(self) -> list[Metric]:
        health = self.read()
        return [*self._metrics(health.shop_counts or []), *_of_the_daemon(health)]


def new_registry(read: Callable[[], Health], solvers: Sequence[str]) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(HistoryCollector(read, solvers))
    ProcessCollector(namespace="shoprace", registry=registry)
    return registry
