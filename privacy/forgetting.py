"""How each kind of row is anonymised or purged. Retention and erasure choose the rows."""

from collections import Counter
from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from circulation.models import (
    Charge,
    CirculationLogEntry,
    DailyTotal,
    Hold,
    Loan,
    Notice,
    PhotocopyRequest,
    SelfCheckAction,
    Settlement,
)
from circulation.models.letters import HOLD_LETTERS, LetterKind
from circulation.reports.totals import catch_up
from common.batches import batched
from gateway import forgetting as gateway
from jobs.mail.folder import mail_file
from jobs.models import Mail, RunLine
from journal import redaction
from journal.models import SystemLogEntry
from journal.verification.rows import unsound_keys
from patrons.models import Patron, PatronLogEntry

_AT_ONCE = 1000
_LOG_FIELDS = {Loan: "loan", Charge: "charge", Hold: "hold"}
_PERSONAL_FIELDS: dict[type, dict[str, str | None]] = {
    Loan: {"proxy": "", "note": "", "renewed_at": None},
    Charge: {"description": "", "reference": ""},
    Hold: {"note": ""},
    PhotocopyRequest: {"note": "", "refusal": ""},
}


def _scrub(entry: CirculationLogEntry | PatronLogEntry | SystemLogEntry) -> None:
    """Free text can hold anything, so all of it goes, and so do exact times. The code, the item and the staff stay."""
    if isinstance(entry, CirculationLogEntry):
        entry.data = ""
        entry.details = entry.details and {
            name: value for name, value in entry.details.items() if not name.endswith("_at")
        }
    elif isinstance(entry, SystemLogEntry):
        entry.subject = entry.changes = None
    else:
        entry.record = entry.record_label = ""
        entry.changes = {name: {"old": None, "new": None} for name in entry.changes}
        entry.text = "" if entry.imported else entry.text


def in_batches(entries: QuerySet[Any], act: Callable[[list[Any]], int]) -> int:
    if entries.model is CirculationLogEntry:
        catch_up()  # The totals outlast what they count.
    keys = sorted(entries.values_list("pk", flat=True))
    return sum(act(list(entries.model.objects.filter(pk__in=batch))) for batch in batched(keys, _AT_ONCE))


def anonymise_entries(entries: QuerySet[Any], insist: bool = False) -> int:
    """`insist` is for erasure, which a broken seal must not stop."""
    personal = entries if insist else entries.filter(anonymised=False)
    return in_batches(personal, lambda batch: redaction.anonymise(batch, _scrub, insist=insist))


def purge_entries(entries: QuerySet[Any]) -> int:
    return in_batches(entries, redaction.purge)


def _with_fines(rows: QuerySet[Any]) -> list[QuerySet[Any]]:
    return [Charge.objects.filter(loan__in=rows), rows] if rows.model is Loan else [rows]


def _entries_of(rows: QuerySet[Any]) -> QuerySet[Any]:
    field = _LOG_FIELDS.get(rows.model)
    entries = CirculationLogEntry.objects.all()
    return (
        entries.filter(**{f"{field}__in": list(rows.values_list("pk", flat=True))})
        if field
        else entries.none()
    )


def trusted(rows: QuerySet[Any], before: datetime) -> QuerySet[Any]:
    """Those transactions whose age the seals vouch for: no row was altered, and no entry is newer."""
    keys = set(rows.values_list("pk", flat=True))
    doubtful = unsound_keys(rows.model, keys)
    if rows.model is Loan:
        fines = dict(Charge.objects.filter(loan__in=keys).values_list("pk", "loan"))
        doubtful |= {fines[int(key)] for key in unsound_keys(Charge, fines)}
        # The patron's row says whether they keep their history. A desk locks it before the loan, so we must not.
        patrons = set(rows.exclude(patron=None).values_list("patron", flat=True))
        altered = rows.filter(patron__in=unsound_keys(Patron, patrons, lock=False))
        doubtful.update(altered.values_list("pk", flat=True))
    if field := _LOG_FIELDS.get(rows.model):
        doubtful.update(_entries_of(rows).filter(at__gte=before).values_list(field, flat=True))
    return rows.exclude(pk__in=doubtful)


def _events_of(rows: QuerySet[Any]) -> QuerySet[Any]:
    events = gateway.rewritable_events()
    if rows.model not in (Loan, PhotocopyRequest):
        return events.none()
    numbers = {
        str(number): patron for number, patron in rows.exclude(patron=None).values_list("pk", "patron")
    }
    theirs = events.filter(
        patron__in=set(numbers.values()), type__startswith="L" if rows.model is Loan else "P"
    )
    return events.filter(
        pk__in=[
            position
            for position, event_id, fields in theirs.values_list("position", "event_id", "fields")
            if (next(iter(fields), "") if rows.model is Loan else event_id) in numbers
        ]
    )


