"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import ValidationError
from typer import Argument, Option

from portfolio.api import weights_of
from portfolio.faults import BadInput, Fault, quote, refuse
from portfolio.formats.tables.vocabulary import Language
from portfolio.race.options import DEFAULT_SECONDS, Mode, Options, cores_for
from portfolio.rescheduling.policy import Policy
from portfolio.snapshot.objective import Term
from solvers.catalogue import ALL, line_up

ALL_SOLVERS = ALL
URL = "http://127.0.0.1:8750"
LONGEST_WEIGHT = 30  # digits; Python refuses to convert thousands of them

SnapshotFile = Annotated[
    Path, Argument(metavar="SNAPSHOT", help="JSON, a workbook, CSV, a folder or zip of those, or a benchmark file.")
]
PlanFile = Annotated[Path, Argument(metavar="PLAN", help="The plan that was made for it, as JSON.")]
SearchTime = Annotated[
    float | None,
    Option(
        metavar="SECONDS", envvar="SHOPRACE_TIME_LIMIT", help=f"Of search; {DEFAULT_SECONDS:g} without --iterations."
    ),
]
Iterations = Annotated[int | None, Option(metavar="N", help="A budget in work, which makes the plan repeatable.")]
Workers = Annotated[int | None, Option(metavar="N", envvar="SHOPRACE_WORKERS", help="Cores; all by default.")]
RayAddress = Annotated[
    str | None, Option(metavar="ADDRESS", envvar="SHOPRACE_RAY_ADDRESS", help="Of a head that `shoprace node` started.")
]
Seed = Annotated[int, Option(metavar="N", envvar="SHOPRACE_SEED")]
Solvers = Annotated[str, Option(metavar="NAMES", envvar="SHOPRACE_SOLVERS", help="Such as ga,ts or all,cpsat.")]
RaceMode = Annotated[Mode, Option(envvar="SHOPRACE_MODE", help="independent: equal time, nothing shared.")]
Objective = Annotated[str | None, Option(metavar="TERM[=WEIGHT],...", help="Replaces the snapshot's.")]
Outputs = Annotated[
    list[str] | None,
    Option("--output", "-o", metavar="FILE", help=".json, .xlsx, .csv, .html, or - for standard output. Repeatable."),
]

MappingFile = Annotated[Path | None, Option("--mapping", metavar="FILE", help="How to read tables; see `convert`.")]
Start = Annotated[str | None, Option(metavar="DATE", help="Of a plan from tables; the next full hour by default.")]
SkipFaulty = Annotated[bool, Option("--skip-faulty", help="Leave out the tables' faulty orders, and list them.")]
AcceptImplausible = Annotated[
    bool, Option("--accept-implausible", help="Take the tables' result although it seems wrong, as years of work do.")
]
Headings = Annotated[Language, Option(envvar="SHOPRACE_LANGUAGE", help="Of a workbook's headings.")]

FrozenMinutes = Annotated[
    float | None,
    Option(metavar="N", envvar="SHOPRACE_FROZEN_MINUTES", help="What starts this soon stays; 30 in a shop with dates."),
]
Stability = Annotated[
    float | None,
    Option(metavar="FACTOR", envvar="SHOPRACE_STABILITY", help="On the price of a move; 1 by default, 0 for none."),
]
Feedback = Annotated[
    Literal["optional", "required"] | None,
    Option(envvar="SHOPRACE_FEEDBACK", help="required: only reported work has started or ended."),
]
AssumedStopHours = Annotated[
    float | None,
    Option(metavar="N", envvar="SHOPRACE_ASSUMED_STOP_HOURS", help="Of a stop without an end; 24 by default."),
]

DataFolder = Annotated[
    Path | None, Option("--data", metavar="FOLDER", help="Where the database lies; shoprace-data by default.")
]
ConfigFile = Annotated[
    Path | None, Option("--config", metavar="FILE", envvar="SHOPRACE_CONFIG", help="Settings as TOML.")
]

Url = Annotated[str, Option("--url", metavar="URL", envvar="SHOPRACE_URL", help="The daemon's address.")]
ShopName = Annotated[str, Option("--shop", metavar="NAME", envvar="SHOPRACE_SHOP")]
AsJson = Annotated[bool, Option("--json", help="Print the answer as JSON.")]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Of a race's search.")]


def race_options(
    time_limit: float | None,
    iterations: int | None,
    workers: int | None,
    seed: int,
    solvers: str,
    mode: Mode,
    ray_address: str | None = None,
) -> Options:
    cores = cores_for(workers, ray_address)
    return Options(time_limit, iterations, cores, seed, line_up(solvers), mode, ray_address=ray_address)


def objective_weights(text: str | None) -> dict[Term, int] | None:
    if text is None:
        return None
    weights: dict[str, object] = {}
    for part in text.split(","):
        term, given, weight = (word.strip() for word in part.partition("="))
        if term in weights:
            raise refuse("--objective", f"{quote(term)} is named twice. Give it one weight.")
        if not given:
            weights[term] = 1
        elif weight.isdecimal() and len(weight) < LONGEST_WEIGHT:
            weights[term] = int(weight)
        else:
            weights[term] = weight  # for validation to refuse
    return weights_of(weights)


def policy_of(**flags: object) -> Policy:
    try:
        return Policy.model_validate({name: value for name, value in flags.items() if value is not None})
    except ValidationError as failure:
        raise BadInput(
            Fault(f"--{error['loc'][0]}".replace("_", "-"), f"{quote(error['input'])} cannot be used. {error['msg']}.")
            for error in failure.errors()
        ) from None


Disruption = Annotated[str | None, Option("--event", metavar="ID", help="The one disruption to find remedies for.")]
