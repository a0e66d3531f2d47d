from functools import cached_property
from typing import ClassVar

from django.contrib.auth.models import AbstractUser, UserManager
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone

from journal.actors import BATCH, CONVERSION, WWW_OPAC
from journal.models import SystemLogEntry
from journal.tracking import Tracked, TrackedQuerySet, Tracking
from libraries.models.places import Library, Sublibrary
from libraries.reach import LibraryReach

PERMISSION_LABEL = ("content_type__app_label", "codename")


class StaffManager(UserManager["Staff"]):
    use_in_migrations = False

    def get_queryset(self) -> TrackedQuerySet["Staff"]:
        return TrackedQuerySet(self.model)


class Staff(LibraryReach, Tracked, AbstractUser):
    TRACKING = Tracking(
        volatile=("last_login",),
        lists=(("groups", ("name",)), ("libraries", ("code",)), ("user_permissions", PERMISSION_LABEL)),
        in_system_log=True,
        secrets=("password",),
    )

    libraries = models.ManyToManyField(
        Library,
        blank=True,
        limit_choices_to={"kind": "ADM"},
        help_text="Whose private patrons this person sees. Everyone sees shared patrons.",
    )
    sublibrary = models.ForeignKey(
        Sublibrary, models.SET_NULL, null=True, blank=True, verbose_name="usual desk"
    )
    campus_id = models.CharField(
        "campus sign-in",
        max_length=255,
        blank=True,
        help_text="What the campus's sign-in provider calls this person. Empty allows only the password.",
    )

    objects: ClassVar[StaffManager] = StaffManager()

    class Meta:
        verbose_name = "staff member"
        verbose_name_plural = "staff"
        constraints = [
            models.UniqueConstraint(
                Lower("campus_id"),
                condition=~models.Q(campus_id=""),
                name="one_member_per_campus_id",
                violation_error_message="Another staff member has this campus sign-in.",
            )
        ]

    def clean(self) -> None:
        """The logs keep the name, so a newcomer who took it would seem to have done what another did."""
        super().clean()
        of_staff = SystemLogEntry.objects.filter(
            subject_key__startswith="libraries.staff:", event__in=["change", "delete"]
        )
        former = of_staff.exclude(subject_key=f"libraries.staff:{self.pk}").filter(
            changes__username__old__iexact=self.username
        )
        is_kept = Staff.objects.filter(pk=self.pk, username=self.username).exists()
        if not is_kept and (self.username.upper() in (BATCH, WWW_OPAC, CONVERSION) or former.exists()):
            raise ValidationError({"username": "The logs know someone else by this name. Choose another."})

    @cached_property
    def library_codes(self) -> frozenset[str] | None:  # type: ignore[override]
        return None if self.is_superuser else frozenset(self.libraries.values_list("code", flat=True))


class Scope(models.TextChoices):
    STAFF = "staff", "Staff: all that a supervisor may do"
    READ = "read", "Read: looks, and changes nothing"
    AUDIT = "audit", "Audit: reads what an auditor may"
    GATEWAY = "gateway", "Gateway: its own event feed"
    PATRON = "patron", "Patron: their own account"
    SERVICE = "service", "Service: X-Services and the DLF API"


class Token(Tracked):
    """An API credential. Only a digest of it is stored."""

    TRACKING = Tracking(in_system_log=True, secrets=("digest",))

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
    def is_logged(self) -> bool:
        """A patron's token is only their visit."""
        return self.scope != Scope.PATRON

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
