"""A POST to the webhook, signed as the Standard Webhooks specification has it."""

import base64
import hmac
import json
import time

import requests

from portfolio.faults import refuse
from scheduler_daemon.service.delivery.message import Message
from scheduler_daemon.service.outgoing import UNTRUSTED, new_session
from scheduler_daemon.settings import Settings, without_secrets
from scheduler_daemon.store.deliveries import Delivery

TIMEOUT_SECONDS = 15


def post(delivery: Delivery, news: Message, settings: Settings) -> None:
    """Raises BadInput."""
    assert settings.webhook
    url = settings.webhook.get_secret_value()
    body = json.dumps(news).encode()
    now = str(int(time.time()))
    signed = f"{delivery.message}.{now}.".encode() + body
    signatures = (hmac.digest(key, signed, "sha256") for key in settings.webhook_keys())
    headers = {
        "Content-Type": "application/json",
        "webhook-id": delivery.message,
        "webhook-timestamp": now,
        "webhook-signature": " ".join(f"v1,{base64.b64encode(each).decode()}" for each in signatures),
    }
    place = without_secrets(url, path=False)  # a chat's webhook has its secret in the path
    session = new_session(settings.private_ca)
    try:
        with (
            session,
            session.post(
                url, body, headers=headers, timeout=TIMEOUT_SECONDS, allow_redirects=False, stream=True
            ) as answer,
        ):
            status = answer.status_code
    except requests.exceptions.SSLError:
        raise refuse(place, UNTRUSTED) from None
    except (requests.RequestException, ValueError) as error:
        raise refuse(
            place, f"it cannot be reached ({type(error).__name__}). Check the address and its server."
        ) from None
    if not 200 <= status < 300:
        raise refuse(place, f"it answered {status}. Check the address and the secret.")
