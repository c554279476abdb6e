"""The phases of a search and their temperatures, for each kind of shop and size of budget.

A cycle first moves whole jobs, and then single operations. Where those can gain much, searches that give up no job too
soon come between the two. Temperatures are multiples of each search's own scale. Hotter explores more, and needs more
time to settle. Annealing takes them as they are, and the other solvers derive from them how much a move may lose.
"""

import math
from typing import NamedTuple

from solvers.fast_paths import (
    has_baselines,
    has_tight_waits,
    is_classic_with_dues,
    is_just_in_time_shop,
    is_makespan_shop,
    suits_arc_search,
)
from solvers.features import Feature, terms_of
from solvers.local_search.protocols import Temperatures
from solvers.problem import FOREVER, Problem, has_calendars

SWEEP_OVERHEAD = 100  # a sweep tries one move for each operation, and a move costs the shop's size plus this
AMPLE_DECADES = 4.5  # the budget counts as ample from 10 to this power sweeps on, which is about 30,000
SWEEPS_A_CYCLE = 60_000  # more gain less than a fresh cooling does
MOST_CYCLES = 100
LEAST_JOB_SHARE = 0.02  # of a cycle, so that the search on jobs is always tried
OPERATION_COOLING = 9  # the search on operations ends this many times colder than it starts, in most shops
HOTTEST_ON_ARCS = 0.7  # hotter, its quick moves make most jobs late. With shifts, it takes more to get over the nights
LEAST_BUDGET_FOR_SURROGATES = 0.65  # with less, the search on operations cannot make up for a start that costs more
EVENED_SHARE = 0.3  # of the search on operations, in reserving shops with shifts. On cell and plant it only lost
LATEST_BEGIN = 0.999  # of phases that share what is left of a stage, so that they have a length
QUENCH = 0.06  # the last part of a phase, in which the temperature falls on to 0

EVENED_OPERATIONS, OPTIMISTIC_JOBS, JOBS, OPERATIONS = -4, -3, -2, -1  # the searches that need no model


class CoolingParameters(NamedTuple):
    """What differs between kinds of shop."""

    job_search_share: float  # of a cycle
    job_temperatures: Temperatures
    operation_temperature: float  # at its start
    operation_cooling: float = OPERATION_COOLING
    optimistic_share: float = 0  # of every other cycle. It starts afresh, and the cycles between go on from the best
    evened_share: float = 0  # of the search on operations that follows it, in which long lateness costs more


class Phase(NamedTuple):
    """A part of a stage of the race, in which one local search runs and the temperature falls geometrically."""

    search: int  # one of those above, or the number of a search on a model
    begin: float  # as the stage's progress
    end: float
    temperatures: Temperatures

    def within(self, begin: float, end: float) -> "Phase":
        """The same part of a shorter span."""
        return self._replace(begin=begin + self.begin * (end - begin), end=begin + self.end * (end - begin))

    def through(self, progress: float) -> float:
        """The part of it that is over."""
        return min(1.0, max(0.0, (progress - self.begin) / (self.end - self.begin)))

    def temperature(self, progress: float) -> float:
        through = self.through(progress)
        hot, cold = self.temperatures
        quenched = 1.0 if self.search == EVENED_OPERATIONS else min(1.0, (1 - through) / QUENCH)
        return float(hot * (cold / hot) ** through * quenched)


MILD = Temperatures(start=0.1, end=0.01)  # for a search on jobs that only prepares the one on operations


# In the functions below, `budget` runs from 0 at one sweep to 1 at an ample number.


def makespan_cooling(budget: float) -> CoolingParameters:
    """For the suites thesis, hard and flexible. With more budget it starts hotter, and moves whole jobs less."""
    most_job_share = 0.5
    coolest_start = 0.05
    start_range = 10
    return CoolingParameters(
        job_search_share=most_job_share * (1 - budget) ** 3,
        job_temperatures=MILD,
        operation_temperature=coolest_start * start_range**budget,
    )


def tight_waits_cooling(budget: float) -> CoolingParameters:
    """For the suite steel. Single operations can hardly move there, so they get only a short, cool polish."""
    coolest = 0.15
    most_extra_heat = 0.45
    return CoolingParameters(
        job_search_share=0.93,
        job_temperatures=Temperatures(start=coolest + most_extra_heat * budget, end=coolest),
        operation_temperature=0.05,
    )


def just_in_time_cooling() -> CoolingParameters:
    """For the suite just-in-time. Sequences settle while it is hot, and start times only when it is far colder."""
    return CoolingParameters(job_search_share=0, job_temperatures=MILD, operation_temperature=5, operation_cooling=40)


