"""The thesis: its three algorithms on job shops, its week of decisions, and the travelling salesman."""

from statistics import fmean

from portfolio.experiments.benchmarks.papers.experiment_setup import ExperimentSetup, Table, published
from portfolio.experiments.tours.reading import read_cities
from portfolio.experiments.tours.solving import shortest_tour
from portfolio.snapshot.example import press_shop
from portfolio.snapshot.random_shops import job_shop, limited_waiting

COMPARED = {"ga": "plain-ga", "ts": "plain-ts", "eta": "eta"}  # the thesis's names, and its forms of those solvers
MARKS = {"won": "o", "tied": "=", "failed": "-"}


def makespans(setup: ExperimentSetup) -> Table:
    rows: list[list[object]] = []
    gaps = []
    for name, theirs in published("makespans").items():
        if shop := setup.shop(name):
            ours = {name: setup.race(shop, solver).objective for name, solver in COMPARED.items()}
            pairs = [each for solver in COMPARED for each in (ours[solver], theirs.get(solver))]
            rows.append([name, theirs["optimum"], *pairs])
            if None not in pairs:
                gaps.append([each / theirs["optimum"] - 1 for each in pairs])
    if gaps:
        rows.append(["mean gap", "", *(f"{fmean(column):.2%}" for column in zip(*gaps, strict=True))])
    columns = ["instance", "optimum", *(each for solver in COMPARED for each in (solver, "theirs"))]
    remark = f"Each solver alone for {setup.options.seconds:g} s. The means are over the rows with all figures."
    return Table("The thesis: GA, TS and ETA", columns, rows, remark)


def week(setup: ExperimentSetup) -> Table:
    seed = setup.options.seed
    theirs = published("week")
    days = {
        "job shop": job_shop(seed, 15, 15),
        "press shop": press_shop(seed=seed),
        "limited waiting": limited_waiting(seed, 30, 4, 3, 5),
        "dues": job_shop(seed, 15, 10, "weighted_tardiness"),
        "no waiting": limited_waiting(seed, 30, 4, 2, 0),
        "forks": job_shop(seed, 30, 10, "squared_tardiness", forks=True),
        "a large job shop": job_shop(seed, 50, 40),
    }
    plans = [
        setup.race(shop, *(COMPARED.get(solver, solver) for solver in theirs), mode="independent")
        for shop in days.values()
    ]
    rows: list[list[object]] = [
        [
            solver,
            " ".join(MARKS.get(plan.entries[place].outcome, ".") for plan in plans),
            " ".join(marks.replace(" ", ".")),
        ]
        for place, (solver, marks) in enumerate(theirs.items())
    ]
    remark = f"o won, = tied, - failed. The thesis gives no shops; our days are made up: {', '.join(days)}."
    return Table("The thesis: a week of decisions", ["solver", "ours", "theirs"], rows, remark)


def tours(setup: ExperimentSetup) -> Table:
    options = setup.options
    rows: list[list[object]] = [
        [name, shortest_tour(read_cities(file), options.seconds, options.seed).length, optimum]
        for name, optimum in published("tours").items()
        if (file := setup.file(name))
    ]
    remark = "The thesis does not print its own 50 cities, so these are TSPLIB's."
    return Table("The thesis: ETA on the travelling salesman", ["instance", "ours", "optimum"], rows, remark)
