"""Checking who a patron is, the same way on every channel."""

from collections.abc import Callable
from datetime import timedelta
from functools import partial

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _

from common.refusals import Reason, Refused
from journal.actors import WWW_OPAC, current_actor
from libraries import throttle
from libraries.models import Scope
from libraries.tokens import issue_token
from patrons.identifiers import verifications
from patrons.identifiers.ldap import directory_accepts
from patrons.identifiers.lookup import usable_identifiers
from patrons.models import Identifier, Patron, normalise
from patrons.policy import patron_policy

SIGN_IN_LASTS = timedelta(hours=12)


class NotRecognised(Refused):
    """The same whether the ID or the PIN was wrong."""

    def __init__(self) -> None:
        super().__init__(Reason("not_recognised", _("That ID and PIN do not match. Please try again.")))


def candidates(value: str, library: str, *, in_opac: bool = True) -> list[Identifier]:
    library = library or current_actor().active_library
    return [
        one
        for one in usable_identifiers(value, library, in_opac=in_opac)
        if one.user_library in ("", library)
    ]


def guess(
    kind: str, value: str, library: str, is_right: Callable[[Identifier], bool], *, in_opac: bool = True
) -> Patron | None:
    """One throttled try at a patron's secret.

    The typed value is throttled whether or not it exists, so the answer tells nothing. The patron is
    throttled too, silently, so that each further ID of theirs does not bring further guesses.
    """

    def check() -> Patron | None:
        allowed: dict[str, bool] = {}
        for one in candidates(value, library, in_opac=in_opac):
            subject = f"{kind} of {one.patron_id}"
            if subject not in allowed:
                allowed[subject] = throttle.take_attempt(subject)
            try:
                if allowed[subject] and is_right(one):
                    throttle.forget_attempts(subject)
                    return one.patron
            except throttle.Unanswered:
                throttle.give_back_attempts(subject)
                raise
        if not any(allowed.values()):
            verifications.matches("", "")  # Takes as long as a wrong guess.
        return None

    return throttle.throttled_guess(f"{kind} for {normalise(value)}", check)


def secret_matches(identifier: Identifier, secret: str) -> bool:
    unchanged = Identifier.objects.filter(pk=identifier.pk, verification=identifier.verification)
    return verifications.matches(
        secret, identifier.verification, lambda new: unchanged.update_unlogged(verification=new)
    )


def _pin_is_right(pin: str, identifier: Identifier) -> bool:
    if identifier.verification_type == Identifier.VerificationType.LDAP:
        return directory_accepts(identifier.key_data, pin)
    return secret_matches(identifier, pin) and bool(pin)


def authenticate(value: str, pin: str, library: str = "", *, in_opac: bool = True) -> Patron:
    if patron := guess("pin", value, library, partial(_pin_is_right, pin), in_opac=in_opac):
        return patron
    raise NotRecognised


def patron_named_by_campus(value: str, library: str = "") -> Patron | None:
    """The provider has vouched for the value, so its type need not be one that people may type."""
    library, policy = library or current_actor().active_library, patron_policy()
    found = Identifier.objects.filter(key_type=settings.OIDC_KEY_TYPE, key_data=value).select_related(
        "patron"
    )
    usable = [
        one
        for one in found
        if not (policy.refuses(one.status, one.user_library) or policy.refuses(one.status, library))
    ]
    for wanted in (library, ""):
        if patrons := {one.patron for one in usable if one.user_library == wanted}:
            return patrons.pop() if len(patrons) == 1 else None
    return None


def confirm_pin(patron: Patron, pin: str) -> None:
    """For a patron who is signed in already, before a change that would lock its owner out."""
    with_pins = patron.identifiers.exclude(key_type="77").exclude(verification="", verification_type="00")
    with_pins = with_pins.order_by("verification_type")  # Our own first, in case the directory is away.
    if not throttle.throttled_guess(
        f"pin of {patron.pk}", lambda: any(_pin_is_right(pin, one) for one in with_pins) or None
    ):
        raise Refused(Reason("wrong_pin", _("That is not your current PIN.")))


def lift_throttle(patron: Patron) -> None:
    values = patron.identifiers.values_list("key_data", flat=True)
    throttle.forget_attempts(f"pin of {patron.pk}", *(f"pin for {value}" for value in values))


def open_sign_in(patron: Patron) -> str:
    """A browser's sign-in and an API token are both this, so one revocation ends them all."""
    return issue_token(WWW_OPAC, Scope.PATRON, patron=patron.pk, expires_at=timezone.now() + SIGN_IN_LASTS)
