from collections.abc import Iterable
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, RegexValidator
from django.db import models
from django.utils import timezone

from common.money import MoneyField
from journal.tracking import Tracked, Tracking
from libraries.directory import Directory, directory
from libraries.models.places import EVERY_LIBRARY
from patrons.models.base import OF_PATRON, PatronData
from patrons.models.configuration import PatronStatus, two_digits

if TYPE_CHECKING:
    from patrons.models.identifiers import Identifier

BLOCK_SLOTS = (1, 2, 3)
BLOCK_FIELDS = tuple(f"block_{slot}_{part}" for slot in BLOCK_SLOTS for part in ("code", "note"))

id_validator = RegexValidator(
    r"\A(?!SCR[0-9]{8}\Z)(?!\.+\Z)[^\s/\\\x00-\x1f]+\Z",
    "An ID has no spaces or slashes, and SCR with a date is kept for anonymised entries.",
)


def language_choices() -> list[tuple[str, str]]:
    return list(settings.LANGUAGES)


class Block(NamedTuple):
    slot: int
    code: str
    note: str


def blocks_in(values: dict) -> list[Block]:
    slots = (Block(slot, values[f"block_{slot}_code"], values[f"block_{slot}_note"]) for slot in BLOCK_SLOTS)
    return [block for block in slots if block.code not in ("", "00")]


class Blockable(PatronData):
    """Aleph's three delinquency slots."""

    block_1_code = models.CharField("block 1", max_length=2, blank=True, validators=[two_digits])
    block_1_note = models.CharField("note", max_length=200, blank=True)
    block_2_code = models.CharField("block 2", max_length=2, blank=True, validators=[two_digits])
    block_2_note = models.CharField("note", max_length=200, blank=True)
    block_3_code = models.CharField("block 3", max_length=2, blank=True, validators=[two_digits])
    block_3_note = models.CharField("note", max_length=200, blank=True)

    class Meta(PatronData.Meta):
        abstract = True

    @property
    def blocks(self) -> list[Block]:
        return blocks_in(vars(self))


class Patron(Blockable):
    """Z303: the global record."""

    TRACKING = Tracking(bookkeeping=("name_key", "created_at"))

    id = models.CharField(
        "ID",
        primary_key=True,
        max_length=12,
        blank=True,
        validators=[id_validator],
        help_text="Empty generates one.",
    )
    name = models.CharField(max_length=200, help_text="Surname, Forename")
    name_key = models.TextField(editable=False, db_index=True, help_text="The name without case or accents.")
    title = models.CharField(max_length=10, blank=True)
    birth_date = models.DateField(null=True, blank=True)
    language = models.CharField(max_length=5, choices=language_choices, default="en")
    user_library = models.CharField("private to", max_length=5, blank=True)
    home_library = models.CharField(max_length=5, blank=True)
    sponsor = models.ForeignKey(
        "self",
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="proxies",
        verbose_name="proxy for",
        help_text="This patron borrows in the name of that one, their sponsor.",
    )
    note = models.CharField(max_length=200, blank=True, help_text="Shown at the desk.")
    keeps_history = models.BooleanField(
        default=False, help_text="The patron's choice: retention spares their loans."
    )
    protection = models.CharField(
        "protected from loads",
        max_length=50,
        blank=True,
        help_text="Separated by spaces: A addresses, B status, D expiry, E e-mail, 1 everything.",
    )
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    # Unsaved IDs to create with the patron. Types 00 and 01 are added if they are not among them.
    first_identifiers: "tuple[Identifier, ...]" = ()
    is_reinstated = False  # The deleted patron of this ID is coming back, and keeps their history.

    class Meta(Blockable.Meta):
        permissions = [("erase_patron", "Can erase everything held on a patron")]

    def __str__(self) -> str:
        return f"{self.name} ({self.id})"

    def clean(self) -> None:
        places = directory()
        if self.user_library and self.user_library not in places.administrative:
            raise ValidationError(
                {"user_library": f"There is no administrative library {self.user_library}."}
            )
        if self.birth_date and self.birth_date > timezone.localdate() and self._is_new("birth_date"):
            raise ValidationError({"birth_date": "This is in the future."})
        if set(self.protection.upper().split()) - set("ABDE1") and self._is_new("protection"):
            raise ValidationError({"protection": "Use only A, B, D, E and 1, with spaces between them."})
        if self.sponsor and (self.sponsor_id == self.id or self.sponsor.sponsor_id or self.has_proxies()):
            raise ValidationError(
                {"sponsor": "A sponsor is another patron, and nobody is both sponsor and proxy."}
            )
        if self.sponsor and self.sponsor.user_library not in ("", self.user_library):
            raise ValidationError(
                {"sponsor": "A private sponsor's proxy must be private to the same library."}
            )

    def _is_new(self, field: str) -> bool:
        """An odd value that came from Aleph must not stop the rest of the record from being edited."""
        return not Patron.objects.filter(pk=self.pk, **{field: getattr(self, field)}).exists()

    def has_proxies(self) -> bool:
        return not self._state.adding and self.proxies.exists()

    @property
    def display_name(self) -> str:
        surname, _, forename = self.name.partition(",")
        return f"{forename.strip()} {surname}".strip()

    @property
    def barcode(self) -> str:
        cards = [one for one in self.identifiers.all() if one.key_type_id == "01"]
        return max(cards, key=lambda card: (card.status != "NA", -card.pk)).key_data if cards else ""

    def address_on(self, day: date | None = None) -> "Address | None":
        """As in Aleph, a valid mailing address (type 02) comes before any other."""
        valid = [
            address for address in self.addresses.all() if address.is_valid_on(day or timezone.localdate())
        ]
        return min(valid, key=lambda one: (one.address_type != "02", -one.sequence), default=None)

    @property
    def email(self) -> str:
        today, current = timezone.localdate(), self.address_on()
        others = (one.email for one in self.addresses.all() if one.is_valid_on(today) and one.email)
        return (current.email if current else "") or next(others, "")

    def local_record(
        self, sublibrary: str, library: str, places: Directory | None = None
    ) -> "LocalRecord | None":
        return choose_local_record(
            self.local_records.all(), (places or directory()).record_places(sublibrary, library)
        )


