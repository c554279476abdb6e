"""A known shop, written out by a seed in one of the shapes that planners use, in any language and unit."""

import random
import tomllib
from datetime import date, timedelta
from pathlib import Path

WORDS = tomllib.loads(Path(__file__).with_name("headings.toml").read_text(encoding="utf-8"))
MINUTES = {"s": 1 / 60, "min": 1, "h": 60}
UNKNOWN_HEADING = 0.04  # the chance that a heading is a code which says nothing


class Drawing:
    """Each shape makes `tables`, by their names, and `routes`: for each job, each step's minutes by machine."""

    def __init__(self, seed):
        self.draw = random.Random(seed)
        self.language = self.draw.randrange(len(WORDS["job"]))
        self.unit = self.draw.choice(["min", "min", "h", "s"])
        self._said = {}
        pattern = self.draw.choice(["WO-{:04}", "J{}", "{}", "A{:03}"])
        first = self.draw.choice([1, 101]) if pattern != "{}" else 50001
        self.jobs = [pattern.format(first + number) for number in range(self.draw.randint(3, 9))]
        self.quantities = {job: self.draw.choice([10, 20, 40, 60, 120]) for job in self.jobs}
        self.dues = {job: date(2027, 3, 13) + timedelta(days=self.draw.randint(0, 15)) for job in self.jobs}
        self.stations = WORDS["stations"][self.language].split("|")
        codes = [f"M{number}" for number in range(1, 7)], [f"CNC-{number:02}" for number in range(1, 7)]
        self.machines = self.draw.choice([self.stations, self.stations, *codes])[: self.draw.randint(4, 6)]
        self.stride = self.draw.choice([1, 10])
        self.routes = {}
        self.tables = {}
        self.shape = self.draw.choice(SHAPES)
        self.shape(self)

    def say(self, word):
        return self.draw.choice(WORDS[word][self.language].split("|"))

    def heading(self, word):
        """The same in every table, most of the time."""
        if word not in self._said or self.draw.random() < 0.3:
            is_unknown = self.draw.random() < UNKNOWN_HEADING
            self._said[word] = f"Zq{self.draw.randint(10, 99)}" if is_unknown else self.say(word)
        return self._said[word]

    def with_unit(self, text, unit=None):
        form = self.draw.choice(["{} ({})", "{} ({})", "{} [{}]"])
        return form.format(text, self.say(unit or self.unit))

    def time(self, minutes, unit=None):
        value = minutes / MINUTES[unit or self.unit]
        return round(value) if abs(value - round(value)) < 1e-9 else round(value, 6)

    def minutes(self):
        return 15 * self.draw.randint(1, 16)

    def route(self, alternatives=0.0, length=None):
        """No machine twice in a row."""
        firsts = self.draw.sample(self.machines, length or self.draw.randint(2, 4))
        others = [[self.draw.choice(self.machines)] * (self.draw.random() < alternatives) for _ in firsts]
        return [{name: self.minutes() for name in (first, *more)} for first, more in zip(firsts, others, strict=True)]

    def steps(self):
        """Each with its job, its number and its minutes by machine."""
        for job, route in self.routes.items():
            yield from ((job, self.stride * number, step) for number, step in enumerate(route, 1))

    def orders_table(self, items=None):
        header = [self.heading(word) for word in ("job", "quantity", "due", *(["item"] if items else []))]
        rows = [[job, self.quantities[job], self.dues[job], *([items[job]] if items else [])] for job in self.jobs]
        self.tables[self.say("orders")] = [header, *rows]


