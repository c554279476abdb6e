"""Keeping APScheduler's jobs going when the host's clock is set.

Its own triggers list every turn that a leap forward has missed, which for years takes minutes. After a leap back, they
wait until the clock has caught up.
"""

import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime

import structlog
from apscheduler.triggers.base import BaseTrigger

LOOK_SECONDS = 0.5
LEAP_SECONDS = 5  # a smaller step of the clock delays a job by too little to matter


class Every(BaseTrigger):  # type: ignore[misc]
    """A trigger that fires at each whole multiple of some seconds, and passes over the turns that it has missed."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        turn = round(now.timestamp() / self.seconds, 3) // 1  # rounded, or a turn's own moment could count as before it
        return datetime.fromtimestamp((turn + 1) * self.seconds, UTC)


def _setting_of_the_clock() -> float:
    return time.time() - time.monotonic()


class ClockMonitor(threading.Thread):
    """The thread that notices when the clock is set, or the host wakes from sleep."""

    def __init__(self, on_leap: Callable[[], object]) -> None:
        super().__init__(name="clock", daemon=True)
        self.on_leap = on_leap
        self.stopping = threading.Event()
        self._setting = _setting_of_the_clock()

    def run(self) -> None:
        while not self.stopping.wait(LOOK_SECONDS):
            leap = _setting_of_the_clock() - self._setting
            if abs(leap) > LEAP_SECONDS:
                self._setting += leap
                structlog.get_logger().warning("the clock was set", by_seconds=round(leap))
                self.on_leap()

    def stop(self) -> None:
        self.stopping.set()
        self.join()
