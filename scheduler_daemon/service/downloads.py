"""Fetching a shop's snapshot from a URL."""

import time
from pathlib import Path
from urllib.parse import urljoin, urlsplit

import requests

from portfolio.faults import BadInput, refuse
from scheduler_daemon.service.fetched import Fetched, as_described, too_large
from scheduler_daemon.service.outgoing import UNTRUSTED, new_session
from scheduler_daemon.settings import Limits, without_secrets

USUAL_PORTS = {"http": 80, "https": 443}


def _is_same_server(url: str, target: str) -> bool:
    """As requests parses them, which is what it would connect to. A step from HTTP up to HTTPS stays on the server."""
    here, there = (urlsplit(str(requests.Request("GET", each).prepare().url)) for each in (url, target))
    ports = [each.port or USUAL_PORTS.get(each.scheme) for each in (here, there)]
    is_same_service = here.scheme == there.scheme and ports[0] == ports[1]
    return here.hostname == there.hostname and (is_same_service or (here.scheme, there.scheme) == ("http", "https"))


def download(url: str, limits: Limits, private_ca: Path | None) -> Fetched:
    """Raises BadInput."""
    name = without_secrets(url)
    content = bytearray()
    deadline = time.monotonic() + limits.source_seconds

    def check_redirect(answer: requests.Response, **_: object) -> None:
        target = urljoin(answer.url, answer.headers.get("Location", ""))
        if answer.is_redirect and not _is_same_server(answer.url, target):
            cause = f"it leads on to another server, {without_secrets(target, path=False)}"
            raise refuse(name, f"{cause}. If that is right, name it as the source; else check the access to it.")

    try:
        with (
            new_session(private_ca) as session,
            session.get(
                url, timeout=limits.source_seconds + 1, stream=True, hooks={"response": check_redirect}
            ) as answer,
        ):
            if answer.status_code != requests.codes.ok:
                raise refuse(name, f"the server answered {answer.status_code}. Check the address and the access to it.")
            for chunk in answer.iter_content(1 << 16):
                content += chunk
                if len(content) > limits.upload_mib << 20 or time.monotonic() > deadline + 1:
                    raise too_large(name, limits)  # past the deadline, nobody is listening
    except BadInput:
        raise
    except requests.exceptions.SSLError:
        raise refuse(name, UNTRUSTED) from None
    except (requests.RequestException, ValueError) as error:
        cause = f"it cannot be fetched ({type(error).__name__})"
        raise refuse(name, f"{cause}. Check the address and its server.") from None
    return as_described(name, bytes(content), answer.headers)
