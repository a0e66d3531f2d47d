"""Everything held on a patron, as one JSON document that streams."""

import json
import re
from collections.abc import Iterator
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import Model, QuerySet
from django.http import StreamingHttpResponse

from circulation.models import CirculationLogEntry, Settlement
from circulation.services.logger import OVERRIDDEN_BY
from common.money import MoneyField, format_money
from common.paging import keyset_stream
from gateway.models import GatewayEvent
from jobs.models import Mail, RunLine
from journal.actors import Channel
from journal.models import LogEntry, SystemLogEntry
from libraries.models import StoredAnswer
from patrons.identifiers.lookup import history_ids
from patrons.models import FormerIdentifier, Patron, PatronLogEntry

# Secrets, our own plumbing, and what identifies other people.
_LEFT_OUT = {
    "verification", "loaded_verification", "feed_digest", "fingerprint", "key", "seal", "link",
    "previous_link", "out_of_day", "name_key", "matched", "announced",
    "terms", "message_id", "staff", "workstation", "started_by",
}  # fmt: skip


_OVERRIDER = re.compile(rf"{OVERRIDDEN_BY}.*?: ", re.DOTALL)


def _sections(patron: Patron) -> dict[str, QuerySet[Any]]:
    ids = history_ids(patron.pk)
    return {
        "patron": Patron.objects.filter(pk=patron.pk),
        "identifiers": patron.identifiers.all(),
        "addresses": patron.addresses.all(),
        "local_records": patron.local_records.all(),
        "loans": patron.loans.all(),
        "holds": patron.holds.all(),
        "photocopy_requests": patron.photocopyrequests.all(),
        "charges": patron.charges.all(),
        "payments_and_waivers": Settlement.objects.filter(charge__patron=patron),
        "saved_searches": patron.saved_searches.all(),
        "letters_and_mail": Mail.objects.filter(patron__in=ids),
        "patron_log": PatronLogEntry.objects.filter(patron__in=ids),
        "circulation_log": CirculationLogEntry.objects.filter(patron__in=ids),
        "gateway_events": GatewayEvent.objects.filter(patron__in=ids, to_forget=False),
        "system_log": SystemLogEntry.objects.filter(patron__in=ids),
        "former_identifiers": FormerIdentifier.objects.filter(patron__in=ids),
        "job_report_lines": RunLine.objects.filter(patron__in=ids),
        "stored_api_answers": StoredAnswer.objects.filter(patron__in=ids).exclude(status__gte=400),
    }


def _as_json(row: Model) -> str:
    values = {}
    for field in row._meta.concrete_fields:
        if field.name not in _LEFT_OUT:
            value = getattr(row, field.attname)
            values[field.name] = format_money(value) if isinstance(field, MoneyField) else value
    if isinstance(row, Mail):
        del values["details"]
    if isinstance(row, LogEntry) and row.channel != Channel.OPAC:
        del values["address"], values["aleph_columns"]
    if isinstance(row, CirculationLogEntry):
        values["data"] = _OVERRIDER.sub(" Overridden by staff: ", row.data)
    return json.dumps(values, cls=DjangoJSONEncoder, ensure_ascii=False)


def _document(patron: Patron) -> Iterator[str]:
    for index, (name, rows) in enumerate(_sections(patron).items()):
        yield f'{"," if index else "{"}\n"{name}": ['
        for count, row in enumerate(keyset_stream([rows])):
            yield f"{',' if count else ''}\n  {_as_json(row)}"
        yield "\n]"
    yield "\n}\n"


def download_response(patron: Patron) -> StreamingHttpResponse:
    headers = {"Content-Disposition": 'attachment; filename="my-library-data.json"'}
    return StreamingHttpResponse(_document(patron), content_type="application/json", headers=headers)
