from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from catalog.call_numbers import volume_key
from catalog.ccl.tree import exactly, normal_form
from catalog.marc.sequential import to_editable
from catalog.models import Record
from circulation.availability import Copy, public_copies
from circulation.policy import circulation_policy
from circulation.rules.blocks import Purpose
from circulation.services.holds import likeliest_copy, pickup_places, place_hold
from circulation.services.photocopies import request_photocopy
from common.forms import posted
from opac import details, visits
from opac.citations import Citation
from opac.forms.patrons import HoldForm, PhotocopyForm
from opac.forms.searching import ScopeForm
from opac.views.base import form_page
from opac.wording import format_name

_ANY_COPY = "any"
_COPIES_ASKED = 50  # Of a long run of volumes, these say where it can be picked up.


def _record_and_copies(doc_number: int) -> tuple[Record, list[Copy]]:
    record = get_object_or_404(Record.objects.public(), pk=doc_number)
    held = public_copies(record.items.all())
    return record, sorted(held, key=lambda copy: (volume_key(copy.item.description), copy.item.sequence))


def _open_to(held: list[Copy], purpose: Purpose) -> list[Copy]:
    return [copy for copy in held if not any(copy.obstacles(purpose, ""))]


def _search_for(code: str, value: str) -> str:
    return reverse("opac:search", query={"q": normal_form(exactly(code, value))})


@visits.public_page
def record_page(request: visits.Visit, doc_number: int) -> HttpResponse:
    record, held = _record_and_copies(doc_number)
    marc = record.marc.public()
    links = details.links_of(marc)
    context = {
        "scope": ScopeForm(),
        "record": record,
        "copies": held,
        "may_request": bool(_open_to(held, "request")),
        "may_photocopy": bool(_open_to(held, "photocopy")),
        "original": details.in_original_script(marc),
        "authors": [
            (name, _search_for("AUT", heading)) for name, heading in details.authors_of(marc).items()
        ],
        "subjects": [
            (whole, is_heading and _search_for("SUH", whole))
            for whole, is_heading in details.whole_subjects(marc).items()
        ],
        "facts": details.facts_of(marc, format_name(record), details.holdings_of(record)),
        "citation": Citation(record),
        "links": links,
        "online": next((link.address for link in links if link.is_the_work), ""),
        "marc": to_editable(marc),
    }
    return render(request, "opac/record.html", context)


@visits.public_page
def citation_file(request: visits.Visit, doc_number: int, ending: str) -> HttpResponse:
    cited = Citation(get_object_or_404(Record.objects.public(), pk=doc_number))
    text, kind = (cited.ris, "x-research-info-systems") if ending == "ris" else (cited.bibtex, "x-bibtex")
    disposition = f'attachment; filename="record{doc_number}.{ending}"'
    return HttpResponse(
        text, f"application/{kind}; charset=utf-8", headers={"Content-Disposition": disposition}
    )


def _choice(copy: Copy) -> tuple[str, str]:
    parts = [copy.item.description, copy.item.sublibrary.name, copy.item.call_number, copy.label]
    return str(copy.item.pk), " · ".join(filter(None, parts))


@visits.patron_page
def hold(request: visits.PatronVisit, doc_number: int) -> HttpResponse:
    record, held = _record_and_copies(doc_number)
    held = _open_to(held, "request")
    volumes = {
        f"{_ANY_COPY}{copy.item.pk if copy.item.description else ''}": copy.item.description
        for copy in held[::-1]
    }
    first = _("Whichever is free first")
    any_copy = list(
        {text: (key, " · ".join(filter(None, [text, first]))) for key, text in volumes.items()}.values()
    )[::-1]
    form = HoldForm(
        posted(request),
        copies=any_copy + list(map(_choice, held)),
        initial={"pickup": request.patron.home_library},
    )

    policy = circulation_policy()
    form.offer_only(
        [code for copy in held[:_COPIES_ASKED] for code in pickup_places(request.patron, copy.item, policy)]
    )

    def place(item: str, **values: Any) -> HttpResponse:
        copy = (
            likeliest_copy(record, volumes[item], request.patron, values["pickup"])
            if item in volumes
            else record.items.get(pk=item)
        )
        place_hold(request.patron, copy, any_copy=item in volumes, **values)
        messages.success(request, _("Your hold is placed. We will write to you when it is ready."))
        return redirect("opac:account")

    return form_page(request, form, place, title=_("Place a hold"), lead=record.title)


@visits.patron_page
def photocopy(request: visits.PatronVisit, doc_number: int) -> HttpResponse:
    record, held = _record_and_copies(doc_number)
    form = PhotocopyForm(
        posted(request),
        copies=list(map(_choice, _open_to(held, "photocopy"))),
        initial={"pickup": request.patron.home_library},
    )

    def order(item: str, **values: Any) -> HttpResponse:
        request_photocopy(request.patron, record.items.get(pk=item), **values)
        messages.success(request, _("Your photocopies are ordered."))
        return redirect("opac:account")

    return form_page(request, form, order, title=_("Order photocopies"), lead=record.title)
