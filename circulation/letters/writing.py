"""Letters are stored in the operation that causes them, and checked again just before they go out."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from django.conf import settings
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from circulation.letters.rendering import render_letter
from circulation.models import Charge, Hold, LetterKind, Loan, Notice
from circulation.models.letters import HOLD_LETTERS
from circulation.models.subjects import Transaction
from circulation.services.renewals import renewal_outlook
from common.money import local_money
from jobs.mail.sending import FINISHERS, STILL_NEEDED, Outgoing, queue
from jobs.models import Mail
from libraries.directory import directory
from libraries.models.profile import profile
from libraries.opening import open_days
from patrons.mailing import mail_to
from patrons.models import LocalRecord, Patron


def _day(day: date | None) -> str:
    return date_format(day, _("j F Y")) if day else ""


def _due(moment: datetime) -> str:
    local = timezone.localtime(moment)
    return _day(local) + ("" if (local.hour, local.minute) == (23, 59) else f", {local:%H:%M}")


def _loan_values(loans: Sequence[Loan]) -> dict[str, Any]:
    def charged(loan: Loan) -> str:
        billed = loan.charges.filter(kind__in=[Charge.Kind.REPLACEMENT, Charge.Kind.HANDLING])
        return local_money(sum(charge.amount - charge.reversed for charge in billed))

    rows = [
        {
            "title": loan.title,
            "barcode": loan.barcode,
            "due": _due(loan.due_at),
            "level": loan.letter_level,
            "lost": (lost := loan.status == Loan.Status.LOST),
            "charged": charged(loan) if lost else "",
        }
        for loan in loans
    ]
    return {"loans": rows, "level": max(loan.letter_level for loan in loans)}


def _debt_values(charges: Sequence[Charge]) -> dict[str, Any]:
    rows = [
        {"description": str(one.label), "title": one.title, "outstanding": local_money(one.outstanding)}
        for one in charges
    ]
    return {"charges": rows, "total": local_money(sum(one.outstanding for one in charges))}


def _hold_values(holds: Sequence[Hold]) -> dict[str, Any]:
    (hold,) = holds
    return {
        "hold": {
            "title": hold.title,
            "pickup": directory().name_of(hold.pickup),
            "until": _day(hold.shelf_until),
            "mark": hold.mark,
        }
    }


def _refused_values(loans: Sequence[Loan]) -> dict[str, Any]:
    assert loans[0].patron
    values = _loan_values(loans)
    for row, (_loan, refusal) in zip(values["loans"], renewal_outlook(loans[0].patron, loans), strict=True):
        row["reason"] = str(refusal or "")
    return values


def _library_of(subject: Transaction | LocalRecord) -> str:
    return directory().library_of(subject.sublibrary) if isinstance(subject, LocalRecord) else subject.library


_VALUES: dict[str, Any] = {
    LetterKind.DEBT: _debt_values,
    LetterKind.NOT_RENEWED: _refused_values,
    LetterKind.CARD_EXPIRES: lambda records: {"expires": _day(records[0].expires_on)},
    **dict.fromkeys(HOLD_LETTERS, _hold_values),
}
_HOLD_STATUSES: dict[str, list[str]] = {
    LetterKind.HOLD_READY: [Hold.Status.READY],
    LetterKind.HOLD_DELAYED: [Hold.Status.WAITING, Hold.Status.TRANSIT],
    LetterKind.HOLD_EXPIRED: [Hold.Status.EXPIRED],
    LetterKind.HOLD_CANCELLED: [Hold.Status.CANCELLED],
}


def _foot(place: str) -> str:
    """Below every letter, once the library has set its details."""
    if (library := profile())._state.adding:
        return ""
    hours = open_days(place) and f"{directory().name_of(place)}: {open_days(place)}"
    notice = library.local_notice and f"\n{library.local_notice}"
    return "".join(f"\n{line}" for line in (library.contact, hours, notice) if line)


def _compose(kind: str, patron: Patron, subjects: Sequence[Any]) -> tuple[str, str]:
    with translation.override(patron.language):
        values = {
            "name": patron.display_name,
            "library": directory().name_of(_library_of(subjects[0])),
            "account_url": settings.SITE_URL + reverse("opac:account"),
            **_VALUES.get(kind, _loan_values)(subjects),
        }
        subject, text = render_letter(kind, patron.language, values)
        return subject, text + _foot(getattr(subjects[0], "pickup", subjects[0].sublibrary))


def _write(kind: LetterKind, subjects: Sequence[Any], **details: str) -> Mail:
    patron = Patron.objects.prefetch_related("addresses").get(pk=subjects[0].patron_id)
    about = {"about": [subject.pk for subject in subjects], **details}
    mail = mail_to(
        patron, kind.value, *_compose(kind, patron, subjects), library=_library_of(subjects[0]), details=about
    )
    queue(mail)
    return mail


def write_loan_letter(kind: LetterKind, loans: Sequence[Loan]) -> None:
    """One letter about several loans of one patron."""
    mail = _write(kind, loans)
    notices = [
        Notice(
            loan=loan,
            due_at=loan.due_at,
            kind=kind,
            level=loan.letter_level * (kind == LetterKind.OVERDUE),
            mail=mail,
        )
        for loan in loans
    ]
    # An occasion can come round again, as when a recall is cancelled and repeated. Its notice moves on.
    occasion = ["loan", "due_at", "kind", "level"]
    Notice.objects.bulk_create(notices, update_conflicts=True, unique_fields=occasion, update_fields=["mail"])


def write_hold_letter(hold: Hold, kind: LetterKind = LetterKind.HOLD_READY) -> None:
    """An earlier letter about the hold that still waits is overtaken. If they never heard, nothing is taken back."""
    unsent = Mail.objects.filter(
        patron=hold.patron_id or "",
        kind__in=HOLD_LETTERS,
        status__in=[Mail.Status.WAITING, Mail.Status.TO_PRINT],
        details__about=[hold.pk],
    )
    if not (unsent.update(status=Mail.Status.WITHDRAWN) and kind == LetterKind.HOLD_DELAYED):
        _write(kind, [hold])


def write_debt_letter(charges: Sequence[Charge]) -> None:
    _write(LetterKind.DEBT, charges)


def write_expiry_letter(record: LocalRecord) -> None:
    _write(LetterKind.CARD_EXPIRES, [record], expires_on=str(record.expires_on))


def _still_relevant(mail: Mail) -> list[Any]:
    about = mail.details.get("about", [])
    if mail.kind in HOLD_LETTERS:
        return list(Hold.objects.filter(pk__in=about, status__in=_HOLD_STATUSES[mail.kind]))
    if mail.kind == LetterKind.CARD_EXPIRES:
        return list(LocalRecord.objects.filter(pk__in=about, expires_on=mail.details.get("expires_on")))
    if mail.kind == LetterKind.DEBT:
        charges = list(Charge.objects.open().filter(pk__in=about).order_by("pk"))
        return charges if sum(one.outstanding for one in charges) > 0 else []
    return [
        notice.loan
        for notice in mail.notices.select_related("loan").order_by("pk")
        if notice.loan.is_open
        and notice.loan.status != Loan.Status.CLAIMED
        and (notice.loan.due_at == notice.due_at or mail.kind == LetterKind.RECALL)
        and (notice.loan.status != Loan.Status.LOST or mail.kind == LetterKind.OVERDUE)
        and (mail.kind != LetterKind.RECALL or notice.loan.recalled_at)
    ]


def _bring_up_to_date(mail: Mail) -> Outgoing | None:
    """Written again from how things stand, since anything in it may have changed while it waited."""
    subjects = _still_relevant(mail)
    if not subjects or not subjects[0].patron:
        return None
    subject, text = _compose(mail.kind, subjects[0].patron, subjects)
    if text != mail.text:
        mail.subject, mail.text = " ".join(subject.split())[:300], text
        mail.details |= {"about": [one.pk for one in subjects]}
        mail.save(update_fields=["subject", "text", "details"])
    return Outgoing(mail.text)


FINISHERS.update(dict.fromkeys(LetterKind.values, _bring_up_to_date))
STILL_NEEDED.update(dict.fromkeys(LetterKind.values, _still_relevant))
