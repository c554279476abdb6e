"""The manager's commands: why is it late, what could be done, and which plan shall hold."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from monitoring.records import Study, Version
from portfolio.checking.check import check_plan
from portfolio.explaining.lateness import Explanation, explain_plan
from portfolio.faults import refuse
from portfolio.formats.reading import read_plan, read_snapshot
from portfolio.formats.text import read_json
from portfolio.plan import Changes
from portfolio.shop.shop import Shop
from scheduler_daemon.cli.client import call, ended, post, shop_path
from scheduler_daemon.cli.daemon import describe_version
from scheduler_daemon.cli.flags import URL, AsJson, Disruption, ShopName, TimeLimit, Url
from scheduler_daemon.cli.printing import show_explanation, show_moved, show_strategies
from scheduler_daemon.cli.terminal import err, number, out, print_json, say, say_all, show_table


def _explanation_of(snapshot: Path, plan: Path | None) -> Explanation:
    if plan is None:
        raise refuse("PLAN", "it is missing. Give a snapshot and its plan, or neither to ask the daemon.")
    planned = read_plan(plan)
    shop = Shop(read_snapshot(snapshot), planned.weights)
    if faults := check_plan(shop, planned).faults:
        say_all(err, "The plan fails the check, so it cannot be explained:", faults)
        raise typer.Exit(1)
    return explain_plan(shop, planned)


def explain(
    snapshot: Annotated[Path | None, Argument(metavar="[SNAPSHOT]", help="Without files, the daemon's plan.")] = None,
    plan: Annotated[Path | None, Argument(metavar="[PLAN]")] = None,
    job: Annotated[str | None, Option(metavar="ID", help="One job or order, step by step.")] = None,
    url: Url = URL,
    shop: ShopName = "default",
    as_json: AsJson = False,
) -> None:
    """Say why jobs are late, and name the bottlenecks."""
    if snapshot:
        explanation = _explanation_of(snapshot, plan)
    else:
        explanation = Explanation.model_validate(call(url, "GET", f"{shop_path(shop)}/explanation"))
    show_explanation(explanation, job, as_json)


def _study(url: str, shop: str, as_json: bool, **wish: Any) -> None:
    document = post(url, f"{shop_path(shop)}/studies", wish)
    say(err, f"Waiting for study {document['id']}, with {document['time_limit']:g} s for each strategy.")
    document = ended(url, "studies", document)
    study = Study.model_validate(document)
    if as_json:
        print_json(document)
    elif study.state == "done":
        show_strategies(study.strategies)
        say(err, f"Nothing is published. To apply one: shoprace accept {study.id} STRATEGY")
    else:
        say(err, f"Study {study.id} failed: {study.reason}")
    raise typer.Exit(study.state != "done")


def strategies(
    time_limit: TimeLimit = None,
    url: Url = URL,
    shop: ShopName = "default",
    as_json: AsJson = False,
    event: Disruption = None,
) -> None:
    """Compare the remedies for a disruption, or else for the bottleneck."""
    _study(url, shop, as_json, time_limit=time_limit, **({"event": event} if event else {}))


def quote(
    job: Annotated[Path, Argument(metavar="JOB", help="A JSON file with one job, as in a snapshot.")],
    time_limit: TimeLimit = None,
    url: Url = URL,
    shop: ShopName = "default",
    as_json: AsJson = False,
) -> None:
    """Find when a trial order could be delivered, and what it would delay."""
    _study(url, shop, as_json, time_limit=time_limit, job=read_json(job))


def _show_version(document: Any, as_json: bool) -> None:
    if as_json:
        print_json(document)
    else:
        say(out, f"{document['state'].capitalize()}: {describe_version(document)}.")
    raise typer.Exit(document["state"] != "published")


def accept(study: int, strategy: str, url: Url = URL, as_json: AsJson = False) -> None:
    """Apply one strategy of a study, and publish its plan."""
    _show_version(post(url, f"/studies/{study}/acceptance", {"strategy": strategy}), as_json)


def approve(version: int, url: Url = URL, as_json: AsJson = False) -> None:
    """Publish a proposed version."""
    _show_version(call(url, "POST", f"/versions/{version}/approval"), as_json)


def versions(
    limit: Annotated[int, Option(metavar="N", min=1, max=1000)] = 20,
    url: Url = URL,
    shop: ShopName = "default",
    as_json: AsJson = False,
) -> None:
    """List the latest versions of a shop's plan."""
    page = call(url, "GET", f"{shop_path(shop)}/versions", params={"limit": limit})
    if as_json:
        print_json(page)
        return
    rows = [
        (
            each.id,
            f"{each.created_at.astimezone():%m-%d %H:%M}",
            each.kind,
            each.state,
            each.run,
            each.late_orders,
            number(each.moves),
        )
        for each in map(Version.model_validate, page["items"])
    ]
    show_table(out, ["version", "made", "kind", "state"], ["run", "late", "moves"], rows)


def compare(earlier: int, later: int, url: Url = URL, as_json: AsJson = False) -> None:
    """Show what changes from one version to another."""
    document = call(url, "GET", f"/versions/{earlier}/changes/{later}")
    if as_json:
        print_json(document)
    else:
        show_moved(Changes.model_validate(document))
