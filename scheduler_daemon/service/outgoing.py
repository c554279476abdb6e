"""The HTTP session for sources and the webhook."""

import ssl
from pathlib import Path
from typing import Any

import requests
from requests.adapters import HTTPAdapter

from portfolio.faults import refuse

UNTRUSTED = "its certificate is not trusted. Check the address, or name its authority's PEM file in private_ca."


class _AlsoTrusting(HTTPAdapter):
    """Trusts the authorities of a TLS context. Requests adds the public ones to it."""

    def __init__(self, context: ssl.SSLContext) -> None:
        super().__init__()
        self.context = context

    def build_connection_pool_key_attributes(self, *arguments: Any, **options: Any) -> Any:
        host, pool = super().build_connection_pool_key_attributes(*arguments, **options)
        return host, {**pool, "ssl_context": self.context}


def trusting(private_ca: Path) -> ssl.SSLContext:
    """Raises BadInput."""
    try:
        return ssl.create_default_context(cafile=private_ca)
    except OSError as error:
        cause = "it holds no certificate" if isinstance(error, ssl.SSLError) else f"it cannot be read: {error.strerror}"
        raise refuse(f"setting private_ca, {private_ca}", f"{cause}. Name the authority's PEM file.") from None


def new_session(private_ca: Path | None) -> requests.Session:
    """Raises BadInput."""
    session = requests.Session()
    if private_ca:
        session.mount("https://", _AlsoTrusting(trusting(private_ca)))
    return session
