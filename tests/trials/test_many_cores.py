"""The real coordinator on simulated cores, which replay the results of a real race.

Its clock runs while it computes, and is charged what Ray was measured to cost for each slice, and the time that each
byte takes on its one link. Every instance replays its solver's finds, so they come as often as in the real race on each
core. This tells how busy the cores can be kept, and nothing of the plans' quality.
"""

import heapq
import itertools
import pickle
import random
import threading
import time
from collections import defaultdict

import pytest

from portfolio.race.coordinator import Race
from portfolio.race.history import NO_HISTORY
from portfolio.race.options import Options
from portfolio.race.slices import load_kernels
from tests.support.shops import compiled_of, on, snapshot

LINK = 125e6  # bytes a second: a gigabit


class Recorded:
    """A real cluster, with what it cost the coordinator's thread."""

    def __init__(self, cluster):
        self.cluster, self.sent, self.results, self.seconds = cluster, {}, defaultdict(list), 0.0

    def __getattr__(self, name):
        return getattr(self.cluster, name)

    def _timed(self, call, *arguments):
        began, result = time.thread_time(), call(*arguments)
        self.seconds += time.thread_time() - began
        return result

    def submit_keeping(self, kept, function, race_input, request, *inputs):
        task, state, schedule, news = self._timed(
            self.cluster.submit_keeping, kept, function, race_input, request, *inputs
        )
        self.sent[task] = pickle.loads(request).solver, schedule
        return [task, state, schedule, news]

    def first_done(self, tasks, timeout):
        return self._timed(self.cluster.first_done, tasks, timeout)

    def result(self, task):
        (solver, schedule), summary = self.sent[task], self._timed(self.cluster.result, task)
        self.results[solver].append((pickle.loads(summary), self.cluster.fetch(schedule)))
        return summary


class Simulated:
    is_remote = False

    def __init__(self, workers, recorded):
        self.workers, self.cost = workers, recorded.seconds / len(recorded.sent)
        self.results, self.replays = recorded.results, {}
        self.offset, self.numbers, self.due, self.made = -time.thread_time(), itertools.count(), [], {}
        self.worked = self.idle = self.bytes = 0

    def now(self):
        return time.thread_time() + self.offset

    def _charge(self, size):
        self.bytes += size
        self.offset += self.cost + size / LINK

    def put(self, value):
        self._charge(len(value) if isinstance(value, bytes) else 0)
        return value

    def fetch(self, schedule):
        self._charge(len(schedule))
        return schedule

    def submit_keeping(self, _, __, ___, request, *inputs):
        task, given = next(self.numbers), pickle.loads(request)
        summary, schedule = next(self.replays.setdefault(given.seed, itertools.cycle(self.results[given.solver])))
        cost = summary.cost if summary.cost is not None and summary.cost < given.beat else None
        self.made[task] = pickle.dumps(summary._replace(cost=cost, seconds=given.seconds, found_after=0))
        self._charge(len(request) + len(self.made[task]))
        heapq.heappush(self.due, (self.now() + given.seconds, task))
        self.worked += given.seconds
        return [task, "its state", schedule, "its news"]

    def first_done(self, _, timeout):
        self.idle += (wait := max(0, self.due[0][0] - self.now()))
        self.offset += wait
        return heapq.heappop(self.due)[1]

    def result(self, task):
        return self.made.pop(task)


class SimulatedRace(Race):
    def _seconds(self):
        return self.cluster.now()

    def _finish(self):
        self.searched_for = self._seconds()
        super()._finish()


@pytest.mark.parametrize("jobs", [30, pytest.param(500, marks=pytest.mark.long)])
def test_the_coordinator_keeps_many_cores_busy(ray, size, jobs):
    draw, machines = random.Random(5), [f"M{number}" for number in range(max(10, jobs // 10))]
    routes = ([on(machine, draw.randint(5, 90)) for machine in draw.sample(machines, 10)] for _ in range(jobs))
    given = ({"due": draw.randint(500, 10 * jobs + 500), "operations": route} for route in routes)
    compiled = compiled_of(snapshot(*given, machines=machines, objective="weighted_tardiness"))
    for task in [ray.submit(load_kernels) for _ in range(2)]:
        ray.result(task)
    recorded = Recorded(ray)
    Race(compiled, Options(size(1, 60), workers=2), recorded, threading.Event(), NO_HISTORY).run()
    print(f"\n{10 * jobs} operations: Ray costs {1000 * recorded.seconds / len(recorded.sent):.2f} ms a slice")
    for cores in size((64,), (2, 8, 64, 128, 256, 512)):
        cluster = Simulated(cores, recorded)
        race = SimulatedRace(compiled, Options(60, workers=cores, patience=1e6), cluster, threading.Event(), NO_HISTORY)
        race.run()
        took, a_slice = race.searched_for, cluster.bytes / next(cluster.numbers)
        load = f"coordinator {1 - cluster.idle / took:.0%} busy, {a_slice / 1000:.1f} kB a slice"
        print(f"{cores} simulated cores: {cluster.worked / took / cores:.0%} busy, {load}, {took:.1f} s")
        assert cores < 64 or a_slice < 20_000
        assert all(len(entrant.instances) >= cores // 6 for entrant in race.leaderboard.entrants)
