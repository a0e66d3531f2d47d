"""What a copy allows: Aleph's tab15."""

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.db.models import Q

from libraries.models import Configuration, Sublibrary

MISSING, DAMAGED = "MI", "DA"
FLAGS = ("loanable", "renewable", "requestable", "photocopyable", "shown")

status_validator = RegexValidator(r"\A[0-9A-Z]{2}\Z", "Use two digits, such as 01.")


class Flags(Configuration):
    loanable = models.BooleanField("may be lent", default=True)
    renewable = models.BooleanField("may be renewed", default=True)
    requestable = models.BooleanField("may be requested", default=True)
    photocopyable = models.BooleanField("may be photocopied", default=True)
    shown = models.BooleanField("shown to the public", default=True)

    class Meta:
        abstract = True


class ItemStatus(Flags):
    """What kind of copy it is, such as reference or short loan."""

    code = models.CharField(primary_key=True, max_length=2, validators=[status_validator])
    name = models.CharField(max_length=50)

    class Meta:
        ordering = ["code"]
        verbose_name_plural = "item statuses"

    def __str__(self) -> str:
        return f"{self.code} {self.name}"


class ProcessStatus(Flags):
    """What is happening to a copy for now, such as repair. It usually only takes away what the item status allows."""

    code = models.CharField(
        primary_key=True,
        max_length=2,
        validators=[RegexValidator(r"\A[0-9A-Z]{1,2}\Z", "Use one or two capital letters or digits.")],
    )
    name = models.CharField(max_length=50, help_text="Patrons see it.")
    means_missing = models.BooleanField(default=False, help_text="Scanning such a copy marks it found.")
    decides_alone = models.BooleanField(
        default=False, help_text="Its flags replace the item status's, and so can allow more."
    )

    class Meta:
        ordering = ["code"]
        verbose_name_plural = "process statuses"

    def __str__(self) -> str:
        return self.name


class LocalStatus(Flags):
    """A sublibrary's own flags for an item status, for a process status, or for the two together."""

    sublibrary = models.ForeignKey(Sublibrary, models.CASCADE, related_name="+")
    item_status = models.ForeignKey(ItemStatus, models.CASCADE, null=True, blank=True, related_name="+")
    process_status = models.ForeignKey(ProcessStatus, models.CASCADE, null=True, blank=True, related_name="+")
    name = models.CharField(max_length=50, blank=True, help_text="What it is called here, if that differs.")
    decides_alone = models.BooleanField(
        default=False, help_text="For a process status: its flags replace the item status's."
    )
    source = models.TextField(blank=True, editable=False, help_text="The imported line.")

    class Meta:
        ordering = ["sublibrary", "item_status", "process_status"]
        verbose_name = "status exception"
        constraints = [
            models.CheckConstraint(
                condition=Q(item_status__isnull=False) | Q(process_status__isnull=False),
                name="exception_names_a_status",
                violation_error_message="Choose an item status, a process status, or both.",
            )
        ]

    def __str__(self) -> str:
        return f"{' and '.join(filter(None, self.scope[1:]))} at {self.sublibrary_id}"

    @property
    def scope(self) -> tuple[str, str | None, str | None]:
        return self.sublibrary_id, self.item_status_id, self.process_status_id

    def clean(self) -> None:
        if any(one.scope == self.scope for one in LocalStatus.objects.exclude(pk=self.pk)):
            raise ValidationError("This sublibrary already has an exception for exactly that.")


class Collection(Configuration):
    """A line of Aleph's tab40: the name of a collection code. A copy may have a code that has no name."""

    code = models.CharField(max_length=5)
    sublibrary = models.ForeignKey(
        Sublibrary, models.CASCADE, null=True, blank=True, related_name="+", help_text="Empty is any other."
    )
    name = models.CharField(max_length=80, help_text="Patrons see it.")

    class Meta:
        ordering = ["code", "sublibrary"]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        self.code = self.code.upper()
        if Collection.objects.filter(code=self.code, sublibrary=self.sublibrary_id).exclude(pk=self.pk):
            raise ValidationError("This collection already has a name there.")
