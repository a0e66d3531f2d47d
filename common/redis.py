"""One REDIS_URL for two clients that spell it differently: redis-py, and Celery's."""

import ssl
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

from django.core.exceptions import ImproperlyConfigured

from common.outside import ServiceTrouble, trouble_reaching

TIMEOUTS = {"socket_connect_timeout": 2, "socket_timeout": 4, "socket_keepalive": True}
_BY_SOCKET = ("unix", "redis+socket")


def _parts(url: str) -> tuple[str, str, dict[str, str]]:
    """Its scheme, what stands between that and the query, and the query."""
    parts = urlsplit(url)
    if parts.scheme not in ("redis", "rediss", *_BY_SOCKET):
        raise ImproperlyConfigured("REDIS_URL must start with redis://, rediss:// or unix://")
    query = dict(parse_qsl(parts.query))
    if "virtual_host" in query:
        query["db"] = query.pop("virtual_host")
    if "ssl_cert_reqs" in query:
        query["ssl_cert_reqs"] = query["ssl_cert_reqs"].lower().removeprefix("cert_")
    return parts.scheme, f"://{parts.netloc}{parts.path}", query


def celery_broker(url: str) -> tuple[str, dict[str, Any] | None]:
    """Its address, and its options for TLS, without which Celery would accept any certificate."""
    scheme, place, query = _parts(url)
    if scheme in _BY_SOCKET:
        if password := query.get("password"):
            place = f"://{quote(query.get('username', ''), safe='')}:{quote(password, safe='')}@{place[3:]}"
        return f"redis+socket{place}?virtual_host={query.get('db', 0)}", None
    if "db" in query:
        place = f"://{urlsplit(url).netloc}/{query['db']}"
    is_checked = query.get("ssl_cert_reqs") != "none"
    tls = {
        name: value
        for name, value in query.items()
        if name in ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
    }
    checks = {
        "ssl_cert_reqs": ssl.CERT_REQUIRED if is_checked else ssl.CERT_NONE,
        "ssl_check_hostname": is_checked,
    }
    return scheme + place, {**tls, **checks} if scheme == "rediss" else None


def redis_client(url: str) -> Any:
    from redis import Redis  # Slow to import, and the settings need only the spelling.

    scheme, place, query = _parts(url)
    options: dict[str, Any] = dict(TIMEOUTS)
    if scheme in _BY_SOCKET:
        scheme = "unix"
        del options["socket_keepalive"]
    elif scheme == "rediss":
        options["ssl_check_hostname"] = query.get("ssl_cert_reqs") != "none"
    return Redis.from_url(f"{scheme}{place}?{urlencode(query)}", **options)


def redis_trouble(error: BaseException) -> ServiceTrouble:
    from redis import AuthenticationError, InvalidResponse, ResponseError

    cause = error.__cause__ or error  # Celery wraps it.
    if isinstance(error, AuthenticationError) or isinstance(cause, AuthenticationError):
        return ServiceTrouble("It does not accept the password in REDIS_URL.", is_away=False)
    if isinstance(error, ResponseError):
        return ServiceTrouble(f"It says: {str(error)[:200]}", is_away=False)
    if isinstance(error, InvalidResponse):
        return ServiceTrouble("What answers at REDIS_URL is not Redis.", is_away=False)
    return trouble_reaching(error)
