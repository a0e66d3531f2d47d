from functools import cached_property

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils import timezone

from libraries.models.places import Library, Sublibrary
from libraries.reach import LibraryReach


class Staff(LibraryReach, AbstractUser):
    libraries = models.ManyToManyField(
        Library,
        blank=True,
        limit_choices_to={"kind": "ADM"},
        help_text="Whose private patrons this person sees. Everyone sees shared patrons.",
    )
    sublibrary = models.ForeignKey(
        Sublibrary, models.SET_NULL, null=True, blank=True, verbose_name="usual desk"
    )

    class Meta:
        verbose_name = "staff member"
        verbose_name_plural = "staff"

    @cached_property
    def library_codes(self) -> frozenset[str] | None:  # type: ignore[override]
        return None if self.is_superuser else frozenset(self.libraries.values_list("code", flat=True))


class Scope(models.TextChoices):
    STAFF = "staff", "Staff: all that a supervisor may do"
    READ = "read", "Read: looks, and changes nothing"
    GATEWAY = "gateway", "Gateway: its own event feed"
    PATRON = "patron", "Patron: their own account"
    SERVICE = "service", "Service: X-Services and the DLF API"


class Token(models.Model):
    """An API credential. Only a digest of it is stored."""

    name = models.CharField(max_length=150, help_text="Appears as the staff name in the logs.")
    scope = models.CharField(max_length=10, choices=Scope)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    library = models.ForeignKey(
        Library,
        models.CASCADE,
        null=True,
        blank=True,
        limit_choices_to={"kind": "ADM"},
        help_text="Sees shared patrons and this library's private ones. Empty is every library.",
    )
    patron = models.CharField(max_length=12, blank=True, editable=False, db_index=True)
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    expires_at = models.DateTimeField(null=True, blank=True)
    revoked_at = models.DateTimeField(null=True, blank=True, editable=False)

    class Meta:
        verbose_name = "API token"

    def __str__(self) -> str:
        return self.name

    @property
    def is_live(self) -> bool:
        return self.revoked_at is None and (self.expires_at is None or self.expires_at > timezone.now())


class StoredAnswer(models.Model):
    """The first answer to a request with an idempotency key, stored with the change that it made."""

    key = models.CharField(primary_key=True, max_length=64, help_text="Digest of the caller and their key.")
    fingerprint = models.CharField(max_length=64, help_text="Keyed digest of the request.")
    library = models.CharField(max_length=5)
    patron = models.CharField(max_length=12, blank=True, db_index=True)
    status = models.PositiveSmallIntegerField(default=0)
    body = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now, db_index=True)

    def __str__(self) -> str:
        return self.key


class Attempt(models.Model):
    """Recent guesses at one secret, or from one address."""

    key = models.CharField(primary_key=True, max_length=64, help_text="A keyed digest, so it names nobody.")
    count = models.IntegerField()
    expires = models.BigIntegerField(db_index=True, help_text="Unix time.")

    def __str__(self) -> str:
        return self.key
