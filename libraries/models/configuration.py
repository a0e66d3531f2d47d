"""Settings that staff edit rarely and every loan reads, so each process keeps them in memory."""

import secrets
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from django.db import connection, models, transaction

T = TypeVar("T")


class ConfigurationStamp(models.Model):
    """One row, whose random value changes with any configuration. Random, so a rollback cannot reuse one."""

    stamp = models.BigIntegerField()

    def __str__(self) -> str:
        return str(self.stamp)


def _restamping(write: Callable[..., Any]) -> Any:
    @wraps(write)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        with transaction.atomic():
            result = write(*args, **kwargs)
            ConfigurationStamp(pk=1, stamp=secrets.randbits(63)).save()
        return result

    return wrapper


class ConfigurationQuerySet(models.QuerySet[Any]):
    update = _restamping(models.QuerySet.update)
    delete = _restamping(models.QuerySet.delete)
    bulk_create = _restamping(models.QuerySet.bulk_create)


class Configuration(models.Model):
    """A model that `cached_configuration` may read."""

    objects = ConfigurationQuerySet.as_manager()

    class Meta:
        abstract = True

    save = _restamping(models.Model.save)
    delete = _restamping(models.Model.delete)


def cached_configuration(load: Callable[[], T]) -> Callable[[], T]:
    """Keep what `load` gives until any process changes the configuration. Callers must not alter it."""
    kept: list[tuple[object, T]] = []

    @wraps(load)
    def current() -> T:
        with connection.cursor() as cursor:
            cursor.execute("SELECT stamp FROM libraries_configurationstamp")
            stamp = cursor.fetchone()
        latest = kept[0] if kept else None
        if latest is None or latest[0] != stamp:
            latest = (stamp, load())
            kept[:] = [latest]
        return latest[1]

    return current
