"""Forgetting one patron altogether."""

import re
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet
from django.dispatch import Signal
from django.utils import timezone

from circulation.models import Charge, CirculationLogEntry, Hold, Loan, PhotocopyRequest
from circulation.receivers import release_patron
from common.batches import batched
from common.db.among import Among
from common.db.write_ahead import empty_log
from common.refusals import Refused
from common.text import fold
from gateway import forgetting as gateway
from jobs.models import Mail, RunLine
from journal import counters
from journal.codes import sealed_logs
from journal.models import SystemEvent
from journal.operations import flush, operation
from journal.services import note_system_event
from libraries.models import StoredAnswer
from libraries.reach import EVERYWHERE, LibraryReach
from patrons.identifiers.lookup import history_ids
from patrons.models import FormerIdentifier, MergedPatron, Patron, PatronLogEntry
from patrons.services import lock
from privacy import erasure_list, forgetting

# With `patron`, and `traces`: the texts that would give them away. For apps above this one.
erasing = Signal()

_IDENTIFYING_FIELDS = ("name", "key_data", "email", "addressee", "line_1", "phone")
_SHORTEST_TRACE = 4
_WORD = re.compile(r"[^\W_]+")


def _logged_traces(patron_id: str) -> set[str]:
    traces = {
        patron_id,
        *FormerIdentifier.objects.filter(patron=patron_id).values_list("key_data", flat=True),
    }
    for changes in PatronLogEntry.objects.filter(patron=patron_id).values_list("changes", flat=True):
        traces |= {
            changes[name][side] for name in _IDENTIFYING_FIELDS if name in changes for side in ("old", "new")
        }
    return traces


def _telling(traces: set[str]) -> set[str]:
    long_enough = {trace for trace in traces if trace and len(trace) >= _SHORTEST_TRACE}
    return long_enough | {Patron(name=trace).display_name for trace in long_enough if "," in trace}


def traces_of(patron: Patron) -> set[str]:
    """Their names, IDs and addresses, earlier ones too."""
    rows = [patron, *patron.identifiers.all(), *patron.addresses.all()]
    return _telling(
        {getattr(row, name, "") for row in rows for name in _IDENTIFYING_FIELDS} | _logged_traces(patron.pk)
    )


def _words(text: str) -> str:
    return f" {' '.join(_WORD.findall(fold(text)))} "


def mentioning(rows: QuerySet[Any], field: str, traces: set[str]) -> QuerySet[Any]:
    """By whole words, whatever their case, accents and punctuation."""
    wanted = {_words(trace) for trace in traces} - {_words("")}
    texts = rows.exclude(**{field: ""}).values_list("pk", field).iterator()
    return rows.filter(
        Among("pk", [key for key, text in texts if any(map(_words(text).__contains__, wanted))])
    )


def is_remembered(patron_id: str, reach: LibraryReach = EVERYWHERE) -> bool:
    """Whether it is the ID of a deleted patron whom a log or a letter still names."""
    histories = [*(log.objects.filter(anonymised=False) for log in sealed_logs()), Mail.objects.all()]
    return not Patron.objects.filter(pk=patron_id).exists() and any(
        reach.limit_to_own(rows.filter(patron=patron_id)).exists() for rows in histories
    )


@operation
def erase_patron(patron: Patron) -> None:
    """Refused while they have loans or owe anything."""
    counters.take("retention", 0)
    patron = lock(patron)
    patron_id, traces = patron.pk, traces_of(patron)
    release_patron(patron)
    flush()
    for model in (Loan, Charge, Hold, PhotocopyRequest):
        _anonymise(model.objects.filter(patron=patron))
    erasing.send(Patron, patron=patron, traces=traces)
    patron.delete()
    _forget(patron_id, traces)


