"""The two papers on Lagrangian relaxation. Neither prints its instances, so they are drawn anew."""

from itertools import product
from statistics import fmean

from portfolio.experiments.benchmarks.papers.experiment_setup import ExperimentSetup, Table, published
from portfolio.experiments.benchmarks.races import gap_percent
from portfolio.snapshot.random_shops import job_shop, limited_waiting

STAGES = (3, 4, 5)
WIDTHS = (2, 3, 4)
SHARE = 0.4  # of the time limit, for each of the many small shops


def waiting(setup: ExperimentSetup) -> Table:
    rows: list[list[object]] = []
    for jobs, by_wait in published("waiting").items():
        for wait, theirs in by_wait.items():
            sizes = enumerate(product(STAGES, WIDTHS), 100 * setup.options.seed)
            shops = (limited_waiting(seed, int(jobs), stages, width, int(wait)) for seed, (stages, width) in sizes)
            plans = (setup.race(shop, "plain-lr", share=SHARE) for shop in shops)
            gap = fmean(gap_percent(plan.objective, plan.lower_bound) or 0.0 for plan in plans if plan.feasible)
            rows.append([jobs, wait, f"{gap:.2f}%", f"{theirs}%"])
    remark = f"Means over 3 to 5 stages and 2 to 4 machines a stage, {SHARE * setup.options.seconds:g} s a shop."
    return Table("Limited waiting: the duality gap", ["jobs", "most wait", "ours", "theirs"], rows, remark)


def forks(setup: ExperimentSetup) -> Table:
    rows: list[list[object]] = []
    for jobs in (10, 20, 40):
        shop = job_shop(setup.options.seed, jobs, 8, "squared_tardiness", forks=True)
        relaxed = setup.race(shop, "plain-lr")
        alone = setup.race(shop, "plain-ga")
        rows.append([jobs, relaxed.objective, alone.objective, relaxed.lower_bound])
    remark = "The paper's example is lost. This tries its claim that relaxed solutions are good seeds for a GA."
    return Table("Forks and joins: squared tardiness", ["jobs", "lr, then GA", "GA alone", "bound"], rows, remark)
