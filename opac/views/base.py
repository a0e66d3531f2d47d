from collections.abc import Callable
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from common.forms import errors_on
from common.paging import Page, keyset_page


def form_page(
    request: HttpRequest,
    form: forms.Form,
    act: Callable[..., HttpResponse],
    template: str = "opac/form.html",
    **context: Any,
) -> HttpResponse:
    """Shows a form, and calls `act` with its values. A refusal comes back on the form."""
    if form.is_valid():
        with errors_on(form):
            return act(**form.cleaned_data)
    return render(request, template, {"form": form, **context})


def page_of(request: HttpRequest, rows: QuerySet[Any], ordering: list[str], size: int = 30) -> Page:
    try:
        return keyset_page([rows], ordering, request.GET.get("cursor"), size)
    except ValidationError:
        raise Http404 from None


def ticked_numbers(request: HttpRequest, name: str) -> list[int]:
    return [int(text) for text in request.POST.getlist(name) if text.isdecimal() and len(text) < 10]
