"""The pages' words for what the records and the API call by short names."""

from monitoring.translating.language import Language, marked
from portfolio.explaining.causes import MainCause
from portfolio.explaining.lead_times import Cause

SOLVERS = {
    "ga": marked("Genetic search"),
    "ts": marked("Tabu search"),
    "sa": marked("Annealing"),
    "hc": marked("Hill climbing"),
    "eta": marked("Evolutionary tabu"),
    "lr": marked("Lagrangian relaxation"),
    "plain-ga": marked("Plain genetic search"),
    "plain-ts": marked("Plain tabu search"),
    "plain-lr": marked("Plain Lagrangian relaxation"),
    "mpga": marked("Genetic search with several populations"),
    "csann": marked("Constraint network"),
    "cpsat": "CP-SAT",
}
CAUSES: dict[Cause, str] = {
    "queue": marked("{hours} in the queue of {name}"),
    "setup": marked("{hours} of setups on {name}"),
    "worker": marked("{hours} waiting for worker {name}"),
    "stop": marked("{hours} while {name} is stopped"),
    "material": marked("{hours} waiting for material"),
    "wait": marked("{hours} of transport and set waits"),
    "held": marked("{hours} held back on {name}"),
    "tool": marked("{hours} waiting for tool {name}"),
    "fixture": marked("{hours} waiting for die {name}"),
    "setter": marked("{hours} waiting for setter {name}"),
    "load": marked("{hours} waiting for a load of {name}"),
}
RESOURCES = {
    "machine": marked("Machine {name}"),
    "worker": marked("Worker {name}"),
    "tool": marked("Tool {name}"),
    "fixture": marked("Die {name}"),
}
PRIORITIES = {"urgent": marked("urgent"), "high": marked("high"), "normal": marked("normal"), "low": marked("low")}


def solver_name(solver: str, language: Language) -> str:
    """A user's own solver keeps its name."""
    return language.say(SOLVERS[solver]) if solver in SOLVERS else solver


def cause_in_words(cause: MainCause, language: Language) -> str:
    words = language.say(CAUSES[cause.cause], hours=language.hours(cause.hours), name=cause.resource)
    return (
        language.say("{cause}, behind {orders}", cause=words, orders=", ".join(cause.ahead)) if cause.ahead else words
    )
