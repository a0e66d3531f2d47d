"""Registering, and getting back in after forgetting a PIN."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core import signing
from django.urls import reverse
from django.utils import translation
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.translation import gettext as _

from common.refusals import Reason, Refused
from jobs.mail.sending import FINISHERS, Outgoing, queue
from jobs.models import Mail
from journal.actors import acting
from journal.operations import atomic_operation
from libraries import throttle
from libraries.directory import directory
from patrons import services, signin
from patrons.duplicates import AWAITING_CHECK, likely_duplicates
from patrons.identifiers.verifications import question_secret
from patrons.mailing import mail_to
from patrons.models import QUESTION, Identifier, Patron

RESET_LASTS = timedelta(hours=1)
_SALT = "patrons.recovery"
_LINK = "[link]"
_RESET_MAILS_AT_ONCE = 3
_REQUESTS_PER_ADDRESS = 10


def _limit_address(purpose: str) -> None:
    if not throttle.take_attempt(f"{purpose} from {throttle.address_subject()}", _REQUESTS_PER_ADDRESS):
        raise throttle.Throttled


def libraries_open_to_registration() -> dict[str, Any]:
    return {
        code: library for code, library in directory().administrative.items() if library.self_registration
    }


def register(
    library: str, name: str, pin: str, question: str, answer: str, language: str = "en", **address: Any
) -> Patron:
    if library not in libraries_open_to_registration():
        raise Refused(Reason("registration_closed", _("Please register at the library's desk.")))
    _limit_address("registration")
    with acting(library=library), atomic_operation():
        resembles = any(
            one.user_library in ("", library) for one in likely_duplicates(name, address.get("email", ""))
        )
        patron = services.create_patron(name, pin=pin, language=language)
        if resembles:
            patron.block_1_code, patron.block_1_note = "01", AWAITING_CHECK
            patron.save()
        services.add_address(patron, **address)
        services.set_question(patron, question, answer)
    return patron


def _state_of(patron: Patron) -> str:
    """Changes with any PIN or with the e-mail address, which is what makes a ticket good for one use."""
    hashes = patron.identifiers.exclude(key_type=QUESTION).values_list("verification", flat=True)
    return salted_hmac(_SALT, "\n".join([patron.email, *hashes]), algorithm="sha256").hexdigest()[:32]


def _ticket_for(patron: Patron) -> str:
    return signing.dumps([patron.pk, _state_of(patron)], salt=_SALT)


def holder_of(ticket: str) -> Patron:
    try:
        patron_id, state = signing.loads(ticket, salt=_SALT, max_age=RESET_LASTS)
        patron = Patron.objects.get(pk=patron_id)
        if constant_time_compare(state, _state_of(patron)):
            return patron
    except (signing.BadSignature, Patron.DoesNotExist):
        pass
    raise Refused(
        Reason("ticket_expired", _("This link has expired or was used already. Please ask for a new one."))
    )


def reset_pin(ticket: str, pin: str) -> None:
    with atomic_operation():
        patron = services.lock(holder_of(ticket))
        services.set_pin(holder_of(ticket), pin)
        signin.lift_throttle(patron)


def answer_question(value: str, question: str, answer: str, library: str = "") -> str:
    """A ticket that lets the patron set a new PIN, and nothing else."""

    def is_right(identifier: Identifier) -> bool:
        stored = identifier.patron.identifiers.filter(key_type=QUESTION).first() or Identifier()
        return signin.secret_matches(stored, question_secret(f"{question}-{answer}"))

    if patron := signin.guess("answer", value, library, is_right):
        return _ticket_for(patron)
    raise Refused(Reason("not_recognised", _("That ID, question and answer do not match.")))


def request_reset_link(value: str, library: str = "") -> None:
    """Gives no sign of whether anyone has that ID."""
    _limit_address("reset")
    for patron in {one.patron_id: one.patron for one in signin.candidates(value, library)}.values():
        if patron.email and throttle.take_attempt(f"reset of {patron.pk}", _RESET_MAILS_AT_ONCE):
            with translation.override(patron.language):
                text = _(
                    "Someone asked to set a new PIN for your library account. If it was you, "
                    "open this link within an hour:\n\n%(link)s\n\nOtherwise you can ignore this mail."
                )
                queue(mail_to(patron, "reset", _("Set a new PIN"), text % {"link": _LINK}))


def _with_link(mail: Mail) -> Outgoing | None:
    """The link is made as the mail goes out, so it is never stored."""
    patron = Patron.objects.filter(pk=mail.patron).first()
    if not patron or patron.email != mail.recipient:
        return None
    link = settings.SITE_URL + reverse("opac:new-pin", query={"ticket": _ticket_for(patron)})
    return Outgoing(mail.text.replace(_LINK, link))


FINISHERS["reset"] = _with_link
