"""`sa`: simulated annealing."""

from collections.abc import Sequence

from solvers.algorithms.cooling import LATEST_BEGIN
from solvers.algorithms.model_trials import ModelTrials
from solvers.algorithms.phases import Phases
from solvers.features import DECODER_FEATURES
from solvers.local_search.models.choice import model_searches
from solvers.problem import Problem
from solvers.schedule import Schedule
from solvers.solver import Pace, Solver

FEWEST_TRIAL_STEPS = 10  # so that even a short trial cools


class Annealing(Solver):
    """Cools once in each stage of the race, or several times if the shop is small for the budget.

    Where models fit the shop, the stage begins with trials, which decide its phases.
    """

    supports = DECODER_FEATURES

    def __init__(self, problem: Problem, seed: Sequence[int], first: Schedule) -> None:
        super().__init__(problem, seed, first)
        self.models = model_searches(self.decoder, self.random)
        self.phases = Phases(self, self.models)
        self.trials: ModelTrials | None = None  # while they last

    def _cool(self, work: int) -> None:
        assert self.phases.search
        self.phases.search.anneal(self.phases.temperature, work)
        self.phases.collect_best()

    def _advance_trial(self, trials: ModelTrials, pace: Pace, work: int) -> None:
        """A trial goes by its own work, since the race may give this solver no core for a while."""
        phases = self.phases
        if phases.search is None:
            phases.follow(trials.begin_next())
        before = self.decoder.work_so_far()
        search = phases.search_at(trials.used / trials.work, trials.best, trials.work)
        self._cool(min(work, int(trials.work / FEWEST_TRIAL_STEPS) + 1))
        if trials.record(search, self.decoder.work_so_far() - before):
            phases.follow([])
        if trials.are_over:
            phases.follow(trials.phases(min(pace.progress, LATEST_BEGIN)))
            self.trials = None

    def advance(self, pace: Pace, work: int) -> None:
        if self.models and pace.stage != self.phases.stage:
            self.phases.begin_stage(pace.stage, [])
            self.trials = ModelTrials(self.problem, self.models, self.first, pace.work)
        if self.trials:
            self._advance_trial(self.trials, pace, work)
        else:
            self.phases.search_for(pace)
            self._cool(work)

    def take(self, schedule: Schedule) -> None:
        if self.trials:
            self.phases.keep_for_later(schedule)
        else:
            self.phases.take(schedule)
