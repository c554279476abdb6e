"""The geometry of the charts, which the templates draw as SVG."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from portfolio.plan import Entry

# The edges of the plotting area, in the SVG's own units.
LEFT = 100
RIGHT = 700
TOP = 12
BOTTOM = 268
LABEL_HEIGHT = 14
MOST_PERIODS = 30  # bars in a chart of win shares
X_STEPS = 5  # between the ticks of each axis
Y_STEPS = 4


class Curve(NamedTuple):
    """One solver's line in the chart of a race, in SVG coordinates."""

    solver: str
    style: int
    points: str
    label_y: float


class Chart(NamedTuple):
    """The chart of a race: each solver's best objective against time, the axes' ticks and the lower bound."""

    curves: list[Curve]
    x_ticks: list[tuple[float, float]]
    y_ticks: list[tuple[float, int | str]]
    bound_y: float | None  # None if it lies far below


def race_chart(entries: Sequence[Entry], bound: int | None, seconds: float) -> Chart | None:
    """The top is cut off at the worst final result and a bit, since first plans are far worse than any that matter."""
    drawn = [(index, entry) for index, entry in enumerate(entries) if entry.curve]
    if not drawn:
        return None
    finals = [entry.curve[-1][1] for _, entry in drawn]
    best = min(finals)
    spread = max(1, max(finals) - min(finals), abs(best) // 50)  # at least 2%, so that near ties look near
    low = bound if bound is not None and bound >= best - spread else best - spread // 10
    high = max(finals) + spread // 3 + 1
    seconds = max(seconds, 0.1, *(entry.curve[-1][0] for _, entry in drawn))

    seconds = X_STEPS * float(f"{seconds / X_STEPS * 1.05:.2g}")  # a little longer, and with round ticks

    def x(at: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * at / seconds, 1)

    def y(value: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * (min(value, high) - low) / (high - low), 1)

    curves = []
    lowest_label = math.inf
    for index, entry in sorted(drawn, key=lambda pair: pair[1].curve[-1][1]):
        ends = [*(at for at, _ in entry.curve[1:]), seconds]
        corners = (
            f"{x(at)},{y(value)} {x(end)},{y(value)}" for (at, value), end in zip(entry.curve, ends, strict=True)
        )
        lowest_label = min(y(entry.curve[-1][1]) + 4, lowest_label - LABEL_HEIGHT)
        curves.append(Curve(entry.solver, index, " ".join(corners), lowest_label))
    crowding = max(0, TOP - lowest_label)
    values = {round(low + (high - low) * step / Y_STEPS) for step in range(Y_STEPS + 1)}
    return Chart(
        [curve._replace(label_y=curve.label_y + crowding) for curve in curves],
        [(x(seconds * step / X_STEPS), float(f"{seconds * step / X_STEPS:.3g}")) for step in range(X_STEPS + 1)],
        [(y(value), value if abs(value) < 10**9 else f"{value:.3e}") for value in sorted(values)],
        y(bound) if bound is not None and bound >= low else None,
    )


def win_shares(wins: Sequence[tuple[date, str, float]]) -> dict[str, list[tuple[date, float]]]:
    """By solver: for each period with races, its first day and the solver's share of the wins."""
    days = [day for day, _, _ in wins]
    length = max(1, math.ceil(((max(days) - min(days)).days + 1) / MOST_PERIODS)) if days else 1
    periods: dict[date, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    first = min(days, default=date.min)
    for day, solver, count in wins:
        periods[day - timedelta(days=(day - first).days % length)][solver] += count
    return {
        solver: [(start, periods[start][solver] / sum(periods[start].values())) for start in sorted(periods)]
        for solver in {solver for _, solver, _ in wins}
    }
