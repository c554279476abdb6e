"""The commands that only read or write a file: `check`, `example` and `schema`."""

import json
import operator
from collections.abc import Sized
from functools import reduce
from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from pydantic import Field, TypeAdapter
from typer import Argument, Option

from portfolio.checking.check import check_plan, placements_of
from portfolio.checking.hidden_changeovers import hidden_changeovers, possible_hidden_changeovers
from portfolio.checking.infeasibility import obstacles
from portfolio.faults import refuse
from portfolio.formats.reading import read_plan
from portfolio.plan import Plan
from portfolio.rescheduling.events.model import EVENT_TYPES
from portfolio.rescheduling.short_orders import ShortJob
from portfolio.shop.shop import Shop
from portfolio.snapshot.example import press_shop_json
from portfolio.snapshot.model import Snapshot
from scheduler_daemon.cli import flags
from scheduler_daemon.cli.inputs import mapping_from, read_aloud
from scheduler_daemon.cli.terminal import counted, err, number, out, say, say_all


def _warn(warnings: list[str]) -> None:
    if warnings:
        say_all(out, "Warnings:", warnings)


def check(
    snapshot: flags.SnapshotFile,
    plan: Annotated[Path | None, Argument(metavar="[PLAN]", help="A plan as JSON.")] = None,
    mapping: flags.MappingFile = None,
    start: flags.Start = None,
    skip_faulty: flags.SkipFaulty = False,
    accept_implausible: flags.AcceptImplausible = False,
) -> None:
    """Validate a snapshot, and a plan against it."""
    planned = read_plan(plan) if plan else None
    given = read_aloud(snapshot, mapping_from(mapping, start, skip_faulty, accept_implausible))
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
        _warn(possible_hidden_changeovers(shop))
        return
    checked = check_plan(shop, planned)
    if checked.faults:
        say_all(out, f"The plan fails the check, with {counted(len(checked.faults), 'fault')}:", checked.faults)
        raise typer.Exit(1)
    say(out, f"The plan is feasible, with objective {checked.objective}.")
    for term, value in checked.terms.items():
        say(out, f"  {term:<20}{number(value):>22}" + (f" x {shop.weights[term]}" if term in shop.weights else ""))
    _warn(hidden_changeovers(shop, placements_of(shop, planned)))


def example(
    file: Annotated[str, Argument(metavar="[FILE]", help="A new .xlsx or .json file, or - for standard output.")] = "-",
    output: Annotated[str | None, Option("--output", "-o", metavar="FILE", help="The same as FILE.")] = None,
    shape: Annotated[
        Literal["flat", "orders", "demand"] | None, Option(help="Of a workbook; orders by default.")
    ] = None,
    language: flags.Headings = "en",
) -> None:
    """Write a sample input: a filled workbook to copy, or a press shop as a snapshot."""
    from portfolio.formats.excel.templates import template

    name = output or file
    is_workbook = name.lower().endswith(".xlsx")
    is_json = name == "-" or name.lower().endswith(".json")
    if not is_workbook and (shape or not is_json):
        raise refuse(
            name,
            "a template is a workbook, and a snapshot is JSON. End the name in .xlsx or, without --shape, in .json.",
        )
    if name == "-":
        typer.echo(press_shop_json(), nl=False)
        return
    try:
        with Path(name).open("xb") as new:
            new.write(template(shape or "orders", language) if is_workbook else press_shop_json().encode())
    except OSError as error:
        raise refuse(name, f"it cannot be made: {error.strerror}. Name a new file in a folder that exists.") from None
    say(err, f"Wrote {name}. Plan it with: shoprace solve {name} --output plan.xlsx")


def schema(of: Annotated[Literal["snapshot", "plan", "events"], Argument()] = "snapshot") -> None:
    """Print the JSON Schema of the snapshot, of the plan or of a list of events."""
    any_event: Any = reduce(operator.or_, EVENT_TYPES.values())
    events = list[Annotated[any_event, Field(discriminator="type")]]
    kind: Any = {"snapshot": Snapshot, "plan": Plan, "events": events}[of]
    document = TypeAdapter(kind).json_schema(mode="serialization" if of == "plan" else "validation")
    if of == "events":  # a short order gets its route before it is read as an event
        fields = document["$defs"]["JobAdded"]["properties"]
        fields["job"] = {"anyOf": [fields["job"], ShortJob.model_json_schema()]}
    typer.echo(json.dumps({"$schema": "https://json-schema.org/draft/2020-12/schema", **document}, indent=1))
