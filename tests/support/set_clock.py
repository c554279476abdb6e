"""The command on a clock that a test sets, through a file: `python -m tests.support.set_clock FILE serve`."""

import sys
import threading
import time
from datetime import datetime
from pathlib import Path

import time_machine

from scheduler_daemon.cli.app import main
from scheduler_daemon.service import upkeep


class Clock:
    """The test's end. The file holds the clock's distance from the true time, so a restart finds it running on."""

    def __init__(self, file, moment):
        self.file, self.command = file, [sys.executable, "-m", __spec__.name, str(file)]
        self.set(moment)

    def set(self, moment: datetime):
        self.file.with_suffix(".new").write_text(str(moment.timestamp() - time.time()))
        self.file.with_suffix(".new").replace(self.file)


def follow(file):
    shift = float(file.read_text())
    traveller = time_machine.travel(time.time() + shift).start()

    def keep_following(shift):
        while True:
            time.sleep(0.05)
            if (wanted := float(file.read_text())) != shift:
                traveller.shift(wanted - shift)
                shift = wanted

    threading.Thread(target=keep_following, args=[shift], daemon=True).start()


if __name__ == "__main__":
    # Files keep the true time, so the kernels of another test run would look long unused.
    upkeep.remove_unused_kernels = lambda: None
    follow(Path(sys.argv.pop(1)))
    main()
