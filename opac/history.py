"""Every write to a patron's saved searches, and running one again."""

import secrets
from dataclasses import dataclass
from urllib.parse import urlencode

from django.conf import settings
from django.core import signing
from django.core.exceptions import ValidationError
from django.db.models import Max
from django.http import StreamingHttpResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog.ccl.parser import NOTHING
from catalog.search import Search
from common.refusals import Reason, Refused
from common.spreadsheets import csv_response
from common.text import current_language, printable
from journal.operations import atomic_operation
from libraries.tokens import digest_of
from opac import news
from opac.models import LONGEST_REQUEST_BYTES, SavedSearch
from opac.sets import ResultSet, combine
from patrons.models import Patron
from patrons.services import lock

MOST_SAVED = 1000
_NEWS_SALT = "opac.news"
_HIGHEST_SEQUENCE = 99_999
ALEPH_LANGUAGES = {"en": "ENG", "de": "GER"}


def _saveable(q: str, base: str, adjacent: bool, closest: bool = False) -> Search:
    search = Search(q, base, adjacent)
    if closest:
        search = Search(search.with_closest(q), base, adjacent)
    if search.typed == NOTHING:
        raise ValidationError({"q": _("Enter something to search for.")})
    if len(search.request.encode()) > LONGEST_REQUEST_BYTES:
        sentence = _("This search is too long to save: the limit is %(limit)d bytes.")
        raise ValidationError({"q": sentence % {"limit": LONGEST_REQUEST_BYTES}})
    return search


def _identity(search: Search) -> dict[str, object]:
    return {"request": search.request, "base": search.base.code, "adjacent": search.adjacent}


def _as_of_now(search: Search) -> dict[str, object]:
    return {
        **_identity(search),
        "library": search.base.library_id,
        "hits": search.hits,
        "revision": search.revision,
        "matched": news.pack(search.every_number()),
        "base_filter": search.base.filter,
        "saved_on": timezone.localdate(),
        "language": ALEPH_LANGUAGES.get(current_language(), "ENG"),
    }


def save_search(
    patron: Patron, q: str, base: str = "", adjacent: bool = False, *, name: str = "", closest: bool = False
) -> tuple[SavedSearch, bool]:
    """Saving the same search again updates it. Also says whether the entry is new.

    With `closest`, the request is widened to find the closest matches too.
    """
    search = _saveable(q, base, adjacent, closest)
    values = _as_of_now(search)
    with atomic_operation():
        saved = lock(patron).saved_searches
        entry = saved.filter(**_identity(search)).first() or SavedSearch(patron=patron)
        if is_new := entry.pk is None:
            entry.sequence = saved.aggregate(last=Max("sequence", default=0))["last"] + 1
            if saved.count() >= MOST_SAVED or entry.sequence > _HIGHEST_SEQUENCE:
                raise Refused(
                    Reason("history_full", _("Your history is full. Please delete some searches first."))
                )
        vars(entry).update(values)
        entry.name = printable(name or entry.name or (q if closest else "")).strip()[:100]
        entry.save()
    return entry, is_new


def edit_search(
    entry: SavedSearch,
    *,
    name: str | None = None,
    q: str | None = None,
    base: str | None = None,
    adjacent: bool | None = None,
) -> SavedSearch:
    """It keeps its number, alert and feed. What another request finds today is not new."""
    values: dict[str, object] = {} if name is None else {"name": printable(name).strip()}
    before = entry.result_set
    after = ResultSet(q or before.q, base or before.base, before.adjacent if adjacent is None else adjacent)
    if after != before and tuple(_identity(search := _saveable(*after)).values()) != before:
        values |= _as_of_now(search)
        values |= {
            "announced": values["matched"] if entry.alert else None,
            "alerted_revision": search.revision,
        }
    with atomic_operation():
        others = lock(entry.patron).saved_searches.exclude(pk=entry.pk)
        if "request" in values and others.filter(**_identity(search)).exists():
            raise Refused(Reason("already_saved", _("You have already saved this search.")))
        vars(entry).update(values)
        entry.save(update_fields=values)
    return entry


def run_again(entry: SavedSearch) -> Search:
    return Search(entry.request, entry.base, entry.adjacent)


def address_of_news(entry: SavedSearch) -> str:
    """It works without signing in, as a link in a mail must."""
    key = signing.dumps(entry.pk, salt=_NEWS_SALT)
    return f"{entry.result_set.address}&{urlencode({'since': entry.revision, 'saved': key})}"


def news_at(key: str) -> Search:
    try:
        return news.new_since_saved(SavedSearch.objects.get(pk=signing.loads(key, salt=_NEWS_SALT)))
    except (signing.BadSignature, SavedSearch.DoesNotExist):
        raise ValidationError(_("This search is no longer saved.")) from None


@dataclass(frozen=True)
class Standing:
    entry: SavedSearch
    hits_now: int | None = None
    new: int | None = None
    problem: str = ""

    @property
    def address_of_news(self) -> str:
        return address_of_news(self.entry)


def standing_of(entry: SavedSearch) -> Standing:
    """An imported request, or one whose base is gone, may no longer run."""
    try:
        return Standing(entry, run_again(entry).hits, news.new_since_saved(entry).hits)
    except ValidationError as error:
        return Standing(entry, problem=" ".join(error.messages))


def combine_saved(patron: Patron, sequences: list[int], operator: str) -> ResultSet:
    entries = {entry.sequence: entry for entry in patron.saved_searches.filter(sequence__in=sequences)}
    chosen = [entries[sequence] for sequence in sequences if sequence in entries]
    if len(chosen) != len(sequences):
        raise ValidationError(_("One of these searches is no longer in your history."))
    return combine([entry.result_set for entry in chosen], operator)


def set_alert(entry: SavedSearch, alert: str) -> SavedSearch:
    if alert and alert != entry.alert and not entry.patron.email:
        raise Refused(Reason("no_email", _("Please add an e-mail address to your details first.")))
    if alert and not entry.alert:
        search = run_again(entry)
        entry.alerted_revision, entry.announced = search.revision, news.pack(search.every_number())
    entry.alert = alert
    entry.save(update_fields=["alert", "alerted_revision", "announced"])
    return entry


def new_feed_address(entry: SavedSearch) -> str:
    """Shown once. Any earlier address stops working."""
    key = secrets.token_urlsafe(24)
    SavedSearch.objects.filter(pk=entry.pk).update(feed_digest=digest_of(key))
    return settings.SITE_URL + reverse("opac:feed", query={"key": key})


def close_feed(entry: SavedSearch) -> None:
    SavedSearch.objects.filter(pk=entry.pk).update(feed_digest="")


def export(patron: Patron) -> StreamingHttpResponse:
    columns = ["sequence", "request", "base", "adjacent", "hits", "saved_on", "alert", "name"]
    return csv_response(
        "searches.csv", columns, patron.saved_searches.order_by("sequence").values_list(*columns)
    )
