"""Wiring only: settings, URLs, the Celery app, the `aleph-site` command and the demo."""

from aleph_site.celery import app as celery_app

__all__ = ["celery_app"]