def choose_local_record(records: "Iterable[LocalRecord]", in_order: list[str]) -> "LocalRecord | None":
    by_place = {record.sublibrary: record for record in records}
    return next((by_place[place] for place in in_order if place in by_place), None)


class Address(PatronData):
    """Z304."""

    TRACKING = Tracking(OF_PATRON)

    patron = models.ForeignKey(Patron, models.CASCADE, related_name="addresses")
    sequence = models.PositiveSmallIntegerField(
        blank=True, editable=False, validators=[MaxValueValidator(99)]
    )
    address_type = models.CharField("type", max_length=2, default="01", help_text="01 permanent, 02 mailing.")
    addressee = models.CharField(max_length=200, blank=True, help_text="Empty uses the patron's name.")
    line_1 = models.CharField(max_length=200, blank=True)
    line_2 = models.CharField(max_length=200, blank=True)
    line_3 = models.CharField(max_length=200, blank=True)
    line_4 = models.CharField(max_length=200, blank=True)
    postcode = models.CharField(max_length=9, blank=True)
    email = models.EmailField("e-mail", max_length=200, blank=True)
    phone = models.CharField(max_length=30, blank=True)
    valid_from = models.DateField(null=True, blank=True)
    valid_to = models.DateField(null=True, blank=True)

    class Meta(PatronData.Meta):
        ordering = ["sequence"]
        verbose_name_plural = "addresses"
        constraints = [models.UniqueConstraint(fields=["patron", "sequence"], name="address_key")]

    def __str__(self) -> str:
        return f"{self.sequence or ''}"

    def clean(self) -> None:
        if self.valid_from and self.valid_to and self.valid_from > self.valid_to:
            raise ValidationError({"valid_to": "The address ends before it begins."})

    def is_valid_on(self, day: date) -> bool:
        return (self.valid_from or date.min) <= day <= (self.valid_to or date.max)

    @property
    def lines(self) -> list[str]:
        return list(filter(None, [self.line_1, self.line_2, self.line_3, self.line_4, self.postcode]))


class LocalRecord(Blockable):
    """Z305: a patron's standing in a sublibrary, an administrative library, or everywhere (ALEPH)."""

    TRACKING = Tracking(OF_PATRON, bookkeeping=("last_activity_on",))

    patron = models.ForeignKey(Patron, models.CASCADE, related_name="local_records")
    sublibrary = models.CharField("registered at", max_length=5)
    status = models.ForeignKey(PatronStatus, models.PROTECT, related_name="+", default="01")
    patron_type = models.CharField(max_length=2, blank=True)
    registered_on = models.DateField(null=True, blank=True, default=timezone.localdate)
    expires_on = models.DateField(null=True, blank=True, help_text="The last valid day. Empty never expires.")
    note = models.CharField(max_length=80, blank=True)
    may_borrow = models.BooleanField(default=True)
    may_renew = models.BooleanField(default=True)
    may_request = models.BooleanField("may place holds", default=True)
    may_photocopy = models.BooleanField("may order photocopies", default=True)
    exempt_from_fines = models.BooleanField(default=False)
    cash_limit = MoneyField(default=1000, help_text="The most that they may owe and still borrow.")
    last_activity_on = models.DateField(null=True, blank=True, editable=False)

    class Meta(Blockable.Meta):
        ordering = ["sublibrary"]
        constraints = [models.UniqueConstraint(fields=["patron", "sublibrary"], name="local_record_key")]

    def __str__(self) -> str:
        return self.sublibrary

    def clean(self) -> None:
        places = directory()
        if self.sublibrary not in (EVERY_LIBRARY, *places.sublibraries, *places.administrative):
            raise ValidationError(
                {"sublibrary": f"“{self.sublibrary}” is no sublibrary or library, nor ALEPH."}
            )


class MergedPatron(Tracked):
    """The logs keep the ID of a patron who was merged away, and this says whose history that now is."""

    former = models.CharField(max_length=12, unique=True)
    patron = models.CharField(max_length=12, db_index=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.former} into {self.patron}"
