"""What a library's retention period reaches, kind by kind."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.conf import settings
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from circulation.models import Charge, CirculationLogEntry, Hold, Loan, PhotocopyRequest
from gateway import forgetting as gateway
from jobs.models import JobRun, Mail, RunLine
from journal.models import SystemLogEntry
from journal.models.system_log import PERMANENT_EVENTS
from libraries.models import StoredAnswer
from patrons.models import FormerIdentifier, Patron, PatronLogEntry
from privacy import forgetting


@dataclass(frozen=True)
class Kind:
    label: str
    closed_before: Callable[[str, datetime], QuerySet[Any]]  # For a library and a moment.
    still_personal: Q
    anonymise: Callable[[QuerySet[Any]], object]
    purge: Callable[[QuerySet[Any]], object]
    trusted: Callable[[QuerySet[Any], datetime], QuerySet[Any]] = lambda rows, before: rows


def _keepers() -> QuerySet[Patron]:
    return Patron.objects.filter(keeps_history=True)


def _loans(library: str, before: datetime) -> QuerySet[Any]:
    unsettled = Charge.objects.filter(Q(settled_at=None) | Q(settled_at__gte=before), loan=OuterRef("pk"))
    ended = Loan.objects.filter(~Exists(unsettled), library=library, ended_at__lt=before)
    return ended.exclude(patron__in=_keepers())


def _owned(library: str) -> Q:
    """Entries of a private patron are their library's; a shared patron's belong where they were made."""
    made_here = Q(active_library__in=[library, *([""] if library == settings.DEFAULT_LIBRARY else [])])
    return Q(user_library=library) | (Q(user_library="") & made_here)


def _loose_entries(library: str, before: datetime) -> QuerySet[Any]:
    """Entries with no loan, charge or hold stored here, such as imported ones, whose whole story is old."""
    entries = CirculationLogEntry.objects.all()
    loose = entries.filter(_owned(library), at__lt=before).on_days(None, timezone.localdate(before))
    for field, model in (("loan", Loan), ("charge", Charge), ("hold", Hold)):
        later = entries.filter(**{field: OuterRef(field)}, at__gte=before)
        loose = loose.filter(~Exists(model.objects.filter(pk=OuterRef(field))), ~Exists(later))
    return loose.exclude(patron__in=_keepers().values("pk"))


def _delete(rows: QuerySet[Any]) -> object:
    return rows.delete()


def _transactions(label: str, closed_before: Callable[[str, datetime], QuerySet[Any]]) -> Kind:
    return Kind(
        label,
        closed_before,
        Q(anonymised=False),
        forgetting.anonymise_transactions,
        forgetting.purge_transactions,
        forgetting.trusted,
    )


def _entries(label: str, closed_before: Callable[[str, datetime], QuerySet[Any]]) -> Kind:
    return Kind(
        label,
        closed_before,
        Q(anonymised=False) & ~Q(patron=""),
        forgetting.anonymise_entries,
        forgetting.purge_entries,
    )


def _anonymise_reports(runs: QuerySet[JobRun]) -> object:
    return RunLine.objects.filter(run__in=runs).update(patron="", sentence="")


def _anonymise_events(events: QuerySet[Any]) -> None:
    events.update(to_forget=True)
    gateway.forget_read_events()


# An app above this one adds its own kinds.
KINDS: dict[str, Kind] = {
    "loans": _transactions("ended loans, with their fines and entries", _loans),
    "charges": _transactions(
        "settled charges, with their entries",
        lambda library, before: Charge.objects.filter(library=library, loan=None, settled_at__lt=before),
    ),
    "holds": _transactions(
        "ended holds, with their entries",
        lambda library, before: Hold.objects.filter(library=library, ended_at__lt=before),
    ),
    "photocopies": _transactions(
        "ended photocopy requests",
        lambda library, before: PhotocopyRequest.objects.filter(library=library, ended_at__lt=before).exclude(
            charge__in=Charge.objects.open()
        ),
    ),
    "z309": _entries("other circulation entries", _loose_entries),
    "z307": _entries(
        "patron log entries",
        lambda library, before: PatronLogEntry.objects.filter(_owned(library), at__lt=before),
    ),
    "system": _entries(
        "system log entries",
        lambda library, before: SystemLogEntry.objects.filter(_owned(library), at__lt=before).exclude(
            event__in=PERMANENT_EVENTS
        ),
    ),
    "former": Kind(
        "former IDs",
        lambda library, before: FormerIdentifier.objects.filter(
            user_library__in=[library, ""], ended_at__lt=before
        ),
        Q(),
        _delete,
        _delete,
    ),
    "mail": Kind(
        "letters and mails",
        lambda library, before: (
            Mail.objects.filter(library=library, created_at__lt=before)
            .exclude(status__in=[Mail.Status.WAITING, Mail.Status.TO_PRINT])
            .exclude(notices__loan__in=Loan.objects.open())
        ),
        ~Q(patron=""),
        forgetting.blank_mail,
        forgetting.purge_mail,
    ),
    "reports": Kind(
        "job reports",
        lambda library, before: JobRun.objects.filter(library=library, finished_at__lt=before),
        Q(Exists(RunLine.objects.filter(run=OuterRef("pk")).exclude(sentence=""))),
        _anonymise_reports,
        _delete,
    ),
    "answers": Kind(
        "stored API answers",
        lambda library, before: StoredAnswer.objects.filter(library=library, created_at__lt=before),
        ~Q(body=""),
        lambda answers: answers.update(body="", patron=""),
        _delete,
    ),
    "events": Kind(
        "gateway events",
        lambda library, before: gateway.rewritable_events().filter(library=library, at__lt=before),
        ~Q(patron="") & Q(to_forget=False),
        _anonymise_events,
        gateway.purge,
    ),
}
