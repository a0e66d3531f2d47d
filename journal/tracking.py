"""Makes every ORM write to a tracked model announce itself, inside its own transaction.

Django's signals miss `update`, `bulk_update` and `bulk_create`, and `post_save` is not atomic with its
save. The model and queryset here close both holes. Old and new values are read from the database under a
row lock, so stale instances, deferred fields and expressions all log what really happened.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, NamedTuple, TypeVar

from django.db import connection, models
from django.db.models.signals import class_prepared, post_delete, post_save, pre_delete, pre_save
from django.dispatch import Signal, receiver

from common.batches import batched
from common.db.bulk import give_keys, insert_all
from common.db.querysets import has_annotations, is_sliced
from common.db.rows import ROWS_AT_ONCE, Key, Parent, Row, read_rows
from common.db.saving import AFTER, BEFORE, SavesOnlyChanges
from journal.operations import atomic_operation, record_seals
from journal.row_seals import sealer

M = TypeVar("M", bound=models.Model)

about_to_write = Signal()  # With `instances`, before they are saved or created in bulk.
rows_changed = Signal()  # With `changes`, after any write and in its transaction.

_converting = ContextVar("converting", default=False)


@dataclass(frozen=True)
class Tracking:
    parent: Parent | None = None
    bookkeeping: tuple[str, ...] = ()  # Fields whose changes are sealed, and are no news.
    volatile: tuple[str, ...] = ()  # Fields whose changes are neither sealed nor logged.
    lists: tuple[tuple[str, tuple[str, ...]], ...] = ()  # Many-to-many fields, and what names each member.
    sealed: bool = True
    # For the system log.
    in_system_log: bool = False
    secrets: tuple[str, ...] = ()  # Fields that show only as changed.
    part_of: str = ""  # A foreign key to the row whose history this one's belongs to.


IN_SYSTEM_LOG = Tracking(in_system_log=True)


TRACKED: dict[type[models.Model], Tracking] = {}


class RowChange(NamedTuple):
    before: Row | None
    after: Row | None

    @property
    def row(self) -> Row:
        return self.after or self.before or {}

    def differs(self, *names: str) -> bool:
        before, after = self
        return not (before and after) or any(before[name] != after[name] for name in names)

    def edits(self, *names: str) -> bool:
        """Whether the row was there before and after, and one of these fields changed."""
        return bool(self.before and self.after) and self.differs(*names)


@contextmanager
def converting(is_on: bool = True) -> Iterator[None]:
    """For imports, which bring their own IDs and history: what they add is sealed, and not logged row by row."""
    token = _converting.set(is_on)
    try:
        yield
    finally:
        _converting.reset(token)


def is_converting() -> bool:
    return _converting.get()


def news_among(changes: list[RowChange]) -> list[RowChange]:
    """What a log should hear of. Even a conversion must say what it did to rows that were there."""
    return [change for change in changes if change.before] if is_converting() else changes


def with_lists(model: type[models.Model], rows: dict[Key, Row]) -> dict[Key, Row]:
    for name, labels in TRACKED[model].lists:
        members: Iterable[Any] = (
            models.QuerySet(model)
            .filter(pk__in=rows)
            .values_list("pk", *(f"{name}__{label}" for label in labels))
        )
        for row in rows.values():
            row[name] = []
        for key, *parts in sorted(member for member in members if member[1] is not None):
            rows[key][name].append(".".join(parts))
    return rows


def stored_rows(
    model: type[models.Model], keys: Iterable[Key], by: str = "", lock: bool = True
) -> dict[Key, Row]:
    return with_lists(model, read_rows(model, keys, by=by, lock=lock, parent=TRACKED[model].parent))


@cache
def sealed_columns(model: type[models.Model]) -> tuple[str, ...]:
    tracking = TRACKED[model]
    names = {field.name for field in model._meta.concrete_fields} | {name for name, _ in tracking.lists}
    return tuple(sorted(names - set(tracking.volatile))) if tracking.sealed else ()


def _seal(model: type[models.Model], changes: list[RowChange]) -> None:
    if columns := sealed_columns(model):
        table, number = model._meta.db_table, sealer().number
        places = [(table, str(change.row["pk"])) for change in changes]
        differences = [
            number(table, after, columns) - number(table, before, columns) for before, after in changes
        ]
        emptied = [place for place, change in zip(places, changes, strict=True) if not change.after]
        record_seals(dict(zip(places, differences, strict=True)), emptied)


def announce(
    model: type[models.Model],
    before: dict[Key, Row],
    after: dict[Key, Row],
    instances: Sequence[models.Model] = (),
    quietly: bool = False,
) -> None:
    pairs = (RowChange(before.get(key), after.get(key)) for key in {**before, **after})
    if changes := [change for change in pairs if change.before != change.after]:
        with atomic_operation(savepoint=False):
            _seal(model, changes)
            if not quietly:
                rows_changed.send(model, changes=changes, instances=instances)


@contextmanager
def watching(model: type[models.Model], keys: Sequence[Key], *, quietly: bool = False) -> Iterator[None]:
    """For a write to these rows that goes past the ORM. `quietly` is for bookkeeping alone."""
    with atomic_operation(savepoint=False):
        before = stored_rows(model, keys)
        yield
        announce(model, before, stored_rows(model, keys, lock=False), quietly=quietly)


def insert_tracked(instances: Sequence[models.Model]) -> None:
    """The quickest way in for many rows of one model, tracked or not. Their values must be plain."""
    model = type(instances[0]) if instances else None
    if model not in TRACKED:
        insert_all(instances)
    elif model:
        with atomic_operation(savepoint=False):
            if instances[0].pk is None:
                give_keys(instances)
            insert_all(instances)
            announce(model, {}, stored_rows(model, [one.pk for one in instances], lock=False), instances)


def create_tracked(instances: Sequence[models.Model]) -> None:
    """`bulk_create` at a third of the cost, for plain values whose foreign keys are set."""
    about_to_write.send(type(instances[0]), instances=instances, tolerant=False)
    insert_tracked(instances)
    for instance in instances:
        instance._state.adding, instance._state.db = False, connection.alias


class TrackedQuerySet(models.QuerySet[M]):
    def update(self, **values: object) -> int:
        return self._update_watched(values, quietly=False)

    def update_unlogged(self, **values: object) -> int:
        """For bookkeeping alone, such as the upgrade of a hash."""
        return self._update_watched(values, quietly=True)

    def _update_watched(self, values: dict[str, object], quietly: bool) -> int:
        parent = TRACKED[self.model].parent
        keys = {"pk", self.model._meta.pk.name, *((parent.field, f"{parent.field}_id") if parent else ())}
        if fixed := keys & set(values):
            raise ValueError(f"{fixed.pop()} cannot be updated: the log follows each row by it.")
        if is_sliced(self) or set(values) <= set(TRACKED[self.model].volatile):
            return super().update(**values)
        # Once the keys are known, the filter is spent: an earlier batch may change what it matches.
        source = self if has_annotations(self) else models.QuerySet(self.model)
        count = 0
        with atomic_operation():
            for batch in batched(sorted(set(self.values_list("pk", flat=True))), ROWS_AT_ONCE):
                if connection.features.has_select_for_update and len(batch) < ROWS_AT_ONCE and not count:
                    source = self  # Checked again under the locks, as a single UPDATE would be.
                with watching(self.model, batch, quietly=quietly):
                    count += models.QuerySet.update(source.filter(pk__in=batch), **values)
        return count

    def bulk_update(self, *args: Any, **kwargs: Any) -> int:
        with atomic_operation():  # Django carries it out with `update`.
            return super().bulk_update(*args, **kwargs)

    def bulk_create(self, objs: Iterable[M], *args: Any, **kwargs: Any) -> list[M]:
        instances, model = list(objs), self.model
        tolerant = bool(kwargs.get("ignore_conflicts"))
        with atomic_operation():
            about_to_write.send(model, instances=instances, tolerant=tolerant)
            may_conflict = tolerant or bool(kwargs.get("update_conflicts"))
            before = self._neighbours(instances, lock=True) if may_conflict else {}
            super().bulk_create(instances, *args, **kwargs)
            if may_conflict:
                after = self._neighbours(instances, lock=False)
            else:
                after = stored_rows(model, [one.pk for one in instances], lock=False)
            announce(model, before, after, instances)
        return instances

    def _neighbours(self, instances: list[M], lock: bool) -> dict[Key, Row]:
        """Every row that these may turn out to be, because one that conflicts gives no key back."""
        if parent := TRACKED[self.model].parent:
            column = f"{parent.field}_id"
            return stored_rows(self.model, sorted({getattr(one, column) for one in instances}), column, lock)
        return stored_rows(self.model, models.QuerySet(self.model).values_list("pk", flat=True), lock=lock)

    def delete(self) -> tuple[int, dict[str, int]]:
        with atomic_operation():
            return super().delete()

    delete.alters_data = delete.queryset_only = True  # type: ignore[attr-defined]


class Tracked(SavesOnlyChanges):
    TRACKING: ClassVar[Tracking] = Tracking()

    objects = TrackedQuerySet.as_manager()

    class Meta:
        abstract = True
        base_manager_name = "objects"  # Cascades write through the base manager.

    def save(self, *args: Any, **kwargs: Any) -> None:
        with atomic_operation():
            about_to_write.send(type(self), instances=[self], tolerant=False)
            super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        with atomic_operation():
            return super().delete(*args, **kwargs)


def _remember(sender: type[models.Model], instance: models.Model, **kwargs: object) -> None:
    with atomic_operation(savepoint=False):
        vars(instance)[BEFORE] = stored_rows(sender, [instance.pk]) if instance.pk else {}


def _saved(sender: type[models.Model], instance: models.Model, **kwargs: object) -> None:
    after = vars(instance).pop(AFTER, None) or stored_rows(sender, [instance.pk], lock=False)
    announce(sender, vars(instance).pop(BEFORE), after, [instance])


def _deleted(sender: type[models.Model], instance: models.Model, **kwargs: object) -> None:
    announce(sender, vars(instance).pop(BEFORE), {})


def track(model: type[models.Model], tracking: Tracking) -> None:
    TRACKED[model] = tracking
    pre_save.connect(_remember, model)
    pre_delete.connect(_remember, model)
    post_save.connect(_saved, model)
    post_delete.connect(_deleted, model)


@receiver(class_prepared)
def _track_subclass(sender: type[models.Model], **kwargs: object) -> None:
    if issubclass(sender, Tracked):
        track(sender, sender.TRACKING)
