"""Parts of a shop that share no job, machine, worker, tool or fixture, and so can be planned apart."""

from typing import NamedTuple

import numpy as np

from solvers.problem import NONE, Array, Problem, links_of, tool_needs
from solvers.schedule import Schedule
from solvers.timing.decoder import Decoder

FEWEST_OPERATIONS = 100  # a smaller shop is searched well enough as a whole
LARGEST_SHARE = 0.85  # of the operations. If one part has more, splitting saves too little
MOST_PARTS = 4  # each has a solver of its own in the state, so smaller parts are put together
LINKS_TO_OPERATIONS = {"operations": ("before", "after"), "jobs": ("member", "final")}


class ShopPart(NamedTuple):
    """Some jobs as a problem of their own. Its resources keep their numbers."""

    problem: Problem
    operations: Array  # their numbers in the whole
    options: Array

    def schedule_within(self, whole: Schedule, decoder: Decoder) -> Schedule:
        """The part's share of a schedule of the whole. `decoder` is the part's."""
        order = np.searchsorted(self.operations, whole.order[np.isin(whole.order, self.operations)])
        option = np.searchsorted(self.options, whole.option[self.operations])
        return decoder.timed(order, option, whole.worker[self.operations], whole.start[self.operations])


def _components(problem: Problem) -> Array:
    """By job: a number that it shares with all that it is tied to, directly or through others."""
    operations = problem.operations
    options = problem.options
    job = operations["job"]
    jobs = len(problem.jobs)  # the nodes are the jobs, and then the resources
    first_worker = jobs + problem.machines
    op, before = links_of(problem, operations, "before")
    pairs = [(job[op], job[before]), (job[options["operation"]], jobs + options["machine"])]
    for crew in ("worker", "relief"):
        op, worker = links_of(problem, operations, crew)
        pairs.append((job[op], first_worker + worker))
    machine, setter = links_of(problem, problem.resources, "setter")
    op, tool, _ = tool_needs(problem)
    with_fixture = options[options["fixture"] != NONE]
    pairs += [(jobs + machine, first_worker + setter), (job[op], jobs + tool)]
    pairs.append((job[with_fixture["operation"]], jobs + with_fixture["fixture"]))
    one, other = (np.concatenate(ends) for ends in zip(*pairs, strict=True))
    label = np.arange(jobs + len(problem.resources))
    while (label[one] != label[other]).any():
        least = np.minimum(label[one], label[other])
        np.minimum.at(label, label[one], least)
        np.minimum.at(label, label[other], least)
        while (label != label[label]).any():
            label = label[label]
    return label[:jobs]


def _part(problem: Problem, has_job: Array) -> ShopPart:
    has_operation = has_job[problem.operations["job"]]
    has_option = has_operation[problem.options["operation"]]
    number = np.cumsum(has_operation, dtype=np.int32) - 1
    records = {"operations": problem.operations[has_operation], "jobs": problem.jobs[has_job]}
    operations = records["operations"]
    options = problem.options[has_option]
    options["operation"] = number[options["operation"]]
    operations["job"] = (np.cumsum(has_job) - 1)[operations["job"]]
    operations["group"] = number[operations["group"]]
    counts = operations["end_option"] - operations["first_option"]
    operations["end_option"] = np.cumsum(counts)
    operations["first_option"] = operations["end_option"] - counts
    # Links to workers and tools stay as they are. Those to operations point into a renumbered copy behind them.
    links = np.concatenate([problem.links, number[np.clip(problem.links, 0, len(number) - 1)]])
    for kind, names in LINKS_TO_OPERATIONS.items():
        for field in (f"{edge}_{name}" for name in names for edge in ("first", "end")):
            records[kind][field] += len(problem.links)
    jobs = records["jobs"]
    members = links_of(problem._replace(links=links), jobs, "member")[1]  # the pool search needs these without gaps
    counts = jobs["end_member"] - jobs["first_member"]
    jobs["end_member"] = len(links) + np.cumsum(counts)
    jobs["first_member"] = jobs["end_member"] - counts
    own = problem._replace(operations=operations, options=options, jobs=jobs, links=np.concatenate([links, members]))
    return ShopPart(own, np.flatnonzero(has_operation), np.flatnonzero(has_option))


def independent_parts(problem: Problem) -> list[ShopPart]:
    """Empty unless the shop is worth splitting."""
    size = len(problem.operations)
    if size < FEWEST_OPERATIONS or problem.weights.max_lateness:
        return []
    component = _components(problem)
    sizes = np.bincount(component[problem.operations["job"]], minlength=component.max() + 1)
    if sizes.max() > LARGEST_SHARE * size:
        return []
    part_of = np.zeros(len(sizes), np.int64)
    filled = np.zeros(MOST_PARTS, np.int64)
    for each in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]:
        part_of[each] = filled.argmin()
        filled[part_of[each]] += sizes[each]
    return [_part(problem, part_of[component] == part) for part in np.flatnonzero(filled)]


def joined(parts: list[ShopPart], schedules: list[Schedule], decoder: Decoder) -> Schedule:
    """The schedule of the whole that has one schedule for each part. `decoder` is the whole's."""
    option, worker, start = (np.zeros(len(decoder.problem.operations), np.int64) for _ in range(3))
    orders = []
    for part, schedule in zip(parts, schedules, strict=True):
        orders.append(part.operations[schedule.order])
        option[part.operations] = part.options[schedule.option]
        worker[part.operations] = schedule.worker
        start[part.operations] = schedule.start
    return decoder.timed(np.concatenate(orders), option, worker, start)
