from itertools import chain

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.utils.dates import WEEKDAYS

from common.codes import CodesField, check_codes
from journal.tracking import Tracking
from libraries.models.configuration import Configuration

EVERY_LIBRARY = "ALEPH"

code_validator = RegexValidator(r"\A[A-Z0-9_-]+\Z", "Use capital letters, digits, - and _.")
_OF_SUBLIBRARY = Tracking(in_system_log=True, part_of="sublibrary")


class Library(Configuration):
    """An Aleph library: bibliographic ones hold records, administrative ones hold items and patrons."""

    class Kind(models.TextChoices):
        BIBLIOGRAPHIC = "BIB"
        ADMINISTRATIVE = "ADM"

    code = models.CharField(primary_key=True, max_length=5, validators=[code_validator])
    name = models.CharField(max_length=100)
    kind = models.CharField(max_length=3, choices=Kind, default=Kind.ADMINISTRATIVE)
    generates_verification_00 = models.BooleanField("generate a PIN for new patron IDs (00)", default=False)
    generates_verification_01 = models.BooleanField("generate a PIN for new barcodes (01)", default=False)
    generates_verification_02 = models.BooleanField("generate a PIN for new IDs of type 02", default=False)
    refuses_inactive_ids = models.BooleanField(
        "refuse inactive IDs", default=False, help_text="In Aleph the status NA has no effect."
    )
    self_registration = models.BooleanField(default=False, help_text="Visitors may register in the OPAC.")

    class Meta:
        ordering = ["code"]
        verbose_name_plural = "libraries"

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"

    def generates_verification(self, key_type: str) -> bool:
        return getattr(self, f"generates_verification_{key_type}", False)


class Sublibrary(Configuration):
    code = models.CharField(primary_key=True, max_length=5, validators=[code_validator])
    name = models.CharField(max_length=100)
    library = models.ForeignKey(
        Library, models.PROTECT, related_name="sublibraries", limit_choices_to={"kind": "ADM"}
    )
    own_rules_only = models.BooleanField(
        default=False,
        help_text="Only loan rules that name it apply here, and the limits of patron statuses do not.",
    )
    patron_records = CodesField(
        help_text="Whose local record of a patron counts here, in order. Empty is its own, its library's, and ALEPH."
    )

    class Meta:
        ordering = ["code"]
        verbose_name_plural = "sublibraries"

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        places = (model.objects.values_list("pk", flat=True) for model in (Library, Sublibrary))
        check_codes(self, patron_records=chain([self.code, EVERY_LIBRARY], *places))


def _check_hours(hours: "OpeningHours | CalendarDate") -> None:
    if (hours.opens is None) != (hours.closes is None):
        raise ValidationError("Give both the opening and the closing time.")
    if hours.opens and hours.closes and hours.closes <= hours.opens:
        raise ValidationError("The closing time must be after the opening time. For midnight, use 23:59.")


class OpeningHours(Configuration):
    """A weekday with no row is closed."""

    TRACKING = _OF_SUBLIBRARY

    sublibrary = models.ForeignKey(Sublibrary, models.CASCADE, related_name="hours")
    weekday = models.PositiveSmallIntegerField(choices=list(WEEKDAYS.items()))
    opens = models.TimeField()
    closes = models.TimeField()

    class Meta:
        ordering = ["weekday"]
        verbose_name = "open day"
        verbose_name_plural = "weekly hours"
        constraints = [models.UniqueConstraint(fields=["sublibrary", "weekday"], name="hours_once_a_weekday")]

    def __str__(self) -> str:
        return self.get_weekday_display()

    def clean(self) -> None:
        _check_hours(self)


class CalendarDate(Configuration):
    """A date that departs from the weekly hours."""

    TRACKING = _OF_SUBLIBRARY

    sublibrary = models.ForeignKey(Sublibrary, models.CASCADE, related_name="dates")
    date = models.DateField()
    yearly = models.BooleanField("every year", default=False)
    opens = models.TimeField(null=True, blank=True, help_text="Leave both times empty for a closed day.")
    closes = models.TimeField(null=True, blank=True)
    note = models.CharField(max_length=100, blank=True)

    class Meta:
        ordering = ["date"]
        verbose_name = "special date"
        constraints = [
            models.UniqueConstraint(fields=["sublibrary", "date", "yearly"], name="special_date_once")
        ]

    def __str__(self) -> str:
        return str(self.date)

    def clean(self) -> None:
        _check_hours(self)


class Closure(Configuration):
    """Days on which some sublibraries are closed, whatever their calendars say."""

    first_day = models.DateField()
    last_day = models.DateField()
    sublibraries = models.JSONField(help_text="Their codes.")
    reason = models.CharField(max_length=100, blank=True, help_text="Patrons see it.")

    class Meta:
        ordering = ["-first_day"]

    def __str__(self) -> str:
        return f"{', '.join(self.sublibraries)} closed from {self.first_day} to {self.last_day}"
