from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from journal.models import LogEntry
from journal.models.traits import traits_index


class Action(models.TextChoices):
    LOAN_NOTE = "00", _("Log loan note")
    LOAN = "01", _("Regular loan")
    OFFLINE_LOAN = "02", _("Offline circulation loan")
    RETURN = "03", _("Regular return")
    OFFLINE_RETURN = "04", _("Offline circulation return")
    LOAN_DELETED = "05", _("Loan deleted")
    LATE_RETURN = "06", _("Late return")
    LATE_RECALL_RETURN = "07", _("Late recall return")
    GRACE_RETURN = "08", _("Late return within grace period")
    SELF_CHECK_LOAN = "09", _("Self check loan")
    SELF_CHECK_RETURN = "10", _("Self check return")
    STAFF_RENEWAL = "11", _("Staff renewal")
    WEB_RENEWAL = "12", _("Web renewal")
    BATCH_RENEWAL = "13", _("Batch renewal")
    SELF_CHECK_RENEWAL = "14", _("Self check renewal")
    COURTESY_LETTER = "15", _("Courtesy letter created")
    OVERDUE_LETTER = "16", _("Overdue letter created")
    LOST = "17", _("Loan declared lost")
    CLAIMED_RETURNED = "18", _("Loan claimed returned")
    ONLINE_RECALL = "19", _("Online recall")
    BATCH_RECALL = "20", _("Batch recall")
    RECALL_CANCELLED = "21", _("Recall cancelled")
    DUE_EARLIER = "22", _("Due date changed backward")
    DUE_LATER = "23", _("Due date changed forward")
    RETURN_DATE_CHANGED = "24", _("Return date changed")
    IN_TRANSIT = "25", _("Loan returned and placed in transit")
    CANCEL_RENEWAL = "26", _("Self check cancel renewal")
    CANCEL_LOAN = "27", _("Self check cancel loan")
    SPONSOR_LOAN = "28", _("Loan to sponsor")
    NOT_ON_LOAN_RETURN = "29", _("Not on loan return")
    IN_HOUSE_USE = "30", _("In house use")
    CASH_NOTE = "50", _("Log cash note")
    CHARGED = "51", _("Cash transaction created")
    PAID = "52", _("Cash transaction fully paid")
    PARTLY_PAID = "53", _("Cash transaction partially paid")
    WAIVED = "54", _("Cash transaction fully waived")
    PARTLY_WAIVED = "55", _("Cash transaction partially waived")
    CASH_EXPORTED = "56", _("Cash transaction exported")
    CASH_IMPORTED = "57", _("Cash transaction imported")
    PAID_IN_BATCH = "58", _("Cash transaction updated to paid (batch)")
    DEBT_NOTICE = "59", _("Notice to patron of money owed")
    CANCEL_RETURN = "60", _("Self check cancel return")
    # From Aleph 22.
    HOLD_DELETED = "72", _("Hold deleted")
    HOLD_DELETED_IN_OPAC = "73", _("Hold deleted in the OPAC")
    # Our own.
    HOLD_PLACED = "80", _("Hold placed")
    HOLD_READY = "81", _("Hold ready")
    HOLD_EXPIRED = "82", _("Hold expired")
    HOLD_CHANGED = "83", _("Hold changed")
    HOLD_FULFILLED = "84", _("Hold picked up")
    HOLD_REQUEUED = "85", _("Hold back in the queue")
    LOSS_SETTLED = "86", _("Loss settled")
    PHOTOCOPY_ORDERED = "87", _("Photocopies ordered")
    PHOTOCOPY_ENDED = "88", _("Photocopy request ended")
    PAYMENT_REVERSED = "89", _("Payment reversed")


CASH_ACTIONS = (*(str(code) for code in range(50, 60)), Action.PAYMENT_REVERSED.value)


_FEW_VALUES = ("staff", "sublibrary", "action", "override", "started_by", "out_of_day")
_OF_A_PATRON = (
    "patron",
    "action",
    "staff",
    "workstation",
    "sublibrary",
    "override",
    "started_by",
    "out_of_day",
)
_TRAITS = (_OF_A_PATRON, ("workstation", *_FEW_VALUES), _FEW_VALUES)


def _sparse(*names: str) -> models.Index:
    return models.Index(
        fields=[*names, "sequence"], condition=Q(**{f"{names[0]}__isnull": False}), name=f"z309_{names[0]}"
    )


class CirculationLogEntry(LogEntry):
    """Z309: one step in the story of a loan, a charge or a hold."""

    CODE_FIELD = "action"
    CODES = Action
    SEALED_FIELDS = (
        *LogEntry.SEALED_FIELDS,
        *(
            "action",
            "data",
            "override",
            "loan",
            "charge",
            "hold",
            "item",
            "doc_number",
            "item_sequence",
            "sublibrary",
        ),
    )

    LATER_FIELDS = (*LogEntry.LATER_FIELDS, "details")
    TRAITS = _TRAITS

    action = models.CharField(max_length=2)
    details = models.JSONField(null=True, blank=True, help_text="Its values as data. See docs/reference.md.")
    data = models.TextField(blank=True)
    override = models.BooleanField(default=False)
    loan = models.BigIntegerField(null=True, blank=True, help_text="A fine's entries name its loan too.")
    charge = models.BigIntegerField(null=True, blank=True)
    hold = models.BigIntegerField(null=True, blank=True)
    item = models.CharField(max_length=30, blank=True, help_text="Its barcode at the time.")
    doc_number = models.PositiveIntegerField(null=True, blank=True)
    item_sequence = models.PositiveIntegerField(null=True, blank=True)
    sublibrary = models.CharField(max_length=5, blank=True)

    class Meta(LogEntry.Meta):
        db_table = "z309"
        verbose_name = "logger entry"
        verbose_name_plural = "circulation logger (Z309)"
        # Each ends in the sort order, so that a page is a short walk.
        indexes = [
            *LogEntry.Meta.indexes,
            *(
                models.Index(fields=[name, "sequence"], name=f"z309_{name}")
                for name in ("patron", "action", "staff", "sublibrary")
            ),
            *(traits_index(f"z309_traits_{fields[0]}", fields) for fields in _TRAITS),
            *(_sparse(name) for name in ("loan", "charge", "hold", "run")),
            _sparse("doc_number", "item_sequence"),
            models.Index(fields=["sequence"], condition=Q(override=True), name="z309_override"),
        ]

    @property
    def is_cash(self) -> bool:
        return self.action in CASH_ACTIONS
