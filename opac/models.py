from django.db import models
from django.utils.translation import gettext_lazy as _

from opac.sets import ResultSet
from opac.wording import in_words
from patrons.models import Patron

LONGEST_REQUEST_BYTES = 500


class SavedSearch(models.Model):
    """Z123: a search that a patron chose to keep. It has no admin page, because it is theirs alone."""

    class Alert(models.TextChoices):
        NONE = "", _("No e-mail")
        DAILY = "daily", _("Daily e-mail")
        WEEKLY = "weekly", _("Weekly e-mail")

    patron = models.ForeignKey(Patron, models.CASCADE, related_name="saved_searches")
    sequence = models.PositiveIntegerField()
    base = models.CharField(max_length=20)
    library = models.CharField(max_length=5)
    alpha = models.CharField(max_length=1, default="L")
    request = models.CharField(max_length=LONGEST_REQUEST_BYTES)
    name = models.CharField(max_length=100, blank=True)
    language = models.CharField(max_length=30)
    saved_on = models.DateField(null=True)
    hits = models.PositiveIntegerField()
    adjacent = models.BooleanField(default=False)
    revision = models.BigIntegerField(help_text="Of the catalogue when it was saved.")
    # Document numbers, packed by `opac.news`. Null until they are first needed, for an imported search.
    matched = models.BinaryField(null=True, help_text="What it found when it was saved.")
    announced = models.BinaryField(
        null=True, help_text="What it found when its alert began, and has mailed since."
    )
    base_filter = models.CharField(max_length=500, blank=True, help_text="When it was saved.")
    alert = models.CharField(max_length=10, choices=Alert, blank=True)
    alerted_revision = models.BigIntegerField(default=0)
    alerted_on = models.DateField(null=True, blank=True)
    feed_digest = models.CharField(max_length=64, blank=True, db_index=True)
    aleph_columns = models.JSONField(null=True)

    class Meta:
        db_table = "z123"
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["patron", "sequence"], name="z123_key")]

    def __str__(self) -> str:
        # Without the request, since staff see this when they delete a patron.
        return f"number {self.sequence}"

    @property
    def description(self) -> str:
        return in_words(self.request)

    @property
    def title(self) -> str:
        return self.name or self.description

    @property
    def result_set(self) -> ResultSet:
        return ResultSet(self.request, self.base, self.adjacent)