def reserving_cooling(budget: float) -> CoolingParameters:
    """For the suite works. Moves of single operations are slower there, so they get less time, and cool less far."""
    most_job_share = 0.9
    job_share_slope = 1.5
    coolest_start = 0.03
    start_range = 25
    parameters = CoolingParameters(
        job_search_share=min(most_job_share, job_share_slope * (1 - budget)),
        job_temperatures=MILD,
        operation_temperature=coolest_start * start_range**budget,
        operation_cooling=5,
    )
    if budget < LEAST_BUDGET_FOR_SURROGATES:
        return parameters
    return parameters._replace(job_search_share=0.05, optimistic_share=0.08, evened_share=EVENED_SHARE)


def replanning_cooling() -> CoolingParameters:
    """For replanning near an old plan, which heat or a dispatcher would only lose."""
    return CoolingParameters(job_search_share=0, job_temperatures=MILD, operation_temperature=0.05)


def _operation_temperature_with_dues(budget: float) -> float:
    """Sums over jobs have deeper valleys than the makespan has, so the range is wider."""
    coolest_start = 0.03
    start_range = 40
    return float(coolest_start * start_range**budget)


def classic_dues_cooling(budget: float) -> CoolingParameters:
    """For the suite tardiness. Few moves of single operations pay there, so whole jobs keep most of the time."""
    coolest = Temperatures(start=0.05, end=0.01)
    most_extra_heat = Temperatures(start=0.6, end=0.1)
    return CoolingParameters(
        job_search_share=0.7,
        job_temperatures=Temperatures(
            start=coolest.start + most_extra_heat.start * budget,
            end=coolest.end + most_extra_heat.end * budget,
        ),
        operation_temperature=_operation_temperature_with_dues(budget),
    )


def general_makespan_cooling(budget: float) -> CoolingParameters:
    """For makespan under shop rules, tuned on public files with setups or workers. Only the longest path counts there.

    At the temperatures for due dates, every other path would grow as long as that one.
    """
    least_job_share = 0.3
    hottest = 0.08
    general = general_cooling(budget)
    return CoolingParameters(
        job_search_share=max(least_job_share, general.job_search_share),
        job_temperatures=MILD,
        operation_temperature=min(hottest, general.operation_temperature),
    )


def general_cooling(budget: float) -> CoolingParameters:
    """For the suites cell and plant. The larger the shop is for its budget, the more is gained by moving whole jobs."""
    most_job_share = 0.9
    uncapped_job_share = 1.2
    return CoolingParameters(
        job_search_share=min(most_job_share, uncapped_job_share * (1 - budget) ** 2),
        job_temperatures=MILD,
        operation_temperature=_operation_temperature_with_dues(budget),
        optimistic_share=0.04 if budget >= LEAST_BUDGET_FOR_SURROGATES else 0,
    )


def _parameters_for(problem: Problem, budget: float) -> CoolingParameters:
    if is_makespan_shop(problem):
        return makespan_cooling(budget)
    if is_just_in_time_shop(problem):
        return just_in_time_cooling()
    if has_tight_waits(problem):
        return tight_waits_cooling(budget)
    if has_baselines(problem):
        return replanning_cooling()
    if is_classic_with_dues(problem):
        return classic_dues_cooling(budget)
    if problem.reserves:
        return reserving_cooling(budget)
    if terms_of(problem) == Feature.MAKESPAN:
        return general_makespan_cooling(budget)
    parameters = general_cooling(budget)
    if suits_arc_search(problem) and not has_calendars(problem):
        return parameters._replace(operation_temperature=min(parameters.operation_temperature, HOTTEST_ON_ARCS))
    return parameters


def plan_phases(problem: Problem, work: float) -> list[Phase]:
    """The phases of a stage that has this much work, in their order."""
    size = len(problem.operations)
    sweeps = work / (size * (size + SWEEP_OVERHEAD))
    budget = min(1.0, max(0.0, math.log10(sweeps + 1e-9) / AMPLE_DECADES))
    parameters = _parameters_for(problem, budget)
    share = max(parameters.job_search_share, LEAST_JOB_SHARE)
    hot = parameters.operation_temperature
    cycles = int(min(MOST_CYCLES, max(1, sweeps / SWEEPS_A_CYCLE)))
    has_dues = problem.weights.sums_over_jobs and (problem.jobs["due"] < FOREVER).any()
    phases = []
    for cycle in range(cycles):
        starts_afresh = has_dues and cycle % 2 == 0
        switch = share + parameters.optimistic_share * starts_afresh
        evened = parameters.evened_share * (starts_afresh and has_calendars(problem))
        middle = switch + evened * (1 - switch)
        warm = hot / parameters.operation_cooling**evened
        in_cycle = (
            Phase(JOBS, 0, share, parameters.job_temperatures),
            Phase(OPTIMISTIC_JOBS, share, switch, parameters.job_temperatures),
            Phase(EVENED_OPERATIONS, switch, middle, Temperatures(hot, warm)),
            Phase(OPERATIONS, middle, 1, Temperatures(warm, hot / parameters.operation_cooling)),
        )
        phases += [each.within(cycle / cycles, (cycle + 1) / cycles) for each in in_cycle if each.begin < each.end]
    return phases
