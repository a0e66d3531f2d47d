"""The database and the keys."""

from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured

from aleph_site.settings.environment import DATA_DIR, env, service_url
from common.keys import read_or_create_key

KEYS_DIR = DATA_DIR / "keys"
SECRET_KEY = read_or_create_key(KEYS_DIR / "django.key")


def database_from_url(url: str) -> dict[str, Any]:
    database: dict[str, Any]
    if not url:
        database = {"ENGINE": "django.db.backends.sqlite3", "NAME": str(DATA_DIR / "aleph.sqlite3")}
    elif url.startswith(("sqlite:", "postgres:", "postgresql:")):
        database = environ.Env.db_url_config(url)
    else:
        raise ImproperlyConfigured("DATABASE_URL must start with postgresql:// or sqlite://")
    options: dict[str, Any]
    if "sqlite" in database["ENGINE"]:
        database["ENGINE"] = "common.db.sqlite"
        # A deferred transaction that later writes fails at once when another writer got in first.
        options = {
            "transaction_mode": "IMMEDIATE",
            "timeout": 60,
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA secure_delete=ON; PRAGMA cache_size=-32000",
        }
    else:
        # A server that vanishes without closing its connections is noticed within about half a minute.
        silence = {
            "keepalives_idle": 15,
            "keepalives_interval": 5,
            "keepalives_count": 3,
            "tcp_user_timeout": 30_000,
        }
        options = {"connect_timeout": 5, **silence, **database.get("OPTIONS", {})}
        if env.bool("ALEPH_PGBOUNCER", False):  # Such a cursor would outlive its transaction's connection.
            database["DISABLE_SERVER_SIDE_CURSORS"] = True
    return {**database, "OPTIONS": options, "CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}


DATABASES = {"default": database_from_url(service_url("DATABASE_URL"))}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
