"""Made-up shops of many kinds and sizes, on which the solvers are compared. None is a public instance."""

import random
from collections.abc import Callable
from functools import partial

from portfolio.snapshot.data import JobData, MachineData, OperationData, SetupTableData, SnapshotData, WorkerData
from portfolio.snapshot.example import WEEKDAYS, press_shop
from portfolio.snapshot.objective import Term
from portfolio.snapshot.random_shops import limited_waiting

LONGEST = 99  # minutes of an operation
LONGEST_SETUP = 60
FAMILIES = 8
WEIGHTS = (1, 1, 2, 2, 4)
DUE_SPREAD = (0.3, 1.1)  # due dates lie in this part of the time that the shop's work takes
TWO_SHIFTS_STRETCH = 24 / 16  # the hours of a day over those that two shifts work
ATTENDED = 0.6  # the share of a cell's operations that need a worker
MACHINES_A_GROUP = 3  # of a cell
STEPS = 8  # of a cell's job
TOOLS = ("T1", "T2", "T3", "T4")  # of a project
TOOL_UNITS = 30


class Drawn:
    """A shop that is drawn from a seed, and to which rules are added one at a time."""

    def __init__(self, seed: int, machines: int) -> None:
        self.random = random.Random(seed)
        self.machines: list[MachineData] = [{"id": f"M{number}"} for number in range(machines)]
        self.jobs: list[JobData] = []
        self.document: SnapshotData = {"machines": self.machines, "jobs": self.jobs}

    @property
    def operations(self) -> list[OperationData]:
        return [operation for job in self.jobs for operation in job["operations"]]

    def with_routes(self, jobs: int, width: int = 1, is_line: bool = False, steps: int | None = None) -> "Drawn":
        """Each step can take any of `width` machines, which differ in speed by up to a half."""
        names = [machine["id"] for machine in self.machines]
        groups = [names[first : first + width] for first in range(0, len(names), width)]
        for number in range(jobs):
            route: list[OperationData] = []
            for group in groups if is_line else self.random.sample(groups, min(steps or len(groups), len(groups))):
                duration = self.random.randint(1, LONGEST)
                route.append({"machines": {name: duration + self.random.randint(0, duration // 2) for name in group}})
            self.jobs.append({"id": f"J{number}", "operations": route})
        return self

    def with_setups(self, families: int = FAMILIES) -> "Drawn":
        names = [f"F{number}" for number in range(families)]
        times = {
            source: {target: self.random.randint(1, LONGEST_SETUP) for target in names if target != source}
            for source in names
        }
        table: SetupTableData = {"default": LONGEST_SETUP, "times": times}
        self.document["setups"] = {"changes": table}
        for machine in self.machines:
            machine["setup"] = "changes"
        for job in self.jobs:
            family = self.random.choice(names)
            for operation in job["operations"]:
                operation["family"] = family
        return self

    def with_workers(self, count: int, attended: float = 1) -> "Drawn":
        workers: list[WorkerData] = [{"id": f"W{number}", "skills": {"run": 1}} for number in range(count)]
        self.document["workers"] = workers
        for operation in self.operations:
            if self.random.random() < attended:
                operation["skill"] = "run"
        return self

    def in_any_order(self) -> "Drawn":
        """An open shop: each job has a worker of its own, who is all that keeps its steps apart."""
        self.document["workers"] = [{"id": job["id"], "skills": {job["id"]: 1}} for job in self.jobs]
        for job in self.jobs:
            for operation in job["operations"]:
                operation["after"] = []
                operation["skill"] = job["id"]
        return self

    def with_equal_machines(self) -> "Drawn":
        for operation in self.operations:
            operation["machines"] = dict.fromkeys(operation["machines"], min(operation["machines"].values()))
        return self

    def in_two_departments(self) -> "Drawn":
        """Each job visits the first half of the machines before the second."""
        first_half = {machine["id"] for machine in self.machines[: len(self.machines) // 2]}
        for job in self.jobs:
            job["operations"].sort(key=lambda operation: first_half.isdisjoint(operation["machines"]))
        return self

    def with_each_step_due(self) -> "Drawn":
        """Each step becomes a job of its own, which is due when its job could get through it at the soonest."""
        steps: list[JobData] = []
        for job in self.jobs:
            due = self.random.randint(0, len(self.jobs) * LONGEST // 4)
            for number, operation in enumerate(job["operations"]):
                due += min(operation["machines"].values())
                operation["after"] = [{"job": steps[-1]["id"], "operation": "1"}] if number else []
                weight = self.random.choice(WEIGHTS)
                steps.append({"id": f"{job['id']}-{number}", "due": due, "weight": weight, "operations": [operation]})
        self.jobs[:] = steps
        return self

    def without_waiting(self) -> "Drawn":
        for job in self.jobs:
            for operation in job["operations"][1:]:
                operation["max_wait"] = 0
        return self

    def on_two_shifts(self) -> "Drawn":
        self.document["start"] = "2027-03-01T06:00"
        self.document["calendars"] = {"two": {"weekly": [{"days": WEEKDAYS, "from": "06:00", "to": "22:00"}]}}
        for machine in self.machines:
            machine["calendar"] = "two"
        return self

    def with_dues(self, tightness: float = 1) -> "Drawn":
        own_work = [sum(min(step["machines"].values()) for step in job["operations"]) for job in self.jobs]
        stretch = TWO_SHIFTS_STRETCH if "calendars" in self.document else 1
        span = sum(own_work) / len(self.machines) / tightness
        for job, work in zip(self.jobs, own_work, strict=True):
            job["due"] = round(stretch * max(work, span * self.random.uniform(*DUE_SPREAD)))
            job["weight"] = self.random.choice(WEIGHTS)
        return self

    def with_old_plan(self) -> "Drawn":
        """Each operation's baseline is when its job would get to it, if that were to end at its due date."""
        for job in self.jobs:
            start = int(job["due"] or 0)
            for operation in reversed(job["operations"]):
                machine, duration = next(iter(operation["machines"].items()))
                start = max(0, start - 2 * duration)
                operation["baseline"] = {"machine": machine, "start": start}
        return self

    def aiming_at(self, objective: Term | dict[Term, int]) -> SnapshotData:
        self.document["objective"] = objective
        return self.document


def _cell(seed: int, jobs: int) -> Drawn:
    """Groups of like machines with setups, and too few workers."""
    machines = MACHINES_A_GROUP * (STEPS + jobs // 40)
    drawn = Drawn(seed, machines).with_routes(jobs, MACHINES_A_GROUP, steps=STEPS).with_setups()
    return drawn.with_workers(machines // 2, ATTENDED)


def _cell_shop(seed: int, jobs: int) -> SnapshotData:
    return _cell(seed, jobs).with_dues(0.75).aiming_at({"weighted_tardiness": 100, "makespan": 1})


def _plant(seed: int, jobs: int) -> SnapshotData:
    return _cell(seed, jobs).on_two_shifts().with_dues(1.3).aiming_at({"weighted_tardiness": 100, "makespan": 1})


def _replanned_plant(seed: int, jobs: int) -> SnapshotData:
    weights: dict[Term, int] = {"weighted_tardiness": 100, "start_shift": 1, "machine_changes": 100}
    return _cell(seed, jobs).on_two_shifts().with_dues(1.1).with_old_plan().aiming_at(weights)


def _job_shop(seed: int, jobs: int, machines: int, width: int = 1) -> Drawn:
    return Drawn(seed, machines).with_routes(jobs, width)


def _line(seed: int, jobs: int, machines: int, width: int = 1) -> Drawn:
    return Drawn(seed, machines).with_routes(jobs, width, is_line=True)


def _project(seed: int, jobs: int) -> SnapshotData:
    """Machines do not limit it. Each step takes some units of each of a few tools."""
    drawn = _job_shop(seed, jobs, len(TOOLS))
    for machine in drawn.machines:
        machine["kind"] = "unlimited"
    drawn.document["tools"] = [{"id": tool, "count": TOOL_UNITS} for tool in TOOLS]
    for operation in drawn.operations:
        operation["tools"] = {tool: drawn.random.randint(1, TOOL_UNITS // 3) for tool in TOOLS}
    return drawn.aiming_at("makespan")


JUST_IN_TIME: dict[Term, int] = {"weighted_tardiness": 2, "weighted_earliness": 1}
KINDS: dict[str, Callable[[int], SnapshotData]] = {
    "small job shop": lambda seed: _job_shop(seed, 20, 15).aiming_at("makespan"),
    "job shop": lambda seed: _job_shop(seed, 30, 20).aiming_at("makespan"),
    "two departments": lambda seed: _job_shop(seed, 30, 16).in_two_departments().aiming_at("makespan"),
    "two large departments": lambda seed: _job_shop(seed, 60, 16).in_two_departments().aiming_at("makespan"),
    "large job shop": lambda seed: _job_shop(seed, 80, 60).aiming_at("makespan"),
    "small flexible shop": lambda seed: _job_shop(seed, 25, 20, width=2).aiming_at("makespan"),
    "flexible shop": lambda seed: _job_shop(seed, 80, 45, width=3).aiming_at("makespan"),
    "small job shop with dues": lambda seed: _job_shop(seed, 20, 10).with_dues().aiming_at("weighted_tardiness"),
    "job shop with dues": lambda seed: _job_shop(seed, 40, 15).with_dues().aiming_at("weighted_tardiness"),
    "overloaded job shop": lambda seed: _job_shop(seed, 24, 12).with_dues(2).aiming_at("weighted_tardiness"),
    "large job shop with dues": lambda seed: _job_shop(seed, 110, 10).with_dues().aiming_at("weighted_tardiness"),
    "job shop with few workers": lambda seed: _job_shop(seed, 20, 15).with_workers(10).aiming_at("makespan"),
    "open shop": lambda seed: _job_shop(seed, 12, 12).in_any_order().aiming_at("makespan"),
    "project": partial(_project, jobs=25),
    "just in time": lambda seed: _job_shop(seed, 20, 10).with_dues(0.7).aiming_at(JUST_IN_TIME),
    "each step just in time": lambda seed: _job_shop(seed, 16, 10).with_each_step_due().aiming_at(JUST_IN_TIME),
    "flow shop": lambda seed: _line(seed, 60, 20).aiming_at("makespan"),
    "flow shop for the sum of ends": lambda seed: _line(seed, 60, 10).aiming_at("weighted_completion"),
    "flow shop with setups": lambda seed: _line(seed, 50, 10).with_setups(40).aiming_at("makespan"),
    "flow shop without waiting": lambda seed: _line(seed, 70, 15).without_waiting().aiming_at("makespan"),
    "stages of like machines": lambda seed: _line(seed, 70, 24, width=4).aiming_at("makespan"),
    "stages of equal machines": lambda seed: _line(seed, 60, 30, width=5).with_equal_machines().aiming_at("makespan"),
    "long stages": lambda seed: _line(seed, 180, 40, width=5).with_equal_machines().aiming_at("makespan"),
    "parallel machines": lambda seed: _line(seed, 80, 10, width=10).with_setups(60).aiming_at("makespan"),
    "one machine": lambda seed: _line(seed, 60, 1).with_setups(50).with_dues().aiming_at("weighted_tardiness"),
    "small shop with limited waiting": partial(limited_waiting, jobs=40, stages=4, width=3, wait=3),
    "shop with limited waiting": partial(limited_waiting, jobs=160, stages=5, width=4, wait=5),
    "small cell": partial(_cell_shop, jobs=25),
    "cell": partial(_cell_shop, jobs=80),
    "small plant": partial(_plant, jobs=40),
    "plant": partial(_plant, jobs=140),
    "large plant": partial(_plant, jobs=600),
    "replanned plant": partial(_replanned_plant, jobs=60),
    "press shop": lambda seed: press_shop(seed=seed),
}
