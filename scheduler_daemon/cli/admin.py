"""An admin's commands: tokens, backups, the record of actions, removing a shop, and checking an installation."""

import contextlib
import getpass
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from monitoring.records import Role
from portfolio.faults import quote, refuse
from scheduler_daemon.cli.client import call, shop_path
from scheduler_daemon.cli.flags import URL, AsJson, ConfigFile, DataFolder, Url
from scheduler_daemon.cli.terminal import err, out, print_json, say, show_table

if TYPE_CHECKING:
    import sqlalchemy as sa

    from scheduler_daemon.store.store import Store

token = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Make, list and revoke tokens.")
Name = Annotated[str, Argument(metavar="NAME", help="Of the person or the system that will use it.")]


@contextlib.contextmanager
def _database(config: Path | None, data: Path | None, existing: bool) -> Iterator[tuple["sa.Engine", Path]]:
    """The database as it is, without migrating it, and the folder for backups."""
    import sqlalchemy as sa

    from scheduler_daemon.settings import load_settings
    from scheduler_daemon.store.database import connect, database_url, file_of, name_of, unusable
    from scheduler_daemon.store.schema import revision_of

    settings = load_settings(config, data=data)
    url = database_url(settings.data, settings.database_url)
    file = file_of(url)
    engine = connect(url)
    try:
        lacks_its_file = file is not None and not file.exists()
        if existing and (lacks_its_file or revision_of(engine) is None):
            raise refuse(name_of(url), "no daemon has stored anything there. Give the daemon's --config or --data.")
        yield engine, settings.data / "backups"
    except sa.exc.DBAPIError as error:
        raise unusable(url, error) from None
    except OSError as error:
        raise refuse(str(error.filename), f"it cannot be used: {error.strerror}. Check its permissions.") from None
    finally:
        engine.dispose()


@contextlib.contextmanager
def _store(config: Path | None, data: Path | None, existing: bool, action: str | None = None) -> Iterator["Store"]:
    from scheduler_daemon.service.lifetime import opened_store
    from scheduler_daemon.settings import load_settings

    with _database(config, data, existing), opened_store(load_settings(config, data=data)) as store:
        yield store
        if action:
            account = None
            with contextlib.suppress(KeyError, OSError):  # a container's user may have no name
                account = getpass.getuser()
            store.actions.add(account, "command line", action)


@token.command("add")
def add_token(
    name: Name,
    role: Annotated[
        Role, Option(help="A viewer reads, an operator reports and reschedules, an admin edits too.")
    ] = "viewer",
    config: ConfigFile = None,
    data: DataFolder = None,
) -> None:
    """Print a new token. From the first on, every caller needs one."""
    from scheduler_daemon.store.database import name_of

    if not re.fullmatch(r"\w[\w .@-]{0,63}", name):
        raise refuse(f"token {quote(name)}", "this is no name. Use up to 64 letters, digits, spaces and .@-")
    with _store(config, data, existing=False, action=f"made the {role} token {name}") as store:
        print(store.tokens.add(name, role))
        say(err, f"Keep it now: {name_of(store.engine.url)} has only its hash.")


@token.command("list")
def list_tokens(config: ConfigFile = None, data: DataFolder = None) -> None:
    """Show the tokens' names and roles."""
    with _store(config, data, existing=True) as store:
        rows = [
            (each.name, each.role, each.made_at.date(), each.revoked_at and each.revoked_at.date())
            for each in store.tokens.all()
        ]
    show_table(out, ["name", "role", "made", "revoked"], [], rows)


@token.command("revoke")
def revoke_token(name: Name, config: ConfigFile = None, data: DataFolder = None) -> None:
    """End a token and its sessions, at once."""
    with _store(config, data, existing=True, action=f"revoked the token {name}") as store:
        store.tokens.revoke(name)
    say(out, f"Token {name} is revoked.")


def backup(
    file: Annotated[
        Path | None, Argument(metavar="FILE", help="Or a folder; the data folder's backups by default.")
    ] = None,
    config: ConfigFile = None,
    data: DataFolder = None,
) -> None:
    """Copy the whole database to one file, even while the daemon runs."""
    from scheduler_daemon.store.backups import back_up, dated

    with _database(config, data, existing=True) as (engine, backups):
        file = dated(file or backups, "backup") if file is None or file.is_dir() else file
        if file.exists():
            raise refuse(str(file), "it is there already. Name a new file, or a folder.")
        back_up(engine, file)
    say(out, file)


def restore(
    file: Annotated[Path, Argument(metavar="FILE", help="From `shoprace backup`.")],
    replace: Annotated[bool, Option("--replace", help="Take the place of a database that has data.")] = False,
    config: ConfigFile = None,
    data: DataFolder = None,
) -> None:
    """Fill the database from a backup of either kind of database. No daemon may be running."""
    from scheduler_daemon.store import backups
    from scheduler_daemon.store.database import name_of

    with _database(config, data, existing=False) as (engine, folder):
        kept = backups.restore(file, engine, folder, replace)
    say(out, f"Restored {name_of(engine.url)}." + (f" What it held before is in {kept}." if kept else ""))


def actions(
    limit: Annotated[int, Option(metavar="N", min=1, max=1000)] = 50, url: Url = URL, as_json: AsJson = False
) -> None:
    """Show who changed what, the newest first."""
    page = call(url, "GET", "/actions", params={"limit": limit})
    if as_json:
        print_json(page)
        return
    rows = ((each["at"][:19], each["who"], each["address"], each["what"], each["status"]) for each in page["items"])
    show_table(out, ["at (UTC)", "who", "from", "what"], ["answer"], rows)


def remove(
    shop: Annotated[str, Argument(metavar="SHOP")],
    yes: Annotated[bool, Option("--yes", help="Do not ask.")] = False,
    url: Url = URL,
) -> None:
    """Remove a shop from a running daemon, with its snapshots, plans, events and history."""
    call(url, "GET", shop_path(shop))  # there is nothing to ask about one that is not there
    if not yes:
        typer.confirm(f"Remove {quote(shop)} with all its plans, events and history, for good?", abort=True, err=True)
    call(url, "DELETE", shop_path(shop))
    say(out, f"Shop {shop} is removed.")


def doctor(config: ConfigFile = None, data: DataFolder = None) -> None:
    """Check an installation with the daemon's settings. It compiles the kernels, which the first race would."""
    from scheduler_daemon.cli.doctor import Doctor
    from scheduler_daemon.settings import load_settings

    failed = False
    for grade, subject, message in Doctor(load_settings(config, data=data)).findings():
        say(out, f"{grade:5}{subject:10} {message}")
        failed |= grade == "FAIL"
    raise typer.Exit(failed)
