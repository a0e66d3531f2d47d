"""What a patron may see of their own account, in the pages and in the API alike."""

from typing import cast

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from circulation.models import Action, CirculationLogEntry, LetterKind
from common.refusals import Reason, Refused
from jobs.models import Mail
from journal.operations import atomic_operation
from patrons import services, signin
from patrons.details import AddressDetails
from patrons.identifiers.lookup import history_ids
from patrons.models import Patron

ADDRESS_FIELDS = ("email", "phone", "line_1", "line_2", "line_3", "postcode")
PREFERENCES = ("language", "keeps_history")


def activity_of(patron: Patron) -> QuerySet[CirculationLogEntry]:
    """Without staff's notes, which the download of everything does include."""
    entries = CirculationLogEntry.objects.filter(patron__in=history_ids(patron.pk))
    return entries.exclude(action__in=[Action.LOAN_NOTE, Action.CASH_NOTE, Action.IN_TRANSIT])


def letters_of(patron: Patron) -> QuerySet[Mail]:
    return Mail.objects.filter(patron__in=history_ids(patron.pk), kind__in=LetterKind.values).exclude(
        status=Mail.Status.WITHDRAWN
    )


def change_details(patron: Patron, pin: str = "", **values: object) -> None:
    """A new e-mail address can reset the PIN, so it takes the PIN."""
    if values.get("email", patron.email) != patron.email:
        signin.confirm_pin(patron, pin)
    address = cast(AddressDetails, {name: values[name] for name in ADDRESS_FIELDS if name in values})
    with atomic_operation():
        services.change(patron, **{name: values[name] for name in PREFERENCES if name in values})
        if any(address.values()) or (address and patron.address_on()):
            services.change_address(patron, **address)


def change_pin(patron: Patron, current_pin: str, pin: str) -> None:
    """Ends every sign-in and token, the caller's too."""
    signin.confirm_pin(patron, current_pin)
    if (
        not patron.identifiers.filter(verification_type="00")
        .exclude(verification="")
        .exclude(key_type="77")
        .exists()
    ):
        raise Refused(
            Reason("managed_elsewhere", _("Your password is managed by your institution, not here."))
        )
    services.set_pin(patron, pin)


def change_question(patron: Patron, current_pin: str, question: str, answer: str) -> None:
    signin.confirm_pin(patron, current_pin)
    services.set_question(patron, question, answer)
