"""How a race is run."""

from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from typing import Literal

from portfolio.faults import BadInput, Fault, quote, suggestion
from portfolio.race.cluster.addresses import cluster_token, head_at
from portfolio.race.host.limits import usable_cores
from solvers.catalogue import SOLVERS, catalogue

Mode = Literal["race", "independent"]
DEFAULT_SECONDS = 30.0
LONGEST_SECONDS = 7 * 24 * 3600
MOST_WORKERS = 1024


def available_cores() -> int:
    return min(usable_cores(), MOST_WORKERS)


def cores_for(workers: int | None, ray_address: str | None = None) -> int:
    """All that there are, unless a number is given."""
    if workers is not None:
        return workers
    return MOST_WORKERS if ray_address else available_cores()


@dataclass(frozen=True)
class Options:
    """The settings of one race: its budget, its cores, its seed and its solvers. Raises BadInput."""

    time_limit: float | None = None
    iterations: int | None = None
    workers: int = field(default_factory=available_cores)
    seed: int = 0
    solvers: tuple[str, ...] = tuple(SOLVERS)
    mode: Mode = "race"
    catalogue: dict[str, str] = field(default_factory=catalogue)
    patience: float = 10.0  # seconds past a slice's end, after which its solver counts as hung
    ray_address: str | None = None  # of a cluster's head

    def __post_init__(self) -> None:
        faults = []
        if self.time_limit is not None and not 0 < self.time_limit <= LONGEST_SECONDS:
            faults.append(
                Fault("time limit", f"{self.time_limit} is out of range. Give seconds above 0, up to a week.")
            )
        if self.iterations is not None and not 1 <= self.iterations <= 10**12:
            faults.append(Fault("iterations", f"{self.iterations} is out of range. Give 1 to 10**12."))
        if not 1 <= self.workers <= MOST_WORKERS:
            faults.append(
                Fault("workers", f"{self.workers} is out of range. Give 1 to {MOST_WORKERS}, one for each core.")
            )
        if self.seed < 0:
            faults.append(Fault("seed", f"{self.seed} is negative. Give 0 or more."))
        if self.mode not in ("race", "independent"):
            faults.append(Fault("mode", f'{quote(self.mode)} is not known. Use "race" or "independent".'))
        choose = f"Choose from {', '.join(self.catalogue)}."
        if not self.solvers:
            faults.append(Fault("solvers", f"none is named. {choose}"))
        for name in self.solvers:
            if name not in self.catalogue:
                faults.append(
                    Fault("solvers", f"unknown solver {quote(name)}. {suggestion(name, self.catalogue, '')} {choose}")
                )
        if "cpsat" in self.solvers and find_spec("ortools") is None:
            faults.append(Fault("solvers", "cpsat needs OR-Tools. In shoprace's folder, run: pip install '.[cpsat]'"))
        if faults:
            raise BadInput(faults)
        if self.ray_address is not None:
            head_at(self.ray_address)
            cluster_token()

    @property
    def seconds(self) -> float:
        """The limit on the clock."""
        return self.time_limit or (DEFAULT_SECONDS if self.iterations is None else float("inf"))

    def shortened(self, share: float) -> "Options":
        """The same options with a part of the budget."""
        time_limit = None if self.seconds == float("inf") else share * self.seconds
        iterations = None if self.iterations is None else max(1, round(share * self.iterations))
        return replace(self, time_limit=time_limit, iterations=iterations)


def on_equal_terms(options: Options, seed: int) -> Options:
    """An independent race that lasts so long that every solver has the whole time limit."""
    turns = len(options.solvers) / min(options.workers, len(options.solvers))
    return replace(options, time_limit=min(turns * options.seconds, LONGEST_SECONDS), mode="independent", seed=seed)
