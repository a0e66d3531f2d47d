"""The two ways in which we push: a webhook, signed as Standard Webhooks specifies, and a Redis Stream."""

import base64
import hmac
import json
import time
from contextlib import closing
from functools import cache
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from redis import Redis, RedisError

from common.keys import named_key
from gateway.models import Consumer

TIMEOUT_SECONDS = 10
LONGEST_STREAM = 100_000


class DeliveryFailed(Exception):
    pass


def _signing_key(consumer: Consumer) -> bytes:
    return hmac.digest(named_key("webhook"), f"{consumer.pk}:{consumer.webhook_salt}".encode(), "sha256")


def signing_secret(consumer: Consumer) -> str:
    return "whsec_" + base64.b64encode(_signing_key(consumer)).decode()


def post_webhook(consumer: Consumer, message_id: str, message: dict[str, Any]) -> None:
    """With http.client, which follows no redirect."""
    body, timestamp = json.dumps(message).encode(), str(int(time.time()))
    signature = hmac.digest(_signing_key(consumer), f"{message_id}.{timestamp}.".encode() + body, "sha256")
    headers = {
        "Content-Type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": "v1," + base64.b64encode(signature).decode(),
    }
    try:
        url = urlsplit(consumer.webhook_url)
        kind = HTTPSConnection if url.scheme == "https" else HTTPConnection
        with closing(kind(url.hostname or "", url.port, timeout=TIMEOUT_SECONDS)) as link:
            link.request("POST", (url.path or "/") + (f"?{url.query}" if url.query else ""), body, headers)
            status = link.getresponse().status
    except (OSError, HTTPException, ValueError) as error:
        raise DeliveryFailed(f"The webhook could not be reached: {type(error).__name__}.") from error
    if not 200 <= status < 300:
        raise DeliveryFailed(
            f"The webhook answered {status}." + " Redirects are not followed." * (300 <= status < 400)
        )


def stream_name(consumer: Consumer) -> str:
    return f"aleph:gateway:{consumer.name}"


@cache
def _redis(url: str) -> Redis:
    return Redis.from_url(url, socket_connect_timeout=TIMEOUT_SECONDS, socket_timeout=TIMEOUT_SECONDS)


def add_to_stream(consumer: Consumer, message_id: str, message: dict[str, Any]) -> None:
    """Never trims, which would lose events. A full stream holds this consumer back instead."""
    if not settings.REDIS_URL:
        raise DeliveryFailed("A Redis Stream needs REDIS_URL.")
    client: Any = _redis(settings.REDIS_URL)
    try:
        if client.xlen(stream_name(consumer)) >= LONGEST_STREAM:
            raise DeliveryFailed(
                f"The stream holds {LONGEST_STREAM:,} entries. Its reader must trim what it has read."
            )
        client.xadd(stream_name(consumer), {"id": message_id, "event": json.dumps(message)})
    except RedisError as error:
        raise DeliveryFailed(f"Redis could not be reached: {type(error).__name__}.") from error


TRANSPORTS = {Consumer.Delivery.WEBHOOK.value: post_webhook, Consumer.Delivery.STREAM.value: add_to_stream}
