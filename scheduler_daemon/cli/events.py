"""The commands that tell a daemon of events, and list them."""

import sys
from typing import Annotated, Any

import typer
from typer import Argument, Option

from monitoring.records import Run
from portfolio.faults import quote, refuse
from portfolio.formats.text import decode, parse_json, read_json
from portfolio.snapshot.locations import Json
from scheduler_daemon.cli.client import call, ended, post, shop_path
from scheduler_daemon.cli.daemon import describe_run
from scheduler_daemon.cli.flags import URL, AsJson, ShopName, Url
from scheduler_daemon.cli.terminal import out, print_json, say, show_table

# These fields are always text.
NAMES = ("id", "note", "job", "operation", "redo_from", "machine", "worker", "tool", "like", "event", "into")
OWN = ("id", "type", "at", "sequence", "received_at", "state", "reason")


def _value(field: str, text: str) -> Any:
    if text.startswith(("{", "[")) and field not in ("id", "note"):
        return parse_json(text, field)
    if field in ("machines", "workers"):
        return [name.strip() for name in text.split(",")]
    plain = text in ("true", "false") or (text.isascii() and text.lstrip("-").replace(".", "", 1).isdecimal())
    return parse_json(text, field) if plain and field not in NAMES else text


def _given(what: str, pairs: list[str]) -> Any:
    """An event's type with its fields, or a file, or JSON itself."""
    if not pairs:
        if what == "-":
            return parse_json(decode(sys.stdin.buffer.read(), "standard input"), "standard input")
        return parse_json(what, "the event") if what.lstrip().startswith(("{", "[")) else read_json(what)
    fields: dict[str, object] = {"type": what}
    for pair in pairs:
        field, equals, text = pair.partition("=")
        if not equals or field in fields:
            raise refuse(quote(pair), "it is not a new FIELD=VALUE. Write each field once, like machine=P1.")
        fields[field] = _value(field, text)
    return fields


def _show(events: list[Json]) -> None:
    def about(event: Json) -> str:
        shown = {
            key: value["id"] if isinstance(value, dict) else value for key, value in event.items() if key not in OWN
        }
        return " ".join(f"{key}={quote(value)}" for key, value in shown.items())

    rows = [(each["id"], each["at"], f"{each['type']} {about(each)}", each["state"]) for each in events]
    show_table(out, ["id", "at", "event", "state"], [], rows)
    for each in events:
        if each["reason"]:
            say(out, f"{each['id']} is {each['state']}: {each['reason']}")


def event(
    what: Annotated[str, Argument(metavar="FILE|TYPE", help="A JSON file, - for standard input, or an event's type.")],
    fields: Annotated[list[str] | None, Argument(metavar="[FIELD=VALUE]...", help="After a type.")] = None,
    wait: Annotated[bool, Option(help="Wait for the run that takes them in.")] = False,
    url: Url = URL,
    shop: ShopName = "default",
    as_json: AsJson = False,
) -> None:
    """Report what has happened, as in: shoprace event machine_down machine=P1 until=2027-03-02T14:00"""
    answer = post(url, f"{shop_path(shop)}/events", _given(what, fields or []))
    if wait and answer["run"]:
        answer["run"] = ended(url, "runs", answer["run"])
    run = Run.model_validate(answer["run"]) if answer["run"] else None
    if as_json:
        print_json(answer)
    else:
        _show(answer["events"])
        say(out, f"Stored; {describe_run(run)}." if run else "Stored. No new plan is needed now.")
    raise typer.Exit(run is not None and run.state == "failed")


def events(
    limit: Annotated[int, Option(metavar="N", min=1, max=1000)] = 20,
    url: Url = URL,
    shop: ShopName = "default",
    as_json: AsJson = False,
) -> None:
    """List the latest events, and what each does to the shop now."""
    page = call(url, "GET", f"{shop_path(shop)}/events", params={"limit": limit})
    if as_json:
        print_json(page)
        return
    _show(page["items"])
    contradictions = call(url, "GET", f"{shop_path(shop)}/contradictions") if page["items"] else []
    for each in contradictions:
        say(out, f"The export lags behind {each['event']}: {each['text']}")
    if contradictions:
        say(out, "To settle one: shoprace event contradiction_settled event=ID keep=report, or keep=export")
