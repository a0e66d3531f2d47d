from django.contrib.auth.models import Group
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from journal.tracking import Tracked, Tracking
from libraries.models.access import Staff
from libraries.models.configuration import Configuration, cached_configuration


class SignInRules(Configuration):
    """For staff. There is one row at most."""

    TRACKING = Tracking(in_system_log=True, lists=(("second_factor_groups", ("name",)),))

    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)
    idle_minutes = models.PositiveSmallIntegerField(
        "sign out after",
        default=120,
        validators=[MinValueValidator(1), MaxValueValidator(720)],
        help_text="Minutes without a click or a scan.",
    )
    second_factor_groups = models.ManyToManyField(
        Group,
        blank=True,
        verbose_name="roles that need a second factor",
        help_text="Their members set one up the next time that they sign in with a password.",
    )

    class Meta:
        verbose_name = verbose_name_plural = "rules for signing in"
        default_permissions = ["view", "change"]

    def __str__(self) -> str:
        return "Rules for signing in"


@cached_configuration
def staff_idle_minutes() -> int:
    return (SignInRules.objects.first() or SignInRules()).idle_minutes


class SecondFactor(Tracked):
    """An authenticator app. Its secret follows from the salt and a key outside the database."""

    TRACKING = Tracking(in_system_log=True, secrets=("salt", "recovery_codes"), volatile=("last_step",))

    member = models.OneToOneField(Staff, models.CASCADE, primary_key=True, related_name="second_factor")
    salt = models.CharField(max_length=32)
    recovery_codes = models.TextField(blank=True, help_text="Keyed digests of those that are unused.")
    last_step = models.BigIntegerField(default=0, help_text="Of the last code, so that each works once.")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"of {self.member}"
