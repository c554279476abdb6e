"""What the solvers ask of a local search."""

from typing import NamedTuple, Protocol, runtime_checkable

from solvers.problem import FOREVER, Array, record
from solvers.schedule import Schedule

PROGRESS = record(
    best="i8",  # the least cost since the start
    steps="i8",
    gained_at="i8",  # the step that reached it
    work="i8",
)


class Temperatures(NamedTuple):
    """Where a cooling starts and ends."""

    start: float
    end: float


class Acceptance(NamedTuple):
    """Which moves a search keeps besides those that lose nothing. Each solver sets only its own fields."""

    temperature: float = 0  # annealing: a loss is kept by chance, the likelier the smaller it is
    ceiling: int = -FOREVER  # hill climbing: any move that ends at or below this cost
    candidates: int = 0  # tabu search: the least loss among so many moves that are not tabu
    tie: float = 0  # tabu search: a loss up to this counts as none. It is on the scale of a temperature


def stall_of(progress: Array) -> int:
    return int(progress["steps"][0] - progress["gained_at"][0])


class LocalSearch(Protocol):
    """A current schedule that moves change, and the best so far. Its work is counted on its decoder."""

    def start(self, schedule: Schedule) -> None: ...

    @property
    def best_cost(self) -> int: ...

    @property
    def stall(self) -> int:
        """Steps since the best cost fell."""

    def best(self) -> Schedule: ...

    def current(self) -> Schedule: ...


class AnnealingSearch(LocalSearch, Protocol):
    """A local search that can make random moves at a temperature."""

    def anneal(self, temperature: float, work: int) -> None:
        """Make random moves under the Metropolis rule; at temperature 0, only those that lose nothing.

        The temperature is a multiple of the search's own scale: mostly, what a delay of one mean duration costs.
        """


@runtime_checkable
class GeneralSearch(AnnealingSearch, Protocol):
    """A local search that can keep its random moves by any rule of acceptance."""

    @property
    def cost(self) -> int:
        """Of the current schedule."""

    @property
    def cost_unit(self) -> float:
        """What a temperature of 1 stands for."""

    def make_moves(self, acceptance: Acceptance, work: int) -> None: ...


class TabuSearch(LocalSearch, Protocol):
    """A local search that can make the best move that is not tabu."""

    step_work: float  # about what one step takes

    def tabu(self, patience: int, work: int) -> None:
        """Take the best move that is not tabu, again and again, until the work is done or the stall is that long."""
