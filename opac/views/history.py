from typing import Any
from uuid import NAMESPACE_URL, uuid5

from django.conf import settings
from django.contrib import messages
from django.contrib.syndication.views import Feed
from django.core import signing
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.feedgenerator import Atom1Feed
from django.utils.html import escape
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt

from catalog.index.store import IndexNotReady
from catalog.models import Record
from catalog.search import bases
from common.forms import posted
from common.text import printable
from libraries.models.profile import profile
from libraries.tokens import digest_of
from opac import history, visits
from opac.forms.searching import ResultsQuery, SavedSearchForm
from opac.jobs import UNSUBSCRIBE_SALT
from opac.models import SavedSearch
from opac.news import new_since_saved
from opac.sets import ResultSet
from opac.views.base import form_page, page_of, ticked_numbers
from opac.views.searching import in_chosen_order
from opac.wording import as_typed

_IN_A_FEED = 50


@visits.patron_page
def listing(request: visits.PatronVisit) -> HttpResponse:
    page = page_of(request, request.patron.saved_searches.all(), ["-sequence"], 20)
    context = {
        "page": page,
        "rows": [history.standing_of(entry) for entry in page.rows],
        "alerts": SavedSearch.Alert.choices,
        "several_bases": len(bases()) > 1,
    }
    return render(request, "opac/history.html", context)


@visits.patron_action("opac:history")
def save(request: visits.PatronVisit) -> None:
    query = ResultsQuery(request.POST)
    if query.is_valid():
        given = query.cleaned_data
        result_set = ResultSet(given["q"], given["base"], given["adjacent"])
        is_new = history.save_search(request.patron, *result_set, closest=given["closest"])[1]
        messages.success(request, _("The search is saved.") if is_new else _("The saved search is updated."))


@visits.patron_page
def edit(request: visits.PatronVisit, sequence: int) -> HttpResponse:
    entry = get_object_or_404(request.patron.saved_searches, sequence=sequence)

    def store(**values: Any) -> HttpResponse:
        history.edit_search(entry, **values)
        messages.success(request, _("The saved search is updated."))
        return redirect("opac:history")

    initial = {"name": entry.name, **entry.result_set._asdict(), "q": as_typed(entry.request)}
    form = SavedSearchForm(posted(request), initial=initial)
    return form_page(
        request, form, store, title=_("Edit saved search"), lead=entry.description, submit=_("Save")
    )


@visits.patron_action("opac:history")
def act_on_ticked(request: visits.PatronVisit) -> HttpResponse | None:
    ticked = sorted(ticked_numbers(request, "sequence"))
    if "delete" not in request.POST:
        chosen = in_chosen_order(ticked, request.POST.get("operator", ""))
        return redirect(history.combine_saved(request.patron, *chosen).address)
    request.patron.saved_searches.filter(sequence__in=ticked).delete()
    return None


@visits.patron_page
def clear(request: visits.PatronVisit) -> HttpResponse:
    if request.method != "POST":
        lead = _("This deletes all of your saved searches, with their alerts and feeds.")
        return render(request, "opac/form.html", {"title": _("Clear history"), "lead": lead})
    request.patron.saved_searches.all().delete()
    messages.success(request, _("Your history is cleared."))
    return redirect("opac:history")


@visits.patron_page
def export(request: visits.PatronVisit) -> Any:
    return history.export(request.patron)


@visits.patron_action("opac:history")
def follow(request: visits.PatronVisit, sequence: int) -> HttpResponse | None:
    entry = get_object_or_404(request.patron.saved_searches, sequence=sequence)
    if "feed" in request.POST:
        return render(
            request, "opac/feed_address.html", {"entry": entry, "address": history.new_feed_address(entry)}
        )
    if "close_feed" in request.POST:
        history.close_feed(entry)
    elif request.POST.get("alert") in SavedSearch.Alert.values:
        history.set_alert(entry, request.POST["alert"])
    messages.success(request, _("Your choice is saved."))
    return None


@csrf_exempt  # A mail program posts here for its reader; the signed key is the proof.
@visits.public_page
def unsubscribe(request: visits.Visit) -> HttpResponse:
    try:
        entries = SavedSearch.objects.filter(
            pk=signing.loads(request.GET.get("key", ""), salt=UNSUBSCRIBE_SALT)
        )
    except signing.BadSignature:
        raise Http404 from None
    if request.method != "POST":
        return render(request, "opac/form.html", {"title": _("Stop these mails")})
    entries.update(alert="")
    return render(request, "opac/notice.html", {"title": _("You will get no more mails about this search.")})


class NewRecordsFeed(Feed):
    feed_type = Atom1Feed

    def __call__(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        try:
            return super().__call__(request, *args, **kwargs)
        except IndexNotReady as refusal:
            return HttpResponse(str(refusal), "text/plain", 503, headers={"Retry-After": "60"})

    def get_object(self, request: HttpRequest, *args: object, **kwargs: object) -> SavedSearch:
        entry = SavedSearch.objects.get(feed_digest=digest_of(key := request.GET.get("key", "")))
        vars(entry)["feed_address"] = reverse("opac:feed", query={"key": key})  # Only its digest is stored.
        return entry

    def title(self, entry: SavedSearch) -> str:
        return entry.title

    def subtitle(self, entry: SavedSearch) -> str:
        return entry.description

    def link(self, entry: SavedSearch) -> str:
        return entry.result_set.address

    def feed_guid(self, entry: SavedSearch) -> str:
        return uuid5(NAMESPACE_URL, f"{settings.SITE_URL}/history/{entry.pk}").urn

    def feed_url(self, entry: SavedSearch) -> str:
        return vars(entry)["feed_address"]

    def author_name(self) -> str:
        return profile().name

    def items(self, entry: SavedSearch) -> list[Record]:
        try:
            new = new_since_saved(entry).records(0, _IN_A_FEED, "added")
            newest = history.run_again(entry).records(0, _IN_A_FEED, "added")
        except ValidationError:
            raise Http404 from None
        return list(dict.fromkeys(new + newest))[:_IN_A_FEED]

    def item_title(self, record: Record) -> str:
        return printable(record.title)

    def item_description(self, record: Record) -> str:
        return escape(printable(" · ".join(filter(None, [record.author, record.imprint, record.year]))))

    def item_link(self, record: Record) -> str:
        return reverse("opac:record", args=[record.pk])

    def item_updateddate(self, record: Record) -> Any:
        return record.added_at
