"""Every write to a patron's saved searches, and running one again."""

import secrets
from dataclasses import dataclass

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db.models import Max
from django.http import StreamingHttpResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog.search import Search
from common.refusals import Reason, Refused
from common.spreadsheets import csv_response
from common.text import current_language
from journal.operations import atomic_operation
from libraries.tokens import digest_of
from opac.models import LONGEST_REQUEST_BYTES, SavedSearch
from opac.sets import ResultSet, combine
from patrons.models import Patron
from patrons.services import lock

MOST_SAVED = 1000
_HIGHEST_SEQUENCE = 99_999
ALEPH_LANGUAGES = {"en": "ENG", "de": "GER"}


def save_search(patron: Patron, q: str, base: str = "", adjacent: bool = False) -> tuple[SavedSearch, bool]:
    """Saving the same search again updates it. Also says whether the entry is new."""
    search = Search(q, base, adjacent)
    if len(search.request.encode()) > LONGEST_REQUEST_BYTES:
        sentence = _("This search is too long to save: the limit is %(limit)d bytes.")
        raise ValidationError({"q": sentence % {"limit": LONGEST_REQUEST_BYTES}})
    identity = {"request": search.request, "base": search.base.code, "adjacent": adjacent}
    hits = search.hits
    with atomic_operation():
        saved = lock(patron).saved_searches
        entry = saved.filter(**identity).first() or SavedSearch(patron=patron, **identity)
        if is_new := entry.pk is None:
            entry.sequence = saved.aggregate(last=Max("sequence", default=0))["last"] + 1
            if saved.count() >= MOST_SAVED or entry.sequence > _HIGHEST_SEQUENCE:
                raise Refused(
                    Reason("history_full", _("Your history is full. Please delete some searches first."))
                )
        entry.library, entry.hits, entry.revision = search.base.library_id, hits, search.revision
        entry.saved_on, entry.language = (
            timezone.localdate(),
            ALEPH_LANGUAGES.get(current_language(), "ENG"),
        )
        entry.save()
    return entry, is_new


def run_again(entry: SavedSearch, added_after: int | None = None) -> Search:
    return Search(entry.request, entry.base, entry.adjacent, added_after=added_after)


@dataclass(frozen=True)
class Standing:
    entry: SavedSearch
    hits_now: int | None = None
    new: int | None = None
    problem: str = ""


def standing_of(entry: SavedSearch) -> Standing:
    """An imported request, or one whose base is gone, may no longer run."""
    try:
        return Standing(entry, run_again(entry).hits, run_again(entry, entry.revision).hits)
    except ValidationError as error:
        return Standing(entry, problem=" ".join(error.messages))


def combine_saved(patron: Patron, sequences: list[int], operator: str) -> ResultSet:
    entries = {entry.sequence: entry for entry in patron.saved_searches.filter(sequence__in=sequences)}
    chosen = [entries[sequence] for sequence in sequences if sequence in entries]
    if len(chosen) != len(sequences):
        raise ValidationError(_("One of these searches is no longer in your history."))
    return combine([entry.result_set for entry in chosen], operator)


def set_alert(entry: SavedSearch, alert: str) -> SavedSearch:
    if alert and not entry.patron.email:
        raise Refused(Reason("no_email", _("Please add an e-mail address to your details first.")))
    if alert and not entry.alert:
        entry.alerted_revision = run_again(entry).revision
    entry.alert = alert
    entry.save(update_fields=["alert", "alerted_revision"])
    return entry


def new_feed_address(entry: SavedSearch) -> str:
    """Shown once. Any earlier address stops working."""
    key = secrets.token_urlsafe(24)
    SavedSearch.objects.filter(pk=entry.pk).update(feed_digest=digest_of(key))
    return settings.SITE_URL + reverse("opac:feed", query={"key": key})


def close_feed(entry: SavedSearch) -> None:
    SavedSearch.objects.filter(pk=entry.pk).update(feed_digest="")


def export(patron: Patron) -> StreamingHttpResponse:
    columns = ["sequence", "request", "base", "adjacent", "hits", "saved_on", "alert"]
    return csv_response(
        "searches.csv", columns, patron.saved_searches.order_by("sequence").values_list(*columns)
    )