@operation
def erase_deleted_patron(patron_id: str) -> None:
    counters.take("retention", 0)
    if not is_remembered(patron_id):
        raise ValidationError(f"No deleted patron has the ID {patron_id}.")
    traces, entries = (
        _telling(_logged_traces(patron_id)),
        CirculationLogEntry.objects.filter(patron=patron_id),
    )
    for model, field in (
        (Loan, "loan"),
        (Charge, "charge"),
        (Hold, "hold"),
        (PhotocopyRequest, "details__photocopy"),
    ):
        numbers = set(entries.values_list(field, flat=True)) - {None}
        _anonymise(model.objects.filter(Among("pk", numbers), patron=None))
    erasing.send(Patron, patron=Patron(id=patron_id), traces=traces)
    _forget(patron_id, traces)


def _anonymise(transactions: QuerySet[Any]) -> None:
    for keys in batched(list(transactions.values_list("pk", flat=True)), 1000):
        forgetting.anonymise_transactions(transactions.model.objects.filter(pk__in=keys), insist=True)


def _forget(patron_id: str, traces: set[str]) -> None:
    flush()  # The deletion's own entries hold everything that is to be forgotten.
    periods = erasure_list.periods_of(patron_id)
    merged = history_ids(patron_id)[1:]
    MergedPatron.objects.filter(Q(patron=patron_id) | Q(former=patron_id)).delete()
    for former in filter(is_remembered, merged):
        erase_deleted_patron(former)
    for log in sealed_logs():
        forgetting.anonymise_entries(log.objects.filter(patron=patron_id), insist=True)
    forgetting.rename_in_others_history(patron_id)
    forgetting.blank_mail(Mail.objects.filter(patron=patron_id))
    FormerIdentifier.objects.filter(patron=patron_id).delete()
    for model, field in ((RunLine, "sentence"), (StoredAnswer, "body")):
        rows = model._default_manager.all()
        for theirs in (rows.filter(patron=patron_id), mentioning(rows, field, traces)):
            theirs.update(patron="", **{field: ""})
    gateway.rewritable_events().filter(patron=patron_id).update(to_forget=True)
    gateway.forget_read_events()
    note_system_event(SystemEvent.ERASED, "A patron was erased.")
    transaction.on_commit(partial(erasure_list.add, periods))
    transaction.on_commit(empty_log, robust=True)


def repeat_erasures(backed_up_at: datetime, path: Path) -> list[str]:
    """After a restore. Gives what the operator must be told."""
    if (erasures := erasure_list.read(path)) is None:
        return [
            f"Erasures could not be applied: {path} is missing, or is not this site's list. Any patron who was erased "
            f"after {timezone.localtime(backed_up_at):%Y-%m-%d %H:%M} is back. "
            "Restore again with --erasures, or erase them again."
        ]
    erasure_list.add(erasures.periods, erasures.begun)  # The next restore may be of an older backup.
    wanted = erasures.digests_at(backed_up_at)
    sources = [
        Patron.objects.values_list("pk", flat=True),
        *(log.objects.values_list("patron", flat=True).distinct() for log in sealed_logs()),
    ]
    found = (
        {one for ids in sources for one in ids.iterator() if erasure_list.digest(one) in wanted}
        if wanted
        else set()
    )
    sentences, count = [], 0
    for patron_id in sorted(found):
        patron = Patron.objects.filter(pk=patron_id).first()
        if not (patron or is_remembered(patron_id)):
            continue  # They went with the patron whom they had been merged into.
        try:
            erase_patron(patron) if patron else erase_deleted_patron(patron_id)
            count += 1
        except (Refused, ValidationError):
            sentences.append(
                f"The erasure of {patron_id} could not be applied: the backup has open loans or charges of theirs. "
                "Settle those, and erase the patron again."
            )
    if erasures.begun > backed_up_at.timestamp():
        begun = datetime.fromtimestamp(erasures.begun, timezone.get_current_timezone())
        sentences.append(
            f"Erasures made before {begun:%Y-%m-%d %H:%M} could not be applied: {path} begins only then. "
            "Any patron who was erased between the backup and that time is back."
        )
    return [f"Erasures made since the backup and applied again: {count}.", *sentences]
