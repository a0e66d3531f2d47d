"""Celery and outgoing mail."""

from urllib.parse import unquote, urlsplit

from django.core.exceptions import ImproperlyConfigured

from aleph_site.settings.environment import env, service_url
from common.redis import TIMEOUTS, celery_broker

REDIS_URL = service_url("REDIS_URL")
# Work that has shown no sign of life for this long is handed out again.
JOB_PATIENCE_SECONDS = env.int("ALEPH_JOB_PATIENCE", 60)

# The database knows what is left to do, so a message is only a nudge: none needs a result or a retry.
CELERY_BROKER_URL, CELERY_BROKER_USE_SSL = celery_broker(REDIS_URL) if REDIS_URL else ("memory://", None)
CELERY_BROKER_TRANSPORT_OPTIONS = {**TIMEOUTS, "max_retries": 0}
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_PUBLISH_RETRY = False
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False

DEFAULT_FROM_EMAIL = env.str("ALEPH_MAIL_FROM", "library@localhost")
EMAIL_BACKEND = "jobs.mail.folder.FolderBackend"
EMAIL_TIMEOUT = 15

if _url := service_url("EMAIL_URL"):
    _parts = urlsplit(_url)
    _PORTS = {"smtp": 25, "smtp+tls": 587, "smtp+ssl": 465, "smtps": 465}
    if _parts.scheme not in _PORTS or not _parts.hostname:
        raise ImproperlyConfigured(
            "EMAIL_URL must be smtp://, smtp+tls:// or smtp+ssl://USER:PASSWORD@HOST:PORT"
        )
    EMAIL_BACKEND = "jobs.mail.smtp.PatientBackend"
    EMAIL_HOST, EMAIL_PORT = _parts.hostname, _parts.port or _PORTS[_parts.scheme]
    EMAIL_HOST_USER, EMAIL_HOST_PASSWORD = unquote(_parts.username or ""), unquote(_parts.password or "")
    EMAIL_USE_TLS, EMAIL_USE_SSL = _parts.scheme == "smtp+tls", _PORTS[_parts.scheme] == 465
