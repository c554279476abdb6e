"""The shop floor at one moment: what runs where, and what each machine is booked for. `following.py` moves it on."""

from collections import defaultdict, deque
from collections.abc import Iterable
from fractions import Fraction

from portfolio.rescheduling.replay.bookings import Booking
from portfolio.rescheduling.replay.handover import crew_of
from portfolio.rescheduling.replay.occupancy import Occupancy
from portfolio.rescheduling.replay.state import Key, OperationState, WorkInProgress
from portfolio.shop.calendars import NEVER, WorkingHours
from portfolio.shop.shop import Shop, one_batch


class Floor:
    """Machines at work on their queues of bookings, from moment 0 to `now`."""

    def __init__(self, work: WorkInProgress, undisturbed: Shop, shop: Shop, assuming: bool) -> None:
        """The shops give the working times without and with the outages that events told of.

        Unless `assuming`, nothing starts or ends by itself.
        """
        self.work = work
        self.undisturbed = undisturbed
        self.shop = shop
        self.assuming = assuming
        self.now = 0
        self.bookings: list[Booking] = []
        self.queues: dict[str, deque[int]] = {name: deque() for name in shop.machines}  # of indexes into the bookings
        self.booked: dict[Key, list[int]] = defaultdict(list)  # the same indexes, by operation
        self.used: set[int] = set()  # those that have had a part
        self.awaited: dict[Key, deque[str]] = defaultdict(deque)  # the types of the reports that are still to come
        self.mounted = {name: machine.mounted for name, machine in shop.machines.items()}
        self.free = dict.fromkeys(shop.machines, 0)  # by machine: when its last operation, or its setter, left it
        self.occupancy = Occupancy(shop)
        self.set_up_for: dict[str, OperationState] = {}  # by machine, once a setter has begun
        self.setter_at: dict[str, str] = {}  # by machine: who did its last setup
        self.setter_free: dict[str, int] = {}  # by worker: the end of the last setup
        self.fixture_taken: dict[str, int] = {}  # by machine: when it last began work with a counted fixture
        for operation in work.operations():
            if operation.state == "running":
                self._occupy(operation, operation.left)

    def follow(self, bookings: Iterable[Booking]) -> None:
        """They come in the order of their starts, after any given before."""
        for booking in bookings:
            if booking.machine in self.queues:
                self.queues[booking.machine].append(len(self.bookings))
                self.booked[booking.job, booking.operation].append(len(self.bookings))
                self.bookings.append(booking)

    def booking_of(self, operation: OperationState) -> Booking | None:
        """The one in force, which is thereby part of the past."""
        for index in self.booked.get(operation.key, ()):
            if self.bookings[index].expires >= self.now:
                self.used.add(index)
                return self.bookings[index]
        return None

    def able(self, operation: OperationState) -> dict[str, int]:
        """An operation's durations, less the ovens that are too small for it."""
        durations = self.work.durations(operation)
        if operation.size == 1:
            return durations
        machines = self.shop.machines
        return {name: time for name, time in durations.items() if operation.size <= (machines[name].capacity or NEVER)}

    def load_of(self, operation: OperationState) -> list[OperationState]:
        """A running operation with all that share its oven."""
        is_oven = self.shop.machines[operation.machine].kind == "oven"
        return self.occupancy.on(operation.machine) if is_oven else [operation]

    def hours(self, operation: OperationState) -> WorkingHours:
        """Of a running operation. For one that waits for a worker, they are only a forecast."""
        if operation.attended:
            return self.shop.hours(operation.machine, operation.worker, operation.tools)
        return self.shop.crew_hours(operation.machine, crew_of(self.shop, operation), operation.tools)

    def _lag(self, before: OperationState, operation: OperationState, machine: str) -> int:
        routes = self.shop.snapshot.transport.get(before.machine, {})
        return operation.fields.get("min_wait", 0) + routes.get(machine, 0)

    def set_left(self, operation: OperationState, left: int) -> None:
        """Note how much work a running operation has left now, and with it the rest of its load."""
        for member in self.load_of(operation):
            member.since = self.now
            member.left = left
            member.end = self.hours(member).finish(self.now, left)

    def _occupy(self, operation: OperationState, left: int) -> None:
        machine = operation.machine
        family = operation.fields.get("family")
        self.occupancy.take(operation)
        self.set_up_for.pop(machine, None)
        if self.shop.machines[machine].kind != "unlimited":
            self.mounted[machine] = family
        if self.shop.fixture(machine, family):
            self.fixture_taken[machine] = self.now
        self.set_left(operation, left)

    def _vacate(self, operation: OperationState) -> None:
        if operation.state == "running":
            self.occupancy.release(operation)
            self.free[operation.machine] = self.now
        operation.attended = True

    def hand_to(self, operation: OperationState, worker: str | None) -> None:
        """Give a running operation to a worker who is free. With None, it waits for one."""
        left = self.remaining(operation)
        operation.attended = worker is not None
        operation.worker = worker or operation.worker
        self.occupancy.take(operation)
        self.set_left(operation, left)

    def begin(self, operation: OperationState, machine: str, worker: str | None) -> None:
        """All that it needs must be free. In an oven, it joins the load that is there."""
        left = self.work.durations(operation)[machine]
        if self.shop.machines[machine].kind == "oven":
            left = max([left, *map(self.remaining, self.occupancy.on(machine))])
        if self.free[machine] > self.now:  # its setup has taken less time than assumed
            self.free[machine] = self.setter_free[self.setter_at[machine]] = self.now
        operation.state = "running"
        operation.machine = machine
        operation.worker = worker
        self._occupy(operation, left)

    def finish(self, operation: OperationState) -> None:
        self._vacate(operation)
        operation.state = "done"
        operation.end = self.now

    def reopen(self, operation: OperationState, share: Fraction | int) -> None:
        """What runs on its batches stops too."""
        self._vacate(operation)
        operation.state = "open"
        operation.share = share
        operation.reported = operation.implied_by = None
        operation.fields.pop("pin", None)
        for after in operation.after:
            if after.state == "running":
                self.interrupt(after)

    def interrupt(self, operation: OperationState) -> None:
        """A running operation leaves its machine and worker, with what remains, and waits at the head of the line."""
        whole = self.work.durations(operation, whole=True)[operation.machine]
        self.reopen(operation, self._share_left(operation, whole))
        for index in self.booked.get(operation.key, ()):
            if self.bookings[index].machine == operation.machine and self.bookings[index].start <= self.now:
                self.queues[operation.machine].appendleft(index)

    def _share_left(self, operation: OperationState, whole: int) -> Fraction | int:
        share = Fraction(self.remaining(operation), whole) if whole else 1
        is_oven = self.shop.machines[operation.machine].kind == "oven"
        return min(share, operation.share) if is_oven else share  # its load may take longer than it needs

    def _last_batch(self, operation: OperationState, before: OperationState) -> int:
        """The work of a running operation that needs a predecessor's last transfer batch."""
        whole = self.work.durations(operation, whole=True)[operation.machine]
        return min(operation.left, one_batch(whole, before.batches))

    def end_of(self, operation: OperationState) -> int:
        """Of a running operation, which cannot work its last batch before that has arrived."""
        end = operation.end
        for before in operation.before:
            if before.batches > 1:
                arrival = before.end + self._lag(before, operation, operation.machine)
                end = max(end, self.hours(operation).finish(arrival, self._last_batch(operation, before)))
        return end

    def remaining(self, operation: OperationState) -> int:
        """The work that a running operation has left. What waits for a transfer batch has not been done."""
        if not operation.attended:
            return operation.left
        hours = self.hours(operation)
        unworked = operation.left - hours.worked(operation.since, self.now)
        batches = (self._last_batch(operation, before) for before in operation.before if before.batches > 1)
        held_up = min(max(batches, default=0), hours.worked(self.now, self.end_of(operation)))
        return max(1, unworked, held_up)

    def _delivers(self, before: OperationState, operation: OperationState, machine: str) -> int:
        """When a predecessor's first batch is there."""
        if before.state == "open" or (before.state == "running" and before.batches == 1):
            return NEVER
        if before.batches == 1:
            return before.end + self._lag(before, operation, machine)
        whole = self.work.durations(before, whole=True).get(before.machine, 0)
        missing = one_batch(whole, before.batches) - (whole - before.left)
        if missing <= 0:
            return 0
        if not before.attended:
            return NEVER
        return self.hours(before).finish(before.since, missing) + self._lag(before, operation, machine)

    def head(self, machine: str) -> tuple[Booking, OperationState | None] | None:
        """A machine's next booking. Until its start has come, its operation need not be ready, or even exist."""
        queue = self.queues[machine]
        while queue:
            if found := self.in_force(queue[0]):
                return found
            queue.popleft()
        return None

    def in_force(self, index: int) -> tuple[Booking, OperationState | None] | None:
        """A booking with its operation, unless it has expired or its start has come and it cannot be followed."""
        booking = self.bookings[index]
        operation = self.work.get(booking.job, booking.operation)
        if operation and not self._can_follow(operation, booking):
            operation = None
        is_in_force = booking.expires > self.now and (operation or booking.start > self.now)
        return (booking, operation) if is_in_force else None

    def _can_follow(self, operation: OperationState, booking: Booking) -> bool:
        """Whether the operation can still be done as it was booked."""
        if operation.state != "open" or operation.job in self.work.held:
            return False
        is_manned = booking.worker in self.shop.workers if "skill" in operation.fields else booking.worker is None
        return is_manned and booking.machine in self.able(operation)

    def setup_before(self, operation: OperationState, booking: Booking) -> int:
        """The setup that is still to be begun for a machine's next operation."""
        if self.set_up_for.get(booking.machine) is operation:
            return 0
        mounted = None if booking.remount else self.mounted[booking.machine]
        return self.shop.setup(booking.machine, mounted, operation.fields.get("family"))

    def part_arrives(self, operation: OperationState, machine: str) -> int:
        """When an open operation is released, and has the first batch of each predecessor."""
        return max(
            operation.fields.get("release", 0),
            operation.job.fields.get("release", 0),
            operation.material,
            operation.job.material,
            *(self._delivers(before, operation, machine) for before in operation.before),
        )

    def awaits(self, operation: OperationState, *kinds: str) -> bool:
        """Whether the next report on an operation that is still to come is of one of these types."""
        reports = self.awaited.get(operation.key)
        return bool(reports and reports[0] in kinds)

    def past(self) -> list[Booking]:
        """The bookings that have had a part so far, for when a new plan replaces the rest."""
        return [
            booking._replace(expires=min(booking.expires, self.now))
            for index, booking in enumerate(self.bookings)
            if booking.start < self.now or index in self.used
        ]
