"""The opening heat, in which each solver runs a whole short search alone. An independent race is all heat."""

from typing import NamedTuple

from portfolio.race.entrant import Entrant, SolverInstance

SPENT = 0.98
"""A search is over at this part of its time, since a slice for the rest would cost more to send than it finds."""


class Turn(NamedTuple):
    """An instance of a solver that is to have a slice."""

    entrant: Entrant
    instance: SolverInstance


class Heat:
    """Gives all solvers the same number of searches and each search the same time, the one that has had least first."""

    def __init__(self, entrants: list[Entrant], cores: int, seconds: float) -> None:
        self.seconds = seconds  # of each search
        self.solvers = len(entrants)
        self.instances = self._instances_on(cores)  # of each solver
        self.waiting = [Turn(entrant, entrant.new_instance()) for _ in range(self.instances) for entrant in entrants]
        self.unfinished = dict.fromkeys(entrants, self.instances)  # searches

    def _instances_on(self, cores: int) -> int:
        return max(1, cores // self.solvers)

    def has(self, entrant: Entrant) -> bool:
        return self.unfinished[entrant] > 0

    def finish(self, turn: Turn) -> None:
        self.unfinished[turn.entrant] -= 1

    def put_back(self, turn: Turn) -> None:
        """After a slice."""
        if turn.instance.heat_used < SPENT * self.seconds:
            self.waiting.append(turn)
        else:
            self.finish(turn)

    def next_turn(self, cores: int) -> Turn | None:
        """If the race has lost cores, all solvers give up as many searches."""
        while self.waiting:
            turn = min(self.waiting, key=lambda each: each.instance.heat_used)
            self.waiting.remove(turn)
            if turn.entrant.failure is None and turn.instance.number < self._instances_on(cores):
                return turn
            self.finish(turn)
        return None