def flat(own):
    """A row for each step and machine, perhaps with a setup, a status, a column of units, or rows for components."""
    draw = own.draw
    extra = draw.choice(["", "", "setup", "status", "unit", "component", "name"])
    own.routes = {job: own.route(0 if extra == "component" else draw.choice([0, 0.4])) for job in own.jobs}
    time = own.heading("duration") if extra == "unit" else own.with_unit(own.heading("duration"))
    more = [own.with_unit(own.heading(extra), "min") if extra == "setup" else own.heading(extra)] if extra else []
    rows = []
    for job, number, step in own.steps():
        status = own.say(draw.choice(["open", "open", "held"]))
        for machine, minutes in step.items():
            unit = draw.choice(["min", "h"]) if extra == "unit" else None
            cells = {"setup": [15], "status": [status], "unit": [unit and own.say(unit)], "component": ["C-7", "C-12"]}
            cells["name"] = [own.stations[number // own.stride]]
            for cell in cells.get(extra, [None]):
                rows.append([job, number, machine, own.dues[job], own.time(minutes, unit), *([cell] if extra else [])])
            step[machine] += 15 * (extra == "setup")
    if extra != "component" and draw.random() < 0.2:
        draw.shuffle(rows)
    own.tables[own.say("routings")] = [[*map(own.heading, ("job", "step", "machine", "due")), time, *more], *rows]


def machines_in_a_cell(own):
    own.routes = {job: [dict.fromkeys(step, own.minutes()) for step in own.route(0.5)] for job in own.jobs}
    mark = own.draw.choice([", ", "; ", " / ", f" {own.say('either')} "])
    rows = [[job, number, mark.join(step), own.time(max(step.values()))] for job, number, step in own.steps()]
    header = [*map(own.heading, ("job", "step", "machine")), own.with_unit(own.heading("duration"))]
    own.tables[own.say("routings")] = [header, *rows]
    own.orders_table()


def by_item(own):
    """Orders of items, whose routings have a time for a piece or a rate, perhaps by way of a table of items."""
    draw = own.draw
    names = [f"P-{number}" for number in draw.sample(range(100, 999), 3)]
    items = {job: names[number % 3] for number, job in enumerate(own.jobs)}
    keys = {name: f"R{number}7" for number, name in enumerate(names)}
    has_hop, has_rates, has_groups = (draw.random() < 0.35 for _ in range(3))
    members = {name: [f"{name} {letter}" for letter in "12"] if has_groups else [name] for name in own.machines}
    routings = {name: [(next(iter(step)), draw.choice([0.75, 1.5, 3, 6])) for step in own.route()] for name in names}
    for job, name in items.items():
        lot = own.quantities[job]
        own.routes[job] = [dict.fromkeys(members[machine], -(-each * lot // 1)) for machine, each in routings[name]]
    time = own.with_unit(own.heading("rate"), "per_hour") if has_rates else own.with_unit(own.heading("piece_time"))
    header = [
        own.heading("routing" if has_hop else "item"),
        own.heading("step"),
        own.heading("group" if has_groups else "machine"),
        time,
    ]
    rows = [
        [
            keys[name] if has_hop else name,
            own.stride * number,
            machine,
            round(60 / each) if has_rates else own.time(each),
        ]
        for name, route in routings.items()
        for number, (machine, each) in enumerate(route, 1)
    ]
    own.orders_table(items)
    own.tables[own.say("routings")] = [header, *rows]
    if has_hop:
        own.tables[own.say("items")] = [[own.heading("item"), own.heading("routing")], *map(list, keys.items())]
    if has_groups:
        listed = [[name, group] for group, each in members.items() for name in each]
        own.tables[own.say("machines")] = [[own.heading("machine"), own.heading("group")], *listed]


def speeds(own):
    rates = {name: own.draw.choice([20, 30, 60, 120]) for name in own.machines}
    own.routes = {
        job: [{name: own.quantities[job] * 60 // rates[name] for name in step} for step in own.route()]
        for job in own.jobs
    }
    rows = [[job, number, *step, own.quantities[job], own.dues[job]] for job, number, step in own.steps()]
    own.tables[own.say("routings")] = [list(map(own.heading, ("job", "step", "machine", "quantity", "due"))), *rows]
    header = [own.heading("machine"), own.with_unit(own.heading("rate"), "per_hour")]
    own.tables[own.say("machines")] = [header, *map(list, rates.items())]


def steps_and_their_machines(own):
    own.routes = {job: own.route(0.5) for job in own.jobs}
    key = own.draw.choice(["op_id", "Operation ID", "Key"])
    steps = [[job, f"{job}.{number}x", number] for job, number, _ in own.steps()]
    ways = [
        [f"{job}.{number}x", name, own.time(time)] for job, number, step in own.steps() for name, time in step.items()
    ]
    own.orders_table()
    own.tables[own.say("routings")] = [[own.heading("job"), key, own.heading("step")], *steps]
    own.tables[own.say("times")] = [[key, own.heading("machine"), own.with_unit(own.heading("duration"))], *ways]


def grid_as_route(own):
    visited = {
        job: sorted(own.draw.sample(own.machines, len(own.machines) - own.draw.randint(0, 1)), key=own.machines.index)
        for job in own.jobs
    }
    own.routes = {job: [{name: own.minutes()} for name in names] for job, names in visited.items()}
    times = {
        job: {name: own.time(time) for step in route for name, time in step.items()}
        for job, route in own.routes.items()
    }
    unit = own.say(own.unit)
    header = [own.heading("job"), *(f"{name} ({unit})" for name in own.machines), own.heading("due")]
    own.tables[own.say("times")] = [
        header,
        *([job, *map(times[job].get, own.machines), own.dues[job]] for job in own.jobs),
    ]


def grid_as_alternatives(own):
    own.routes = {job: own.route(0.7) for job in own.jobs}
    cannot, unit = own.draw.choice([None, "-", "x", 0, 999999, "n/a"]), own.say(own.unit)
    rows = [
        [job, number, *(own.time(step[name]) if name in step else cannot for name in own.machines)]
        for job, number, step in own.steps()
    ]
    own.tables[own.say("times")] = [
        [own.heading("job"), own.heading("step"), *(f"{name} ({unit})" for name in own.machines)],
        *rows,
    ]
    own.orders_table()


def paired_grids(own):
    own.routes = {job: own.route(length=3) for job in own.jobs}
    word, job, unit = own.say("step"), own.heading("job"), own.say(own.unit)
    times = [[name, *(own.time(*step.values()) for step in route)] for name, route in own.routes.items()]
    own.tables[own.say("times")] = [[job, *(f"{word} {number} ({unit})" for number in (1, 2, 3))], *times]
    visits = [[name, *(machine for step in route for machine in step)] for name, route in own.routes.items()]
    own.tables[own.say("machines")] = [[job, *(f"{word} {number}" for number in (1, 2, 3))], *visits]
    own.orders_table()


def route_in_a_cell(own):
    own.routes = {job: own.route() for job in own.jobs}
    form, mark = own.draw.choice(["{}({})", "{} ({})", "{}:{}"]), own.draw.choice([" > ", " -> ", " → ", "; "])
    cells = {
        job: mark.join(form.format(name, own.time(time)) for step in route for name, time in step.items())
        for job, route in own.routes.items()
    }
    header = [own.heading("job"), own.with_unit(own.heading("routing")), own.heading("due")]
    own.tables[own.say("orders")] = [header, *([job, cell, own.dues[job]] for job, cell in cells.items())]


def numbered_columns(own):
    own.routes = {job: own.route() for job in own.jobs}
    machine, time, unit = own.say("machine"), own.say("duration"), own.say(own.unit)
    header = [text for number in range(1, 5) for text in (f"{machine} {number}", f"{time} {number} ({unit})")]
    rows = [
        [cell for step in route for name, time in step.items() for cell in (name, own.time(time))]
        for route in own.routes.values()
    ]
    padded = ([job, own.dues[job], *row, *[None] * (8 - len(row))] for job, row in zip(own.jobs, rows, strict=True))
    own.tables[own.say("orders")] = [[own.heading("job"), own.heading("due"), *header], *padded]


KEEPING_THEIR_COLUMNS = (grid_as_route, grid_as_alternatives, paired_grids, numbered_columns)
SHAPES = (
    flat,
    flat,
    flat,
    machines_in_a_cell,
    by_item,
    by_item,
    by_item,
    speeds,
    steps_and_their_machines,
    route_in_a_cell,
    *KEEPING_THEIR_COLUMNS,
)
