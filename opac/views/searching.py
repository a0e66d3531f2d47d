from concurrent.futures import ThreadPoolExecutor
from math import ceil
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render

from catalog.ccl.tokens import is_ccl
from catalog.index.store import IndexNotReady
from catalog.models import Record
from catalog.search import DEEPEST_RESULT, Search, bases
from circulation.availability import Copy, copies_by_record
from opac import visits
from opac.facets import choices_in, facets_of, in_the_box, without_choices
from opac.forms.searching import SORTS, AdvancedForm, CommandForm, ResultsQuery, ScopeForm
from opac.history import news_at
from opac.sets import ResultSet, combine
from opac.views.base import form_page, ticked_numbers
from opac.wording import format_name, in_words, node_in_words

PAGE_SIZE = 20
_NEW_ARRIVALS = 8


def _usefulness(copy: Copy) -> tuple[bool, bool, bool]:
    return not copy.is_available, not copy.is_on_shelf, copy.state in ("missing", "unavailable")


def _with_copies(records: list[Record]) -> list[dict[str, Any]]:
    copies = copies_by_record([record.pk for record in records])
    return [
        {
            "record": record,
            "format": format_name(record),
            "best": min(copies[record.pk], key=_usefulness, default=None),
        }
        for record in records
    ]


@visits.public_page
def home(request: visits.Visit) -> HttpResponse:
    newest = list(Record.objects.public().defer("fields").order_by("-pk")[:_NEW_ARRIVALS])
    return render(request, "opac/home.html", {"scope": ScopeForm(), "rows": _with_copies(newest)})


@visits.public_page
def search(request: visits.Visit) -> HttpResponse:
    query = ResultsQuery(request.GET)
    if not request.GET.get("q", "").strip():
        return redirect("opac:home")
    context: dict[str, Any] = {"scope": ScopeForm(initial=request.GET.dict()), "q": request.GET["q"]}
    try:
        if not query.is_valid():
            raise ValidationError([error for errors in query.errors.as_data().values() for error in errors])
        given = query.cleaned_data
        if "command" in request.GET and not is_ccl(given["q"]):
            return redirect(ResultSet(f"WRD = {given['q']}", given["base"], given["adjacent"]).address)
        if given["refine"]:
            return redirect(ResultSet(query.request_text(), given["base"], given["adjacent"]).address)
        context.update(_results(request, given))
    except ValidationError as error:
        at, text = getattr(error, "position", None), request.GET["q"]
        marked = (
            None
            if at is None or request.GET.get("refine")
            else (text[:at], text[at : at + 1] or " ", text[at + 1 :])
        )
        return render(
            request, "opac/results.html", {**context, "errors": error.messages, "marked": marked}, status=400
        )
    except IndexNotReady as refusal:
        return render(request, "opac/results.html", {**context, "errors": [str(refusal)]}, status=503)
    return render(request, "opac/results.html", context)


def _results(request: visits.Visit, given: dict[str, Any]) -> dict[str, Any]:
    only_new = given["since"] is not None or bool(given["saved"])
    if given["saved"]:
        found = news_at(given["saved"])
    else:
        found = Search(given["q"], given["base"], given["adjacent"], added_after=given["since"])
    page, sort = given["page"] or 1, given["sort"] or "relevance"
    with ThreadPoolExecutor(1) as pool:  # Facets run the query again, so they do it on another core.
        counted = pool.submit(found.facet_counter())
        records = found.records((page - 1) * PAGE_SIZE, PAGE_SIZE, sort)
    if page > 1 and not records:
        page = max(1, ceil(found.hits / PAGE_SIZE))
        records = found.records((page - 1) * PAGE_SIZE, PAGE_SIZE, sort)
    if not only_new:
        visits.remember_search(request, found)
    closest = found.closest(given["q"]) if page == 1 and not only_new else []
    return {
        "search": found,
        "rows": _with_copies(records),
        "closest": _with_copies(closest),
        "in_the_box": in_the_box(found, given["q"]),
        "in_words": node_in_words(without_choices(found)),
        "choices": [] if given["saved"] else choices_in(found),
        "facets": facets_of(found, counted.result()) if found.hits > 1 and not given["saved"] else {},
        "suggestion": None if found.hits else found.suggestion(given["q"]),
        "page": page,
        "pages": ceil(min(found.hits, DEEPEST_RESULT) / PAGE_SIZE),
        "first": (page - 1) * PAGE_SIZE + 1,
        "sort": sort,
        "sorts": SORTS,
        "only_new": only_new,
    }


@visits.public_page
def advanced(request: visits.Visit) -> HttpResponse:
    form = AdvancedForm(request.GET or None)
    return form_page(
        request, form, lambda **values: redirect(form.result_set().address), "opac/advanced.html"
    )


@visits.public_page
def command(request: visits.Visit) -> HttpResponse:
    return render(request, "opac/command.html", {"form": CommandForm(initial=request.GET.dict())})


@visits.public_page
def previous_searches(request: visits.Visit) -> HttpResponse:
    searches = visits.previous_searches(request)
    if request.method == "POST":
        if "clear" in request.POST:
            visits.forget_searches(request)
            return redirect("opac:previous")
        ticked, operator = ticked_numbers(request, "number"), request.POST.get("operator", "")
        chosen = [ResultSet(*one["set"]) for one in searches if one["number"] in ticked]
        try:
            return redirect(combine(*in_chosen_order(chosen, operator)).address)
        except ValidationError as error:
            messages.error(request, " ".join(error.messages))
    rows = [
        {
            **one,
            "set": ResultSet(*one["set"]),
            "in_words": in_words(one["set"][0]),
            "base": bases().get(one["set"][1]) if len(bases()) > 1 else None,
        }
        for one in searches
    ]
    return render(request, "opac/previous.html", {"rows": rows})


def in_chosen_order(chosen: list[Any], operator: str) -> tuple[list[Any], str]:
    """Ticks have no order of their own, so a fourth button takes them from the last to the first."""
    return (chosen[::-1], "NOT") if operator == "REVERSE_NOT" else (chosen, operator)
