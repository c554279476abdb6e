"""A shop's files in the export folder. All are replaced or none, and the one that describes the others comes last."""

import hashlib
import json
from pathlib import Path

from monitoring.pages.export import plan_file
from portfolio.faults import refuse
from portfolio.formats.whole_files import write_together, write_whole
from scheduler_daemon.service.delivery.message import Message
from scheduler_daemon.settings import Settings
from scheduler_daemon.store.deliveries import Delivery
from scheduler_daemon.store.versions import Versions

LIKELIEST_LOCKED_FIRST = ("xlsx", "csv", "html", "json")  # so that mostly no file has to be put back


def _prepared(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for draft in folder.glob(".shoprace-*.tmp"):  # of a daemon that was killed
            draft.unlink()
    except OSError as error:
        raise refuse(str(folder), f"it cannot be written: {error.strerror}. Check the setting `export`.") from None
    return folder


def export(delivery: Delivery, news: Message, settings: Settings, versions: Versions) -> None:
    """A plan that has been replaced meanwhile is passed over. Raises BadInput."""
    assert settings.export
    latest = versions.latest(delivery.shop, "published")
    folder = settings.export / delivery.shop
    if delivery.news == "run.failed":
        write_whole(_prepared(folder) / "failed.json", json.dumps(news, indent=1))
    elif latest and latest.id == delivery.version and delivery.news == "plan.published":
        planned = versions.stored_plan(latest.id).planned
        language = settings.language_of(delivery.shop)
        endings = sorted(settings.export_formats, key=LIKELIEST_LOCKED_FIRST.index)
        files = {f"plan.{ending}": plan_file(f".{ending}", planned, language) for ending in endings}
        files["snapshot.json"] = versions.document(latest.id, "snapshot")
        digests = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
        files["published.json"] = json.dumps(news | {"sha256": digests}, indent=1).encode()
        write_together(_prepared(folder), files)
        (folder / "failed.json").unlink(missing_ok=True)
