from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from catalog.browsing import Heading, browse, place_of
from catalog.index.store import IndexNotReady
from catalog.search import Search
from opac import visits
from opac.forms.searching import BrowseQuery
from opac.sets import ResultSet

_PAGE_SIZE, _LEFT_OF_NEARBY = 20, 5


def _page(index: str, place: str, base: str, before: int) -> tuple[list[Heading], bool, bool]:
    """With so many headings from before the place. Also says whether there are earlier ones, and later."""
    earlier = browse(index, place, before + 1, base, backwards=True) if place else []
    shown = earlier[-before:] if before else []
    later = browse(index, shown[-1].place if shown else place, _PAGE_SIZE - len(shown) + 1, base)
    return [*shown, *later][:_PAGE_SIZE], len(earlier) > before, len(shown) + len(later) > _PAGE_SIZE


@visits.public_page
def listing(request: visits.Visit) -> HttpResponse:
    form = BrowseQuery(request.GET)
    if not form.is_valid():
        return render(request, "opac/browse.html", {"form": form}, status=400)
    given = form.cleaned_data
    index, base = given["index"] or "author", given["base"]
    place = given["before"] or given["after"] or place_of(index, given["start"])
    before = _PAGE_SIZE if given["before"] else _LEFT_OF_NEARBY * given["nearby"]
    try:
        headings, has_earlier, has_later = _page(index, place, base, before)
    except IndexNotReady as refusal:
        return render(request, "opac/notice.html", {"title": str(refusal)}, status=503)
    rows = [
        {
            "heading": one,
            "address": ResultSet(one.request, base).address,
            "record": index == "call_number" and next(iter(Search(one.request, base).records(0, 1)), None),
            "is_here": given["nearby"] and place_of(index, one.heading) == place,
        }
        for one in headings
    ]

    def onward(**place: str) -> str:
        return reverse("opac:browse", query={"index": index, "base": base, **place})

    context = {
        "form": form,
        "rows": rows,
        "earlier": (has_earlier or given["after"])
        and onward(before=headings[0].place if headings else place),
        "later": has_later and onward(after=headings[-1].place),
    }
    return render(request, "opac/browse.html", context)
