"""The steps of a new order, worked out from those of like orders."""

import copy
import math
from collections.abc import Collection
from statistics import linear_regression

from portfolio.faults import quote, refuse
from portfolio.snapshot.data import JobData, OperationData, bare_route, has_started, operations_by_id

ROUNDING = 1  # units, by which the line through rounded durations may pass below zero


def _for_quantity(examples: dict[float, int], quantity: float, is_fixed: bool) -> int:
    """Lots of several sizes show which part of a duration is fixed. Otherwise all of it grows with the quantity."""
    nearest = min(examples, key=lambda size: abs(size - quantity))
    if is_fixed or nearest == quantity or not nearest:
        return examples[nearest]
    duration = examples[nearest] * quantity / nearest
    if len(examples) > 1:
        per_piece, fixed = linear_regression(list(examples), list(examples.values()))
        if per_piece >= 0 and fixed >= -ROUNDING:
            duration = max(0, fixed) + per_piece * quantity
    return max(1, math.ceil(round(duration, 6))) if examples[nearest] else 0


class LikeOrders:
    """Works out a new order's steps from some like orders."""

    def __init__(self, jobs: list[JobData], fixed_time: Collection[str]) -> None:
        """`fixed_time` has the machines on which a lot takes as long whatever its size."""
        self.jobs = jobs
        self.fixed_time = fixed_time

    def _examples(self, name: str) -> list[tuple[float, OperationData]]:
        """A step in each order, after that order's quantity. One that has begun may have lost its times."""
        found = [
            (job.get("quantity") or 0, step) for job in self.jobs for own, step in operations_by_id(job) if own == name
        ]
        unstarted = [each for each in found if not has_started(each[1])]
        return unstarted or [each for each in found if any(each[1]["machines"].values())]

    def _step(self, name: str, step: OperationData, quantity: float) -> OperationData:
        examples = self._examples(name)
        if not examples:
            cause = f"step {quote(name)} is finished in all like orders, so nothing says how long it takes"
            raise refuse("job", f"{cause}. Give the new order's operations.")
        size, nearest = min(examples, key=lambda each: abs(each[0] - quantity))
        [own] = bare_route({"id": "", "operations": [copy.deepcopy(nearest)]})
        own.pop("after", None)
        if "after" in step:
            own["after"] = step["after"]
        for machine in own["machines"]:
            times = {pieces: other["machines"][machine] for pieces, other in examples if machine in other["machines"]}
            own["machines"][machine] = _for_quantity(times, quantity, machine in self.fixed_time)
        if "size" in own and size:
            own["size"] = math.ceil(round(own["size"] * quantity / size, 6))
        return own | {"id": name}

    def route(self, model: JobData, quantity: float) -> list[OperationData]:
        route = copy.deepcopy(model)
        bare_route(route)
        return [self._step(name, step, quantity) for name, step in operations_by_id(route)]
