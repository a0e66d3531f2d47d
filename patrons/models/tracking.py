"""Makes every ORM write to a patron's records announce itself, inside its own transaction.

Django's signals miss `update`, `bulk_update` and `bulk_create`, and `post_save` is not atomic with its
save. The model and queryset here close both holes. Old and new values are read from the database under a
row lock, so stale instances, deferred fields and expressions all log what really happened.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ClassVar, NamedTuple

from django.db import connection, models
from django.db.models.signals import post_delete, post_save, pre_delete, pre_save
from django.dispatch import Signal

from common.batches import batched
from common.db.querysets import has_annotations, is_sliced
from journal.operations import atomic_operation
from patrons.models.stored import ROWS_AT_ONCE, Row, stored_rows

_converting = ContextVar("converting", default=False)

about_to_write = Signal()  # With `instances`, before they are saved or created in bulk.
rows_changed = Signal()  # With `changes`, after any write and in its transaction.


class RowChange(NamedTuple):
    before: Row | None
    after: Row | None

    @property
    def row(self) -> Row:
        return self.after or self.before or {}

    def differs(self, name: str) -> bool:
        return not (self.before and self.after) or self.before[name] != self.after[name]


@contextmanager
def converting() -> Iterator[None]:
    """For table imports, which bring their own IDs and history: nothing is generated, logged or sent."""
    token = _converting.set(True)
    try:
        yield
    finally:
        _converting.reset(token)


def is_converting() -> bool:
    return _converting.get()


def _announce(
    model: type["Tracked"], before: dict[Any, Row], after: dict[Any, Row], instances: Any = ()
) -> None:
    pairs = (RowChange(before.get(key), after.get(key)) for key in {**before, **after})
    if changes := [change for change in pairs if change.before != change.after]:
        with atomic_operation(savepoint=False):
            rows_changed.send(model, changes=changes, instances=instances)


class TrackedQuerySet(models.QuerySet[Any]):
    def update(self, **values: Any) -> int:
        if fixed := {"id", "pk", "patron", "patron_id"} & set(values):
            raise ValueError(f"{fixed.pop()} cannot be updated: the log follows each row by it.")
        if is_sliced(self):
            return super().update(**values)
        # Once the keys are known, the filter is spent: an earlier batch may change what it matches.
        source = self if has_annotations(self) else models.QuerySet(self.model)
        count = 0
        with atomic_operation():
            for keys in batched(sorted(set(self.values_list("pk", flat=True))), ROWS_AT_ONCE):
                before = stored_rows(self.model, keys)
                if connection.features.has_select_for_update and len(keys) < ROWS_AT_ONCE and not count:
                    source = self  # Checked again under the locks, as a single UPDATE would be.
                count += models.QuerySet.update(source.filter(pk__in=keys), **values)
                _announce(self.model, before, stored_rows(self.model, keys, lock=False))
        return count

    def update_unlogged(self, **values: Any) -> int:
        """For bookkeeping alone, such as the upgrade of a hash."""
        return super().update(**values)

    def bulk_update(self, *args: Any, **kwargs: Any) -> int:
        with atomic_operation():  # Django carries it out with `update`.
            return super().bulk_update(*args, **kwargs)

    def bulk_create(self, objs: Iterable[Any], *args: Any, **kwargs: Any) -> list[Any]:
        instances = list(objs)
        with atomic_operation():
            about_to_write.send(
                self.model, instances=instances, tolerant=bool(kwargs.get("ignore_conflicts"))
            )
            # By patron and not by key, because a row that conflicts or is ignored gives no key back.
            owners = sorted({getattr(instance, self.model.OWNER_COLUMN) for instance in instances})
            before = stored_rows(self.model, owners, by=self.model.OWNER_COLUMN)
            super().bulk_create(instances, *args, **kwargs)
            after = stored_rows(self.model, owners, by=self.model.OWNER_COLUMN, lock=False)
            _announce(self.model, before, after, instances)
        return instances

    def delete(self) -> Any:
        with atomic_operation():
            return super().delete()

    delete.alters_data = delete.queryset_only = True  # type: ignore[attr-defined]


class Tracked(models.Model):
    BOOKKEEPING: ClassVar[tuple[str, ...]] = ()  # Fields whose changes are not logged.
    OWNER_COLUMN: ClassVar[str] = "patron_id"

    aleph_columns = models.JSONField(null=True, blank=True, editable=False)

    objects = TrackedQuerySet.as_manager()
    _stored_before: dict[Any, Row]

    class Meta:
        abstract = True
        base_manager_name = "objects"  # Cascades write through the base manager.

    def save(self, *args: Any, **kwargs: Any) -> None:
        with atomic_operation():
            about_to_write.send(type(self), instances=[self], tolerant=False)
            super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> Any:
        with atomic_operation():
            return super().delete(*args, **kwargs)


def _remember(sender: type[Tracked], instance: Tracked, **kwargs: object) -> None:
    with atomic_operation(savepoint=False):
        instance._stored_before = stored_rows(sender, [instance.pk]) if instance.pk else {}


def _saved(sender: type[Tracked], instance: Tracked, **kwargs: object) -> None:
    after = stored_rows(sender, [instance.pk], lock=False)
    _announce(sender, instance._stored_before, after, [instance])


def _deleted(sender: type[Tracked], instance: Tracked, **kwargs: object) -> None:
    _announce(sender, instance._stored_before, {})


def track(tracked_models: Sequence[type[Tracked]]) -> None:
    for model in tracked_models:
        pre_save.connect(_remember, model)
        pre_delete.connect(_remember, model)
        post_save.connect(_saved, model)
        post_delete.connect(_deleted, model)
