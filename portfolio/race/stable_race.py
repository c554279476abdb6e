"""A race that stays near an old plan: the solvers first search freely, and then the moves are taken back."""

import threading
from dataclasses import replace

from portfolio.race.cluster.tasks import Cluster
from portfolio.race.compiling.compiled import Compiled
from portfolio.race.compiling.old_plan import OldPlaces
from portfolio.race.compiling.warm_start import WarmStart
from portfolio.race.coordinator import Race
from portfolio.race.history import History
from portfolio.race.leaderboard import Leaderboard
from portfolio.race.options import Options
from portfolio.race.progress import ProgressListener, RaceProgress
from portfolio.race.stabilising import Stabilising
from solvers.problem import INFEASIBLE

RACE_SHARE = 0.4  # of the budget. With none, the search for fewer moves often fails to fit a rush order in
LAST_SHARE = 0.1  # on top of the budget, for fewer moves after a race that needed all of it


class BothHalves:
    """Tells a listener of the race and of the search after it as of one run."""

    def __init__(self, listener: ProgressListener | None) -> None:
        self.listener = listener
        self.latest: RaceProgress | None = None

    def preparing(self, what: str, done: int, total: int) -> None:
        if self.listener:
            self.listener.preparing(what, done, total)

    def racing(self, race: RaceProgress) -> None:
        self.latest = race
        if self.listener:
            self.listener.racing(race._replace(progress=RACE_SHARE * race.progress))

    def stabilising(self, progress: float) -> None:
        if self.listener and self.latest:
            without_cores = self.latest._replace(cores=dict.fromkeys(self.latest.cores, 0))
            self.listener.racing(without_cores._replace(progress=min(1.0, RACE_SHARE + (1 - RACE_SHARE) * progress)))


def stable_race(
    compiled: Compiled,
    options: Options,
    cluster: Cluster,
    stop: threading.Event,
    history: History,
    listener: ProgressListener | None,
) -> tuple[Leaderboard, list[str]]:
    """Also returns warnings. The entries are those of the free race, so the incumbent may cost more than the winner's.

    If the race finds no plan in its share of the budget, it is run again with the rest.
    """
    assert history.old_plan
    halves = BothHalves(listener)
    rest = options.shortened(1 - RACE_SHARE)
    leaderboard = Race(compiled, options.shortened(RACE_SHARE), cluster, stop, history).run(halves)
    if leaderboard.incumbent.checked.faults and not stop.is_set():
        leaderboard = Race(compiled, replace(rest, seed=rest.seed + 1), cluster, stop, history).run(listener)
        rest = options.shortened(LAST_SHARE)
    if leaderboard.incumbent_cost >= INFEASIBLE:
        return leaderboard, []
    raced = leaderboard.incumbent.schedule
    old = OldPlaces(compiled, history.old_plan)
    earlier = [history.old_plan.rows, *([history.plan.operations] if history.plan else [])]
    repaired = old.cheapest(
        [way for rows in earlier for way in WarmStart(compiled, rows).ways(history.old_plan.frozen)]
    )
    stabilising = Stabilising(old, raced, rest, cluster, stop, halves.stabilising)
    failures = stabilising.failures
    try:
        leaderboard.refine(old.with_old_starts(stabilising.best(repaired)))
    except ValueError as error:
        failures.append(str(error))
    warning = "the search for fewer moves failed, so this plan may move more than it needs to"
    return leaderboard, [f"{warning}: {failure}" for failure in failures[:1]]
