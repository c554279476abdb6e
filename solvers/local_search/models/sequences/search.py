"""The search on sequences, and its use for the stage of a shop that has the setups."""

from abc import abstractmethod

import numpy as np

from solvers.bounds import heads_and_tails
from solvers.dispatching.load import machine_groups
from solvers.local_search.models.base import ModelSearch
from solvers.local_search.models.changeovers import Changeovers, changeovers_of, nearest_successors
from solvers.local_search.models.sequences.moves import Annealer, load, metropolis
from solvers.local_search.models.sequences.summaries import LOT, MOST_PIECES, PIECE, STOP, UNABLE, Sequences
from solvers.local_search.models.thermostat import new_thermostat
from solvers.local_search.protocols import Temperatures
from solvers.problem import FOREVER, NONE, SINGLE, Array, Problem, Weights, links_of, machine_kinds
from solvers.schedule import Schedule
from solvers.simplifying.working_time import WorkingTimeAxis
from solvers.timing.decoder import Decoder

LEAST_FIT = 0.7  # the share of jobs that have one operation in the stage and need no other job. Less misleads
MOST_PLACES = 100_000  # machines times lots. The search keeps a record for each
CYCLE_WORK_A_PAIR = 3e4  # of lots
ON_ONE_MACHINE = Temperatures(start=0.015, end=0.002)
ON_SEVERAL_MACHINES = Temperatures(start=0.005, end=0.0005)  # most moves between machines are hopeless


def new_sequences(lots: Array, duration: Array, free: Array, changeovers: Changeovers, weights: Weights) -> Sequences:
    machines = len(duration)
    stops = np.zeros((machines + 2, len(lots) + 1), STOP)
    stops["end"][:machines, 0] = free
    stops["kind"][:machines, 0] = changeovers.times.shape[2] + np.arange(machines)
    length = np.ones(machines + 2, np.int64)
    return Sequences(lots, duration, changeovers, weights, stops, length, np.zeros((2, MOST_PIECES), PIECE))


class SequenceSearch(ModelSearch):
    """Anneals sequences of lots. Its temperature is the share of moves that are accepted at a loss."""

    def __init__(self, decoder: Decoder, random: np.random.Generator, sequences: Sequences) -> None:
        super().__init__(decoder, random)
        self.sequences = sequences
        self.temperatures = ON_ONE_MACHINE if len(sequences.duration) == 1 else ON_SEVERAL_MACHINES
        kind = sequences.changeovers.kind
        self.cycle_work = CYCLE_WORK_A_PAIR * len(kind) ** 2
        durations = sequences.duration.T
        self.annealer = Annealer(
            nearest=nearest_successors(sequences.changeovers, random),
            members=np.argsort(kind, kind="stable"),
            first_member=np.append(0, np.cumsum(np.bincount(kind))),
            fastest=np.ascontiguousarray(np.argsort(durations + random.random(durations.shape), axis=1), np.int32),
            choices=(durations < UNABLE).sum(axis=1),
            best=sequences.lots.copy(),
            target=np.zeros(1, np.int64),
            thermostat=new_thermostat(),
            progress=self.progress,
            rng=self.rng,
        )

    @abstractmethod
    def _lots_in(self, schedule: Schedule) -> tuple[Array, Array]:
        """Each lot's start and its machine in the model."""

    def _load(self, schedule: Schedule) -> None:
        start, self.sequences.lots["machine"] = self._lots_in(schedule)
        load(self.sequences, self.annealer, np.argsort(start, kind="stable"))

    def _search(self, temperature: float, work: int) -> None:
        self.annealer.thermostat["share"] = temperature
        metropolis(self.sequences, self.annealer, work)

    def _best_ends(self) -> Array:
        """When each lot ends in the best solution."""
        sequences = self.sequences
        lots = self.annealer.best.copy()
        timed = sequences._replace(lots=lots, stops=sequences.stops.copy(), length=sequences.length.copy())
        unkept = self.annealer._replace(best=lots, target=np.zeros(1, np.int64), progress=self.progress.copy())
        load(timed, unkept, np.argsort(lots["place"], kind="stable"))
        ends: Array = timed.stops["end"][lots["machine"], lots["place"]]
        return ends


def stage_with_setups(problem: Problem) -> Array | None:
    """The operations whose machines have setups, or all if none has. None unless most jobs have just one of them."""
    options = problem.options
    group = machine_groups(problem)
    with_setups = group[options["operation"][options["family"] > 0]]
    is_in_stage = np.isin(group, with_setups) if len(with_setups) else np.ones(len(group), np.bool_)
    is_own = is_in_stage[options["operation"]]
    job = problem.operations["job"]
    later, earlier = links_of(problem, problem.operations, "before")
    waits_for_another = np.bincount(job[later], job[later] != job[earlier], len(problem.jobs)) > 0
    fit = ((np.bincount(job, is_in_stage, len(problem.jobs)) == 1) & ~waits_for_another).mean()
    places = len(np.unique(options["machine"][is_own])) * is_in_stage.sum()
    if fit < LEAST_FIT or places > MOST_PLACES or (machine_kinds(problem)[is_own] != SINGLE).any():
        return None
    return np.flatnonzero(is_in_stage)


class StageSearch(SequenceSearch):
    """The lots are the operations of one stage. Earlier steps delay a lot, and later ones make it due sooner."""

    def __init__(self, decoder: Decoder, random: np.random.Generator, stage: Array) -> None:
        """Raises TooLarge."""
        problem = WorkingTimeAxis(decoder.problem).problem_on(decoder.problem)
        options = problem.options[np.isin(problem.options["operation"], stage)]
        self.stage = stage
        self.machines, machine = np.unique(options["machine"], return_inverse=True)
        cell = (machine, np.searchsorted(stage, options["operation"]))
        duration = np.full((len(self.machines), len(stage)), UNABLE)
        duration[cell] = options["duration"]
        family = np.zeros(duration.shape, np.int32)
        family[cell] = options["family"]
        changeovers = changeovers_of(problem, self.machines, family)
        times = heads_and_tails(problem)
        self.head = times.start
        job = problem.operations["job"][stage]
        due = problem.jobs["due"][job]
        lots = np.zeros(len(stage), LOT)
        lots["release"] = times.start[stage]
        lots["due"] = np.where(due < FOREVER, due - times.after[stage], FOREVER)
        lots["weight"] = problem.jobs["weight"][job] / np.bincount(job)[job]
        free = problem.resources["free"][self.machines]
        super().__init__(decoder, random, new_sequences(lots, duration, free, changeovers, problem.weights))

    def _lots_in(self, schedule: Schedule) -> tuple[Array, Array]:
        machine = self.problem.options["machine"][schedule.option[self.stage]]
        return schedule.start[self.stage], np.searchsorted(self.machines, machine)

    def _decode_best(self) -> Schedule:
        """The other operations of a job are as much later than they could be as its lot is."""
        own_machine = self.annealer.best["machine"]
        own_start = self._best_ends() - self.sequences.duration[own_machine, np.arange(len(self.stage))]
        job = self.problem.operations["job"]
        delay = np.zeros(len(self.problem.jobs), np.int64)
        delay[job[self.stage]] = own_start - self.head[self.stage]
        start = self.head + delay[job]
        start[self.stage] = own_start
        machine = np.full(len(job), NONE)
        machine[self.stage] = self.machines[own_machine]
        return self._decode(start, machine)
