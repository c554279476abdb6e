"""Prometheus metrics. They are read from the history at each scrape, so they survive restarts."""

from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import get_args

from prometheus_client import CollectorRegistry, Metric, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from monitoring.records import State, Tally, Trigger
from monitoring.wins import totals

_ENDED: tuple[State, ...] = ("done", "failed", "cancelled")  # a counter must never fall, so no passing state is in it


class HistoryCollector(Collector):
    def __init__(self, read: Callable[[], Iterable[Tally]], solvers: Sequence[str]) -> None:
        self.read, self.solvers = read, solvers

    def _metrics(self, tallies: Iterable[Tally]) -> list[Metric]:
        wins = CounterMetricFamily("shoprace_solver_wins", "Races that a solver has won.", labels=["shop", "solver"])
        failures = CounterMetricFamily(
            "shoprace_solver_failures", "Races in which a solver failed.", labels=["shop", "solver"]
        )
        runs = CounterMetricFamily("shoprace_runs", "Runs that have ended.", labels=["shop", "trigger", "state"])
        open_runs = GaugeMetricFamily("shoprace_open_runs", "Runs that are queued or running.", labels=["shop"])
        published = GaugeMetricFamily(
            "shoprace_last_plan_timestamp_seconds",
            "When the latest plan was published; 0 before the first.",
            labels=["shop"],
        )
        for tally in tallies:
            for total in totals(tally, self.solvers):
                wins.add_metric([tally.shop, total.solver], total.won)
                failures.add_metric([tally.shop, total.solver], total.failed)
            for trigger, state in product(get_args(Trigger), _ENDED):
                runs.add_metric([tally.shop, trigger, state], tally.runs.get((trigger, state), 0))
            open_runs.add_metric(
                [tally.shop], sum(count for (_, state), count in tally.runs.items() if state not in _ENDED)
            )
            published.add_metric([tally.shop], tally.published_at.timestamp() if tally.published_at else 0)
        return [wins, failures, runs, open_runs, published]

    def describe(self) -> list[Metric]:
        return self._metrics([])

    def collect(self) -> list[Metric]:
        return self._metrics(self.read())


def new_registry(read: Callable[[], Iterable[Tally]], solvers: Sequence[str]) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(HistoryCollector(read, solvers))
    ProcessCollector(namespace="shoprace", registry=registry)
    return registry