def _cut_ties(rows: QuerySet[Any]) -> None:
    """Removes what else would show whose these were: letters, report lines and gateway events."""
    gateway.blank(_events_of(rows))
    if rows.model is Loan:
        blank_mail(Mail.objects.filter(pk__in=Notice.objects.filter(loan__in=rows).values("mail")))
        RunLine.objects.filter(patron__in=rows.values("patron"), loan__in=rows.values("pk")).update(
            patron="", sentence=""
        )
        SelfCheckAction.objects.filter(loan__in=rows).delete()
    for part in _with_fines(rows):
        kinds = {Charge: [LetterKind.DEBT], Hold: HOLD_LETTERS}.get(part.model)
        numbers = set(part.values_list("pk", flat=True))
        letters = (
            Mail.objects.filter(kind__in=kinds, patron__in=part.values("patron")).values_list("pk", "details")
            if kinds
            else []
        )
        blank_mail(
            Mail.objects.filter(
                pk__in=[pk for pk, details in letters if numbers & set(details.get("about", []))]
            )
        )


def blank_mail(mails: QuerySet[Mail]) -> int:
    """A letter may name several loans. Its link to each goes too, or an open one would give the patron away."""
    chosen = Mail.objects.filter(pk__in=list(mails.values_list("pk", flat=True)))
    chosen.filter(status__in=[Mail.Status.WAITING, Mail.Status.TO_PRINT, Mail.Status.FAILED]).update(
        status=Mail.Status.WITHDRAWN
    )
    Notice.objects.filter(mail__in=chosen).update(mail=None)
    for message_id in chosen.values_list("message_id", flat=True):
        transaction.on_commit(partial(mail_file(message_id.hex).unlink, missing_ok=True))
    return chosen.update(
        patron="", recipient="", postal_address="", subject="(anonymised)", text="", details={}, error=""
    )


def purge_mail(mails: QuerySet[Mail]) -> None:
    blank_mail(mails)
    mails.delete()


def anonymise_transactions(rows: QuerySet[Any], insist: bool = False) -> int:
    """Closed loans with their fines, charges, holds or photocopy requests. Gives the entries anonymised."""
    count = anonymise_entries(_entries_of(rows).filter(anonymised=False), insist)
    _cut_ties(rows)
    for part in _with_fines(rows):
        if part.model is Charge:
            Settlement.objects.filter(charge__in=part).update(reference="")
        part.update(patron=None, anonymised=True, aleph_columns=None, **_PERSONAL_FIELDS[part.model])
    return count


def purge_transactions(rows: QuerySet[Any]) -> int:
    count = purge_entries(_entries_of(rows))
    _cut_ties(rows)
    if rows.model is Loan:
        _keep_statistics(rows)
    for part in _with_fines(rows):
        part.delete()
    return count


def _keep_statistics(loans: QuerySet[Loan]) -> None:
    totals: Counter[tuple[Any, str, str]] = Counter()
    for sublibrary, loaned_at, ended_at in loans.filter(status=Loan.Status.RETURNED).values_list(
        "sublibrary", "loaned_at", "ended_at"
    ):
        totals[timezone.localdate(loaned_at), sublibrary, "loans"] += 1
        totals[timezone.localdate(ended_at), sublibrary, "returns"] += 1
    for (day, sublibrary, field), count in sorted(totals.items()):
        total = DailyTotal.objects.get_or_create(day=day, sublibrary=sublibrary)[0]
        DailyTotal.objects.filter(pk=total.pk).update(**{field: F(field) + count})


def rename_in_others_history(patron_id: str, new_id: str = "") -> None:
    """Other patrons' entries can name this one as a proxy or sponsor. With no new ID, they name nobody."""

    def rename(entry: CirculationLogEntry | PatronLogEntry) -> None:
        if isinstance(entry, CirculationLogEntry):
            entry.data = entry.data.replace(
                f"the proxy {patron_id}.", f"the proxy {new_id}." if new_id else "a proxy."
            )
        else:
            sponsor, hidden = entry.changes["sponsor"], new_id or redaction.anonymous_id()
            sponsor.update({side: hidden for side, value in sponsor.items() if value == patron_id})

    borrowed = Loan.objects.filter(proxy=patron_id)
    lent = CirculationLogEntry.objects.filter(loan__in=borrowed.values("pk"), data__contains=patron_id)
    redaction.amend(list(lent), rename, insist=True)
    borrowed.update(proxy=new_id)
    named = Q(changes__sponsor__old=patron_id) | Q(changes__sponsor__new=patron_id)
    redaction.amend(
        list(PatronLogEntry.objects.filter(named, type__in=["001", "010", "020"])), rename, insist=True
    )
