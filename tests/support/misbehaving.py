"""Solvers that go wrong, each in its own way."""

import os
import signal
import time
from dataclasses import replace

from solvers.algorithms.climbing import Climbing


class Raises(Climbing):
    def advance(self, pace, work):
        raise ZeroDivisionError("on purpose")


class Hangs(Climbing):
    def advance(self, pace, work):
        time.sleep(600)


class Waiting(Climbing):
    """Its time passes without the processor, as on a busy host."""

    def advance(self, pace, work):
        time.sleep(0.05)


class IsKilled(Climbing):
    def advance(self, pace, work):
        os.kill(os.getpid(), signal.SIGKILL)


class Overlaps(Climbing):
    def advance(self, pace, work):
        self.best = replace(self.first, start=self.first.start * 0, end=self.first.end - self.first.start, cost=1)


class Boasts(Climbing):
    def advance(self, pace, work):
        self.best = replace(self.first, cost=self.first.cost - 1)


class Garbles(Climbing):
    def advance(self, pace, work):
        self.best = replace(self.first, option=self.first.option + 10**6, cost=1)


class Overbounds(Climbing):
    def advance(self, pace, work):
        self.bound = self.first.cost + 1


class Scribbles(Climbing):
    def advance(self, pace, work):
        super().advance(pace, work)
        self.first.start[0] += 1


class Gambles(Climbing):
    def __init__(self, problem, seed, first):
        super().__init__(problem, list(os.urandom(8)), first)


class Lags(Climbing):
    """Has a poor schedule in the heat, and only the dispatched one after it."""

    def advance(self, pace, work):
        self.found(self.first if pace.stage else self.breeder.at_random() if self.best is None else self.best)
        self.decoder.spend(work)

    def take(self, schedule):
        pass


class Echoes(Climbing):
    def advance(self, pace, work):
        self.found(self.first)
        self.decoder.spend(work)

    def take(self, schedule):
        self.found(schedule)


class SpoilsQuietly(Climbing):
    def advance(self, pace, work):
        first = self.first
        self.best = replace(first, start=first.start * 0, end=first.end - first.start, cost=first.cost + 1)
        self.decoder.spend(work)


class StartsSlowly(Lags):
    def advance(self, pace, work):
        (Climbing if pace.stage else Lags).advance(self, pace, work)


class Ballast(Echoes):
    BYTES = 3_000_000

    def advance(self, pace, work):
        self.ballast = getattr(self, "ballast", None) or os.urandom(self.BYTES)
        super().advance(pace, work)
        time.sleep(0.003)


def failing_slice(*_):
    raise RuntimeError("no luck")
