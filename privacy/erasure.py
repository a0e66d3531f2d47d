"""Forgetting one patron altogether."""

from django.db import connection, transaction
from django.db.models import Q
from django.dispatch import Signal

from circulation.models import Charge, CirculationLogEntry, Hold, Loan, PhotocopyRequest
from circulation.receivers import release_patron
from common.batches import batched
from gateway import forgetting as gateway
from jobs.models import Mail, RunLine
from journal import counters
from journal.models import SystemEvent
from journal.operations import flush, operation
from journal.redaction import amend, anonymous_id
from journal.services import note_system_event
from libraries.models import StoredAnswer
from patrons.models import Patron, PatronLogEntry
from patrons.services import lock
from privacy import forgetting

# With `patron`, and `traces`: the texts that would give them away. For apps above this one.
erasing = Signal()

_IDENTIFYING_FIELDS = ("name", "key_data", "email", "addressee", "line_1", "phone")
_SHORTEST_TRACE = 4


def traces_of(patron: Patron) -> set[str]:
    """Their names, IDs and addresses, earlier ones too."""
    rows = [patron, *patron.identifiers.all(), *patron.addresses.all()]
    traces = {getattr(row, name, "") for row in rows for name in _IDENTIFYING_FIELDS} | {patron.display_name}
    for changes in PatronLogEntry.objects.filter(patron=patron.pk).values_list("changes", flat=True):
        traces |= {
            changes[name][side] for name in _IDENTIFYING_FIELDS if name in changes for side in ("old", "new")
        }
    return {trace for trace in traces if trace and len(trace) >= _SHORTEST_TRACE}


def _mentioning(field: str, traces: set[str]) -> Q:
    return Q(*((f"{field}__contains", trace) for trace in traces), pk__in=[], _connector=Q.OR)


@operation
def erase_patron(patron: Patron) -> None:
    """Refused while they have loans or owe anything."""
    counters.take("retention", 0)
    patron = lock(patron)
    patron_id, traces = patron.pk, traces_of(patron)
    release_patron(patron)
    flush()
    for model in (Loan, Charge, Hold, PhotocopyRequest):
        for keys in batched(list(model.objects.filter(patron=patron).values_list("pk", flat=True)), 1000):
            forgetting.anonymise_transactions(model.objects.filter(pk__in=keys))
    erasing.send(Patron, patron=patron, traces=traces)
    patron.delete()
    flush()  # The deletion's own entries hold everything that is to be forgotten.

    forgetting.anonymise_entries(PatronLogEntry.objects.filter(patron=patron_id))
    forgetting.anonymise_entries(CirculationLogEntry.objects.filter(patron=patron_id))
    _forget_as_sponsor_or_proxy(patron_id)
    forgetting.blank_mail(Mail.objects.filter(patron=patron_id))
    RunLine.objects.filter(Q(patron=patron_id) | _mentioning("sentence", traces)).update(
        patron="", sentence=""
    )
    StoredAnswer.objects.filter(Q(patron=patron_id) | _mentioning("body", traces)).update(patron="", body="")
    gateway.rewritable_events().filter(patron=patron_id).update(to_forget=True)
    gateway.forget_read_events()
    note_system_event(SystemEvent.ERASED, "A patron was erased.")
    transaction.on_commit(_empty_write_ahead_log, robust=True)


def _forget_as_sponsor_or_proxy(patron_id: str) -> None:
    """Other patrons' entries can name this one. They lose that, and stay their own patron's."""

    def unname(entry: CirculationLogEntry | PatronLogEntry) -> None:
        if isinstance(entry, CirculationLogEntry):
            entry.data = entry.data.replace(f"the proxy {patron_id}.", "a proxy.")
        else:
            sponsor = entry.changes["sponsor"]
            sponsor.update({side: anonymous_id() for side, value in sponsor.items() if value == patron_id})

    borrowed = Loan.objects.filter(proxy=patron_id)
    amend(
        list(CirculationLogEntry.objects.filter(loan__in=borrowed.values("pk"), data__contains=patron_id)),
        unname,
    )
    borrowed.update(proxy="")
    named = Q(changes__sponsor__old=patron_id) | Q(changes__sponsor__new=patron_id)
    amend(list(PatronLogEntry.objects.filter(named, type__in=["001", "010", "020"])), unname)


def _empty_write_ahead_log() -> None:
    """SQLite's log would keep the old pages for a while."""
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
