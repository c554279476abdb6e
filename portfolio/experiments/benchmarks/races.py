"""Running the races of a benchmark, all on one Ray."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from portfolio.experiments.benchmarks.best_known import instance_name
from portfolio.faults import BadInput, Fault
from portfolio.formats.reading import read_snapshot
from portfolio.plan import Plan
from portfolio.race.cluster.local import local_cluster
from portfolio.race.options import Options
from portfolio.race.progress import ProgressListener
from portfolio.race.solve import plan_shop
from portfolio.shop.shop import Shop


class RaceResult(NamedTuple):
    """The result of one race: one instance, one set of solvers and one seed."""

    instance: str
    solvers: str
    seed: int
    objective: int | None
    lower_bound: int | None
    winner: str | None
    curve: list[tuple[float, int]]  # seconds and the best objective so far


def gap_percent(objective: int | None, reference: int | None) -> float | None:
    if objective is None or reference is None or (reference == 0 != objective):
        return None
    return 100 * (objective - reference) / max(1, abs(reference))


def references(results: Sequence[RaceResult], known: dict[str, int]) -> dict[str, int]:
    """By instance: its best known objective or, without one, the best of these results."""
    found = sorted(
        ((result.objective, result.instance) for result in results if result.objective is not None), reverse=True
    )
    return {instance: objective for objective, instance in found} | known


def _curve(plan: Plan) -> list[tuple[float, int]]:
    curve: list[tuple[float, int]] = []
    for seconds, objective in sorted(point for entry in plan.entries for point in entry.curve):
        if not curve or objective < curve[-1][1]:
            curve.append((seconds, objective))
    return curve or ([] if plan.objective is None else [(0.0, plan.objective)])


def check_files(files: Sequence[Path]) -> None:
    """A faulty file should stop a benchmark at its start, not hours in."""
    faults = []
    seen = dict[str, Path]()
    for file in files:
        if seen.setdefault(instance_name(file), file) != file:
            faults.append(Fault(str(file), f"it has the same name as {seen[instance_name(file)]}. Rename one."))
        try:
            read_snapshot(file)
        except BadInput as error:
            faults += [
                Fault(place if str(file) in place else f"{file}, {place}", message) for place, message in error.faults
            ]
    if faults:
        raise BadInput(faults)


def run_races(
    files: Sequence[Path],
    line_ups: dict[str, Options],
    seeds: Sequence[int],
    stop: threading.Event,
    listener: ProgressListener | None = None,
) -> Iterator[RaceResult]:
    """A race that is stopped early is left out."""
    with local_cluster(max(options.workers for options in line_ups.values())):
        for file in files:
            shop = Shop(read_snapshot(file))
            for label, options in line_ups.items():
                for seed in seeds:
                    plan = plan_shop(shop, replace(options, seed=seed), stop, listener)
                    if stop.is_set():
                        return
                    yield RaceResult(
                        instance_name(file), label, seed, plan.objective, plan.lower_bound, plan.winner, _curve(plan)
                    )
