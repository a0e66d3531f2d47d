from collections.abc import Callable
from typing import Any

import django_filters as filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from catalog.services import find_item
from circulation.services.overrides import authorise
from journal.actors import acting
from libraries.directory import directory
from libraries.ownership import require_own
from patrons.filters import PatronFilter
from patrons.identifiers.lookup import find_patron
from web.api.base import ApiView, ReadableViewSet
from web.filters import YesNoFilter
from web.requests import caller_of


class CallsServices(ApiView):
    def call(self, service: Callable[..., Any], takes: type[serializers.Serializer], *subject: Any) -> Any:
        """Reads the request, turns its IDs into a patron and an item, and acts where and as it says."""
        values, actor = dict(self.read(takes)), dict[str, Any]()
        reason = values.pop("override_reason", "")
        if values.pop("override", False):
            actor["override"] = authorise(caller_of(self.request), reason)
        if "sublibrary" in values:
            desk = directory().known_sublibrary(values.pop("sublibrary"))
            require_own(desk.library_id, desk.name)
            actor.update(sublibrary=desk.code, library=desk.library_id)
        with acting(**actor):
            if "patron" in values:
                values["patron"] = find_patron(values["patron"], caller_of(self.request))
                self.patron_concerned = values["patron"].pk
            if "item" in values:
                values["item"] = find_item(values["item"])
            return service(*subject, **values)


class TransactionFilterSet(filters.FilterSet):
    patron = PatronFilter()
    item = filters.CharFilter(method="by_barcode")
    open = YesNoFilter(field_name="ended_at", lookup_expr="isnull")

    def by_barcode(self, rows: QuerySet[Any], name: str, barcode: str) -> QuerySet[Any]:
        return rows.filter(item__barcode=barcode.upper())


class TransactionViewSet(CallsServices, ReadableViewSet):
    filterset_class: Any = TransactionFilterSet
    sort_key = ("-pk",)

    def limit(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return caller_of(self.request).limit_to_own(queryset)


def step(name: str, service: Callable[..., Any], takes: type[serializers.Serializer]) -> Any:
    """A POST under one loan, charge or request, which gives it back as it then is."""

    def view(self: Any, request: Request, pk: str) -> Response:
        return self.show(self.call(service, takes, self.get_object()))

    view.__name__, view.__doc__ = name.replace("-", "_"), service.__doc__ or name.capitalize()
    return extend_schema(request=takes if takes().fields else None)(
        action(detail=True, methods=["post"], url_path=name)(view)
    )


def access(model: str, changes: list[str], **special: str) -> dict[str, str]:
    verbs = {
        "list": "view",
        "retrieve": "view",
        "create": "add",
        "destroy": "delete",
        **dict.fromkeys(changes, "change"),
    }
    return {name: f"circulation.{verb}_{model}" for name, verb in verbs.items()} | special
