"""What the race keeps of each solver: its instances, and what it says that it has found."""

from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from portfolio.race.cluster.tasks import Task

NO_COST = (1 << 63) - 1
LONGEST_REASON = 500  # characters, since a solver's exception may say anything
NEWS_KEPT = 8  # slices' worth. More loses less of a solver's news, and each is one more thing for a slice to fetch
GIVEN_COSTS_KEPT = 30  # by then a solver has taken up a schedule that it was given, if it ever does


@dataclass(eq=False)
class SolverInstance:
    """One search by a solver, with its own seed and saved state. A solver on several cores has several."""

    number: int
    state: Task | None = None  # in the object store
    busy: bool = False
    heat_used: float = 0  # on the race's clock
    losses: int = 0  # slices in a row that a cluster did not bring back
    reported_cost: int = NO_COST  # the least that it has found itself
    known_cost: int = NO_COST  # the least that it has reported or been given
    given_costs: deque[int] = field(default_factory=lambda: deque(maxlen=GIVEN_COSTS_KEPT))
    news_heard: int = 0  # the number of the solver's latest news that it knows
    built_on: set[str] = field(default_factory=set)


class News(NamedTuple):
    """The schedules that one slice left for the solver's other instances."""

    number: int
    teller: SolverInstance
    schedules: Task


class Find(NamedTuple):
    """A solver's word that it has a schedule of some cost."""

    cost: int
    found_at: float  # it breaks ties. On the race's clock; in the heat, on the finder's own
    seconds: float  # into the race
    in_heat: bool = False
    built_on: frozenset[str] = frozenset()  # whose schedules it had been given by then


@dataclass(eq=False)
class Entrant:
    """A solver's standing in a race: its instances, its finds and its bound, and why it failed if it did."""

    name: str
    instances: list[SolverInstance] = field(default_factory=list)
    cores: int = 0  # that it has now
    core_seconds: float = 0
    processor_seconds: float = 0  # of those, for which it really ran
    news: deque[News] = field(default_factory=lambda: deque(maxlen=NEWS_KEPT))
    finds: list[Find] = field(default_factory=list)
    best: Find | None = None
    heat_cost: int = NO_COST
    unchecked: Task | None = None  # the schedule of its best find, until that is checked
    checked_cost: int = NO_COST
    bound: int | None = None  # on the cost
    failure: str | None = None
    failed_at: float = 0
    declined: bool = False  # it cannot model the shop, which `failure` explains

    def new_instance(self) -> SolverInstance:
        self.instances.append(SolverInstance(len(self.instances)))
        return self.instances[-1]

    def idle_instance(self) -> SolverInstance:
        """One that has no slice under way. If all have, a new one is started."""
        return next((instance for instance in self.instances if not instance.busy), None) or self.new_instance()

    def tell(self, teller: SolverInstance, schedules: Task) -> None:
        self.news.append(News(self.news[-1].number + 1 if self.news else 1, teller, schedules))

    def news_for(self, instance: SolverInstance) -> list[Task]:
        """What the other instances have told since this one last asked."""
        unheard = [each for each in self.news if each.number > instance.news_heard]
        instance.news_heard = unheard[-1].number if unheard else instance.news_heard
        return [each.schedules for each in unheard if each.teller is not instance]

    def note(self, find: Find, schedule: Task | None = None) -> None:
        """Slices do not come back in the order of their finds, so a worse find still counts if it was made earlier."""
        best = self.best
        if best is None or (find.cost, find.found_at) < (best.cost, best.found_at):
            self.best = find
            self.unchecked = schedule
        if find.in_heat or best is None or find.cost < best.cost or find.seconds < best.seconds:
            self.finds.append(find)
        if find.in_heat:
            self.heat_cost = min(self.heat_cost, find.cost)

    def withdraw(self, below: int) -> None:
        """Forget the finds that cost less than this, since no schedule has proved them."""
        kept = [find for find in self.finds if find.cost >= below]
        self.finds = []
        self.best = self.unchecked = None
        self.heat_cost = NO_COST
        for find in kept:
            self.note(find)
        for instance in self.instances:
            instance.reported_cost = instance.known_cost = NO_COST

    def improvements(self) -> list[Find]:
        """The finds that were its best when they were made, in the order of time."""
        improvements: list[Find] = []
        for find in sorted(self.finds, key=lambda find: (find.seconds, find.cost)):
            if not improvements or find.cost < improvements[-1].cost:
                improvements.append(find)
        return improvements

    def fail(self, reason: str, seconds: float) -> None:
        """Take the solver out of the race. Its bound is no longer trusted."""
        if self.failure is None:
            self.failure = reason[:LONGEST_REASON]
            self.failed_at = seconds
            self.bound = None
