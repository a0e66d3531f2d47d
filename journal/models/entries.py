"""The abstract entries that Z307, Z309 and Z502 build on."""

from collections.abc import Sequence
from datetime import date
from functools import cache
from operator import attrgetter
from typing import Any, ClassVar, NoReturn, Self, TypeVar

from django.db import models
from django.db.models import Max, Min
from django.db.models.signals import pre_save

from journal.actors import Actor, Channel
from journal.models.bookkeeping import Head

E = TypeVar("E", bound="Entry")


class AppendOnlyError(TypeError):
    def __init__(self) -> None:
        super().__init__("Entries are added by `journal.operations.record`, and never edited or deleted.")


def _refuse(*args: Any, **kwargs: Any) -> NoReturn:
    raise AppendOnlyError


def first_sequence_of(day: date) -> int:
    """Aleph's sequence is YYYYMMDD and seven digits."""
    return (day.year * 10_000 + day.month * 100 + day.day) * 10**7


class EntryQuerySet(models.QuerySet[E]):
    update = delete = bulk_create = bulk_update = _refuse


class Entry(models.Model):
    """A row that is only ever appended. It holds snapshots and plain IDs, so it outlives what it names."""

    position = models.BigAutoField(primary_key=True, help_text="Gapless, in commit order.")
    at: Any = models.DateTimeField()  # Left as None, it is the moment of writing.
    operation_id = models.UUIDField(null=True, blank=True)
    patron = models.CharField(max_length=12, blank=True)
    user_library = models.CharField(max_length=5, blank=True, help_text="Blank for a shared patron.")
    imported = models.BooleanField(default=False)
    aleph_columns = models.JSONField(null=True, blank=True, help_text="Imported values with no field here.")

    objects = EntryQuerySet.as_manager()

    class Meta:
        abstract = True
        base_manager_name = "objects"
        default_permissions = ["view"]

    save = delete = _refuse

    def __init_subclass__(cls, **kwargs: object) -> None:
        super().__init_subclass__(**kwargs)
        pre_save.connect(_refuse, cls)  # Fixtures are saved without `save`.

    @classmethod
    def log_name(cls) -> str:
        return cls._meta.db_table

    @classmethod
    def last_position(cls) -> int:
        return Head.objects.filter(log=cls.log_name()).values_list("position", flat=True).first() or 0

    def attribute_to(self, actor: Actor) -> None:
        """Copy what this kind of entry keeps of who made it."""


class LogQuerySet(EntryQuerySet[Any]):
    def on_days(self, first: date | None, last: date | None) -> Self:
        """Entries of these local days, both included.

        A sequence begins with its day, so the days become a range of sequences, which every index ends
        in. The few entries for which that does not hold have an index of their own, and widen the range.
        """
        days = {key: day for key, day in (("day__gte", first), ("day__lte", last)) if day}
        if not days:
            return self
        strays = self.model.objects.filter(out_of_day=True, **days).aggregate(
            low=Min("sequence"), high=Max("sequence")
        )
        # Said both by day and by sequence, a range looks so small to PostgreSQL that it sorts all of it.
        entries = self.filter(out_of_day=False) if strays["low"] is None else self.filter(**days)
        if first:
            low = first_sequence_of(first)
            entries = entries.filter(sequence__gte=low if strays["low"] is None else min(low, strays["low"]))
        if last:
            high = first_sequence_of(last) + 10**7 - 1
            entries = entries.filter(sequence__lte=max(high, strays["high"] or 0))
        return entries


class LogEntry(Entry):
    """A sealed entry that says who did what."""

    CODE_FIELD: ClassVar[str]
    CODES: ClassVar[type[models.TextChoices]]
    SWITCHABLE: ClassVar[bool] = True
    # Stored seals depend on these names and their order. A subclass adds its own fields at the end.
    SEALED_FIELDS: ClassVar[tuple[str, ...]] = (
        "position", "previous_link", "link", "sequence", "at", "day", "out_of_day", "operation_id",
        "patron", "user_library", "imported", "aleph_columns", "text", "staff", "channel",
        "workstation", "address", "active_library", "run", "anonymised",
    )  # fmt: skip
    # Added after version 1. Each is sealed with its name, and only if it has a value, so older seals still hold.
    LATER_FIELDS: ClassVar[tuple[str, ...]] = ("started_by",)

    sequence = models.BigIntegerField()
    day = models.DateField(help_text="The local date of `at`.")
    out_of_day = models.BooleanField(default=False, help_text="The sequence does not begin with the day.")
    text = models.CharField(max_length=300, blank=True)
    staff = models.CharField(max_length=150)
    channel = models.CharField(max_length=10, choices=Channel, default=Channel.IMPORT)
    workstation = models.CharField(max_length=50, blank=True, help_text="Its name, or else its address.")
    address = models.CharField(max_length=50, blank=True)
    active_library = models.CharField(max_length=5, blank=True)
    run = models.BigIntegerField(null=True, blank=True, help_text="The job run that wrote it.")
    started_by = models.CharField(max_length=150, null=True, blank=True, help_text="Who started that run.")
    anonymised = models.BooleanField(default=False)
    # A random number for each entry, repeated by the next entry: it ties neighbours together without
    # depending on their content, so anonymising one entry leaves the others' seals alone.
    link = models.BigIntegerField()
    previous_link = models.BigIntegerField()
    seal = models.CharField(max_length=41)

    objects: ClassVar[Any] = LogQuerySet.as_manager()

    class Meta(Entry.Meta):
        abstract = True
        indexes = [
            models.Index(fields=["sequence", "position"], name="%(class).18s_sequence"),
            models.Index(
                fields=["day", "sequence"], condition=models.Q(out_of_day=True), name="%(class).18s_strays"
            ),
            models.Index(
                fields=["started_by", "sequence"],
                condition=models.Q(started_by__isnull=False),
                name="%(class).18s_starter",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.sequence} {self.text}"

    @property
    def code(self) -> str:
        return getattr(self, self.CODE_FIELD)

    def attribute_to(self, actor: Actor) -> None:
        self.staff = actor.name
        self.channel = actor.channel
        self.workstation = actor.workstation or actor.address
        self.address = actor.address
        self.active_library = self.active_library or actor.active_library
        self.run, self.started_by = actor.run, actor.started_by or None

    @classmethod
    def content_of(cls, values: Sequence[object]) -> tuple[object, ...]:
        """What is sealed, from the values of `SEALED_FIELDS` and then of `LATER_FIELDS`."""
        count = len(cls.SEALED_FIELDS)
        later = [pair for pair in zip(cls.LATER_FIELDS, values[count:], strict=True) if pair[1] is not None]
        return (cls._meta.db_table, *values[:count], *later)

    def sealed_content(self) -> tuple[object, ...]:
        return self.content_of(_getter(self.SEALED_FIELDS + self.LATER_FIELDS)(self))

    @property
    def by(self) -> str:
        return f"{self.staff} for {self.started_by}" if self.started_by else self.staff


@cache
def _getter(names: tuple[str, ...]) -> Any:
    return attrgetter(*names)
