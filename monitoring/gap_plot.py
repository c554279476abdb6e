"""A benchmark's gap against time."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from numpy.typing import NDArray

from portfolio.experiments.benchmarks.races import RaceResult, gap_percent

SAMPLES = 200


def mean_gaps(
    results: Sequence[RaceResult], reference: dict[str, int], seconds: NDArray[np.float64]
) -> NDArray[np.float64]:
    """At each time, the mean gap of the races that found a plan; NaN until they all have one."""
    curves = []
    for result in results:
        if gap_percent(result.objective, reference.get(result.instance)) is not None:
            gaps = np.array(
                [None, *(gap_percent(value, reference[result.instance]) for _, value in result.curve)], np.float64
            )
            curves.append(gaps[np.searchsorted([at for at, _ in result.curve], seconds, side="right")])
    return np.asarray(np.mean(curves, axis=0) if curves else np.full(len(seconds), np.nan), np.float64)


def plot_gaps(results: Sequence[RaceResult], reference: dict[str, int], limit: float, file: Path) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    seconds = np.geomspace(limit / 300, 1.02 * limit, SAMPLES)
    for label, style in zip(dict.fromkeys(result.solvers for result in results), cycle(["-", "--", "-.", ":"])):
        own = [result for result in results if result.solvers == label]
        axes.step(seconds, mean_gaps(own, reference, seconds), style, where="post", label=label)
    axes.set(xscale="log", xlabel="seconds of search", ylabel="mean gap to the best known, %")
    axes.set_title(
        f"Instances: {len({result.instance for result in results})}. Seeds: {len({result.seed for result in results})}."
    )
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.axhline(0, color="grey", linewidth=0.8)
    axes.grid(alpha=0.3)
    axes.legend(title="solvers")
    figure.savefig(file, dpi=110)
