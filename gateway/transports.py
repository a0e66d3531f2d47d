"""The two ways in which we push: a webhook, signed as Standard Webhooks specifies, and a Redis Stream."""

import base64
import hmac
import json
import time
from contextlib import closing
from functools import cache
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import unquote_to_bytes, urlsplit

from django.conf import settings
from django.utils.encoding import iri_to_uri
from redis import RedisError

from common.keys import named_key
from common.outside import ascii_host, trouble_reaching
from common.redis import redis_client, redis_trouble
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
        if url.username is not None:
            credentials = unquote_to_bytes(f"{url.username}:{url.password or ''}")
            headers["Authorization"] = f"Basic {base64.b64encode(credentials).decode()}"
        host, port = ascii_host(url.hostname or ""), url.port or kind.default_port
        with closing(kind(host, port, timeout=TIMEOUT_SECONDS)) as link:
            link.request(
                "POST", iri_to_uri((url.path or "/") + (f"?{url.query}" if url.query else "")), body, headers
            )
            status = link.getresponse().status
    except (OSError, HTTPException, ValueError) as error:
        raise DeliveryFailed(
            f"The webhook could not be reached: {type(error).__name__}. {trouble_reaching(error)}"
        ) from error
    if status >= 500 or status in (408, 429):
        raise DeliveryFailed(f"The webhook answered {status}. It is away for now.")
    if not 200 <= status < 300:
        raise DeliveryFailed(
            f"The webhook answered {status}. "
            + ("Redirects are not followed." if status < 400 else "It turns us down.")
        )


def stream_name(consumer: Consumer) -> str:
    return f"aleph:gateway:{consumer.name}"


_redis = cache(redis_client)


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
        raise DeliveryFailed(
            f"Redis could not be reached: {type(error).__name__}. {redis_trouble(error)}"
        ) from error


TRANSPORTS = {Consumer.Delivery.WEBHOOK.value: post_webhook, Consumer.Delivery.STREAM.value: add_to_stream}
