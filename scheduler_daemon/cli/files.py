"""The commands that only read or write a file: `check`, `example` and `schema`."""

import json
from collections.abc import Sized
from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from pydantic import Field, TypeAdapter
from typer import Argument, Option

from portfolio.checking.obstacles import obstacles
from portfolio.checking.verdict import judge_plan
from portfolio.events.model import EventWithdrawn, OnResource, OnWork
from portfolio.example import press_shop_json
from portfolio.faults import refuse
from portfolio.files.reading import read_plan, read_snapshot
from portfolio.plan import Plan
from portfolio.shop.shop import Shop
from portfolio.snapshot.model import Snapshot
from scheduler_daemon.cli.flags import SnapshotFile
from scheduler_daemon.cli.terminal import counted, err, number, out, say, say_all


def check(
    snapshot: SnapshotFile, plan: Annotated[Path | None, Argument(metavar="[PLAN]", help="A plan as JSON.")] = None
) -> None:
    """Validate a snapshot, and a plan against it."""
    given, planned = read_snapshot(snapshot), read_plan(plan) if plan else None
    shop = Shop(given, planned.weights if planned else None)
    if planned is None:
        if found := obstacles(shop):
            say_all(out, "The snapshot is valid, but has no plan:", found)
            raise typer.Exit(1)
        sizes: dict[str, Sized] = {
            "job": shop.jobs,
            "open operation": shop.operations,
            "machine": shop.machines,
            "worker": shop.workers,
        }
        say(out, f"The snapshot is valid: {', '.join(counted(len(listed), noun) for noun, listed in sizes.items())}.")
        return
    verdict = judge_plan(shop, planned)
    if verdict.faults:
        say_all(out, f"The plan fails the check, with {counted(len(verdict.faults), 'fault')}:", verdict.faults)
        raise typer.Exit(1)
    say(out, f"The plan is feasible, with objective {verdict.objective}.")
    for term, value in verdict.terms.items():
        say(out, f"  {term:<20}{number(value):>22}" + (f" x {shop.weights[term]}" if term in shop.weights else ""))


def example(
    file: Annotated[str, Argument(metavar="[FILE]", help="A new .json file, or - for standard output.")] = "-",
    output: Annotated[str | None, Option("--output", "-o", metavar="FILE", help="The same as FILE.")] = None,
) -> None:
    """Write a sample snapshot: a press shop with shifts, dies, welders and assemblies."""
    name, text = output or file, press_shop_json()
    if name == "-":
        typer.echo(text, nl=False)
        return
    if not name.lower().endswith(".json"):
        raise refuse(name, "the example is JSON. End the name in .json.")
    try:
        with Path(name).open("x", encoding="utf-8") as new:
            new.write(text)
    except OSError as error:
        raise refuse(name, f"it cannot be made: {error.strerror}. Name a new file in a folder that exists.") from None
    say(err, f"Wrote {name}. Plan it with: shoprace solve {name} --output plan.json")


def schema(of: Annotated[Literal["snapshot", "plan", "events"], Argument()] = "snapshot") -> None:
    """Print the JSON Schema of the snapshot, of the plan or of a list of events."""
    events = list[Annotated[OnWork | OnResource | EventWithdrawn, Field(discriminator="type")]]
    kind: Any = {"snapshot": Snapshot, "plan": Plan, "events": events}[of]
    document = TypeAdapter(kind).json_schema(mode="serialization" if of == "plan" else "validation")
    typer.echo(json.dumps({"$schema": "https://json-schema.org/draft/2020-12/schema", **document}, indent=1))
