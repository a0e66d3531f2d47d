"""The abstract entries that Z307, Z309 and Z502 build on."""

from collections.abc import Sequence
from datetime import date
from functools import cache
from operator import attrgetter
from typing import Any, ClassVar, NamedTuple, NoReturn, Self, TypeVar

from django.db import connection, models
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


Span = tuple[int, int]  # The lowest and the highest sequence.
EVERY_SEQUENCE: Span = (0, 2**63 - 1)

# Day by day, since an import can bring millions of them.
_STRAYS = """
    WITH RECURSIVE days(d) AS (
        SELECT (SELECT day FROM {log} WHERE out_of_day AND day >= %(first)s ORDER BY day LIMIT 1)
        UNION ALL
        SELECT (SELECT day FROM {log} WHERE out_of_day AND day > d ORDER BY day LIMIT 1) FROM days WHERE d < %(last)s
    )
    SELECT MIN((SELECT sequence FROM {log} WHERE out_of_day AND day >= d ORDER BY day, sequence LIMIT 1)),
        MAX((SELECT sequence FROM {log} WHERE out_of_day AND day <= d ORDER BY day DESC, sequence DESC LIMIT 1))
    FROM days WHERE d <= %(last)s
"""


class Days(NamedTuple):
    """Local days, both included, as ranges of the sequences in which every index ends.

    A sequence begins with its day. The entries for which that does not hold, the strays, have a range of their own.
    """

    first: date | None
    last: date | None
    usual: Span = EVERY_SEQUENCE
    strays: Span | None = EVERY_SEQUENCE


class LogQuerySet(EntryQuerySet[Any]):
    def days(self, first: date | None, last: date | None) -> Days:
        if not (first or last):
            return Days(None, None)
        with connection.cursor() as cursor:
            ends = {"first": str(first or date.min), "last": str(last or date.max)}
            cursor.execute(_STRAYS.format(log=self.model.log_name()), ends)
            strays = cursor.fetchone()
        usual = first_sequence_of(first or date.min), first_sequence_of(last or date.max) + 10**7 - 1
        return Days(first, last, usual, None if strays[0] is None else strays)

    def within(self, days: Days) -> Self:
        if not (days.first or days.last):
            return self
        # Said both by day and by sequence, a range looks so small to PostgreSQL that it sorts all of it.
        if not days.strays:
            return self.filter(out_of_day=False, sequence__range=days.usual)
        both = min(days.usual[0], days.strays[0]), max(days.usual[1], days.strays[1])
        return self.filter(day__range=(days.first or date.min, days.last or date.max), sequence__range=both)

    def on_days(self, first: date | None, last: date | None) -> Self:
        return self.within(self.days(first, last))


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
    # The fields of each `traits_index`. The last has only those with few values, and each other begins with one more.
    TRAITS: ClassVar[tuple[tuple[str, ...], ...]]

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
