"""Calls to a running daemon."""

import json
import os
import re
import time
from typing import Any
from urllib.parse import quote as escape

from portfolio.faults import BadInput, Fault, refuse


class DaemonError(Exception):
    """The daemon is away, or could not do what was asked."""


def shop_path(shop: str) -> str:
    return "/shops/" + escape(shop, safe="", errors="replace")


def call(url: str, method: str, path: str, **options: Any) -> Any:
    import requests

    with requests.Session() as session:
        session.trust_env = False  # a proxy meant for the internet cannot reach a daemon on loopback
        session.verify = os.environ.get("SHOPRACE_CA_FILE") or True
        if token := os.environ.get("SHOPRACE_TOKEN", "").strip():
            if not re.fullmatch(r"[!-~]+", token):
                raise refuse("SHOPRACE_TOKEN", "it has characters that no token has. Copy it again.")
            session.headers["Authorization"] = f"Bearer {token}"
        try:
            answer = session.request(method, f"{url.rstrip('/')}/api/v1{path}", timeout=(10, 300), **options)
        except requests.exceptions.SSLError:
            remedy = "Check the address, or name its authority's PEM file in SHOPRACE_CA_FILE."
            raise DaemonError(f"The certificate of {url} is not trusted. {remedy}") from None
        except ValueError:
            raise refuse("--url", f"{url} is not an address. Write one like http://127.0.0.1:8750.") from None
        except requests.RequestException as error:
            cause = f"No daemon answers at {url} ({type(error).__name__})"
            raise DaemonError(f"{cause}. Start one with `shoprace serve`, or give its --url.") from None
        except OSError:
            raise refuse("SHOPRACE_CA_FILE", "it cannot be read. Check the path.") from None
    if answer.status_code == requests.codes.no_content:
        return None
    try:
        body = answer.json()
    except ValueError:
        raise DaemonError(f"{url} answered {answer.status_code}, but not as a shoprace daemon. Check --url.") from None
    if answer.ok:
        return body
    if answer.status_code >= 500 or answer.status_code == 429 or "detail" not in body:
        raise DaemonError(f"The daemon answered {answer.status_code}: {body.get('detail', body)}")
    raise BadInput([Fault(**fault) for fault in body.get("faults", [])] or [Fault(url, body["detail"])])


def post(url: str, path: str, document: Any) -> Any:
    return call(url, "POST", path, data=json.dumps(document), headers={"Content-Type": "application/json"})


def ended(url: str, collection: str, document: Any) -> Any:
    """Wait until a run or a study has ended, and return it."""
    while document["state"] in ("queued", "running"):
        time.sleep(0.3)
        document = call(url, "GET", f"/{collection}/{document['id']}")
    return document
