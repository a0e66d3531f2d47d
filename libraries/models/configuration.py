"""Settings that staff edit rarely and every loan reads, so each process keeps them in memory."""

import secrets
from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from django.db import connection, models
from django.dispatch import receiver

from journal.tracking import IN_SYSTEM_LOG, Tracked, rows_changed

T = TypeVar("T")


class ConfigurationStamp(models.Model):
    """One row, whose random value changes with any configuration. Random, so a rollback cannot reuse one."""

    stamp = models.BigIntegerField()

    def __str__(self) -> str:
        return str(self.stamp)


class Configuration(Tracked):
    """A model that `cached_configuration` may read."""

    TRACKING = IN_SYSTEM_LOG

    class Meta(Tracked.Meta):
        abstract = True


@receiver(rows_changed)
def restamp(sender: type[models.Model], **kwargs: object) -> None:
    if issubclass(sender, Configuration):
        ConfigurationStamp(pk=1, stamp=secrets.randbits(63)).save()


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
