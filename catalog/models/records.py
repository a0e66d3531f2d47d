from django.core.exceptions import ValidationError
from django.db import connection, models
from django.utils import timezone

from catalog.ccl.parser import parse
from catalog.marc.record import Marc
from catalog.marc.sequential import to_editable
from journal import counters
from journal.tracking import Tracked, TrackedQuerySet, Tracking
from libraries.models import Configuration, Library, code_validator

# Numbers every change to a record in commit order, so that an index knows what it has yet to see.
REVISIONS = "catalogue"
HIGHEST_DOC_NUMBER = 999_999_999


class RecordQuerySet(TrackedQuerySet["Record"]):
    def live(self) -> "RecordQuerySet":
        return self.filter(withdrawn=False)

    def public(self) -> "RecordQuerySet":
        """The records that anyone may see. `Marc.public` says which of their fields."""
        return self.filter(withdrawn=False, suppressed=False)


class Record(Tracked):
    """A bibliographic record. One that is withdrawn stays, so that indexes hear of it and its number rests."""

    TRACKING = Tracking(
        bookkeeping=("imprint", "year", "isbn", "format", "added_revision", "added_at", "updated_at"),
        volatile=("revision",),
        sealed=False,
        in_system_log=True,
    )

    doc_number = models.PositiveIntegerField("document number", primary_key=True)
    source = models.CharField(max_length=100, blank=True)
    control_number = models.CharField(max_length=100, blank=True, help_text="Its identity within the source.")
    leader = models.CharField(max_length=24)
    fields = models.JSONField()
    title = models.CharField(max_length=500, blank=True)
    author = models.CharField(max_length=200, blank=True)
    imprint = models.CharField(max_length=300, blank=True)
    year = models.CharField(max_length=4, blank=True)
    isbn = models.CharField("ISBN or ISSN", max_length=20, blank=True)
    format = models.CharField(max_length=2, blank=True)
    withdrawn = models.BooleanField(default=False)
    suppressed = models.BooleanField(
        default=False, help_text="Only staff see it. Its copies can still be lent."
    )
    revision = models.BigIntegerField(unique=True)
    added_revision = models.BigIntegerField()
    added_at = models.DateTimeField(default=timezone.now)
    updated_at = models.DateTimeField(default=timezone.now)

    objects = RecordQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["control_number", "source"], condition=~models.Q(source=""), name="record_identity"
            )
        ]
        indexes = [models.Index(fields=["control_number"], name="record_control_number")]

    def __str__(self) -> str:
        return self.title or self.system_number

    @property
    def system_number(self) -> str:
        return f"{self.doc_number:09d}"

    @property
    def is_public(self) -> bool:
        return not (self.withdrawn or self.suppressed)

    @property
    def marc(self) -> Marc:
        return Marc(self.leader, self.fields)

    def logged_fields(self) -> list[str]:
        return to_editable(self.marc).splitlines()[1:]


def mark_changed(*doc_numbers: int) -> None:
    revisions = counters.take(REVISIONS, len(doc_numbers))
    # A status can concern a million records, and a revision is not tracked.
    with connection.cursor() as cursor:
        cursor.executemany(
            "UPDATE catalog_record SET revision = %s WHERE doc_number = %s",
            list(zip(revisions, doc_numbers, strict=True)),
        )


class Base(Configuration):
    """A logical base: a named part of the catalogue."""

    code = models.CharField(primary_key=True, max_length=20, validators=[code_validator])
    name = models.CharField(max_length=100)
    library = models.ForeignKey(Library, models.PROTECT, limit_choices_to={"kind": "BIB"}, related_name="+")
    filter = models.CharField(
        max_length=500, blank=True, help_text="CCL, such as WLN = ger. Empty is everything."
    )

    class Meta:
        ordering = ["filter", "code"]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if self.filter:
            try:
                parse(self.filter)
            except ValidationError as error:
                raise ValidationError({"filter": error.messages}) from error
