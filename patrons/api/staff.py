"""Patrons, as staff see them."""

from typing import Any

import django_filters as filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from patrons import services
from patrons.api.serializers import (
    AddressSerializer,
    IdentifierSerializer,
    LocalRecordSerializer,
    PatronLogEntrySerializer,
    PatronSerializer,
)
from patrons.filters import PatronLogFilterSet
from patrons.history import records_on
from patrons.identifiers.lookup import find_patron, search_patrons
from patrons.identifiers.making import generated_verifications, hashed
from patrons.merging import merge_patrons
from patrons.models import Address, Identifier, LocalRecord, Patron, PatronLogEntry, normalise
from patrons.putting_back import put_back_one
from web.api.base import ApiView, EntryListView, ReadableViewSet
from web.requests import caller_of

PATRON_IN_URL = r"[^/\x00]+"


def _usual_access(model: str) -> dict[str, str]:
    verbs = {
        "list": "view",
        "retrieve": "view",
        "create": "add",
        "partial_update": "change",
        "destroy": "delete",
    }
    return {name: f"patrons.{verb}_{model}" for name, verb in verbs.items()}


class PatronFilterSet(filters.FilterSet):
    q = filters.CharFilter(method="search", label="Any ID, a name or an e-mail address")

    def search(self, patrons: QuerySet[Patron], name: str, text: str) -> QuerySet[Patron]:
        return search_patrons(patrons, text)


class NewCardSerializer(serializers.Serializer):
    barcode = serializers.CharField(max_length=255, required=False, help_text="Generated if left out.")


class MergeSerializer(serializers.Serializer):
    other = serializers.CharField(max_length=255, help_text="Any ID of the patron who goes.")


class DaySerializer(serializers.Serializer):
    day = serializers.DateField()


class PastRecordSerializer(serializers.Serializer):
    record = serializers.CharField()
    values = serializers.DictField()


class PatronViewSet(ReadableViewSet):
    access = {
        **_usual_access("patron"),
        "replace_card": "patrons.change_identifier",
        "merge": "patrons.delete_patron",
        "as_of": "patrons.view_patronlogentry",
    }
    queryset = Patron.objects.prefetch_related("identifiers", "addresses", "local_records")
    serializer_class = PatronSerializer
    filterset_class = PatronFilterSet
    lookup_value_regex = PATRON_IN_URL

    def limit(self, queryset: QuerySet[Patron]) -> QuerySet[Patron]:
        return caller_of(self.request).limit_to_own(queryset)

    def get_object(self) -> Patron:
        self.patron_concerned = normalise(self.kwargs["pk"])[:12]
        return self.get_queryset().get(pk=normalise(self.kwargs["pk"]))

    def create(self, request: Request) -> Response:
        """Makes the global and local records, IDs 00 and 01, and an address for the e-mail."""
        patron = services.create_patron(**self.read(PatronSerializer))
        self.patron_concerned = patron.pk
        return self.show(
            patron, 201, generated_verifications=generated_verifications(patron.first_identifiers)
        )

    def partial_update(self, request: Request, pk: str) -> Response:
        services.update_patron(self.get_object(), **self.read(PatronSerializer, partial=True))
        return self.show(self.get_object())

    def destroy(self, request: Request, pk: str) -> Response:
        self.get_object().delete()
        return Response(status=204)

    @extend_schema(request=MergeSerializer)
    @action(detail=True, methods=["post"])
    def merge(self, request: Request, pk: str) -> Response:
        """Merge another patron into this one."""
        merge_patrons(self.get_object(), find_patron(self.read(MergeSerializer)["other"], caller_of(request)))
        return self.show(self.get_object())

    @extend_schema(request=NewCardSerializer)
    @action(detail=True, methods=["post"], url_path="replace-card")
    def replace_card(self, request: Request, pk: str) -> Response:
        services.replace_card(self.get_object(), **self.read(NewCardSerializer))
        return self.show(self.get_object())

    @extend_schema(
        parameters=[DaySerializer],
        responses=inline_serializer("PastRecords", {"records": PastRecordSerializer(many=True)}),
    )
    @action(detail=True, url_path="as-of")
    def as_of(self, request: Request, pk: str) -> Response:
        """The patron's records at the end of an earlier day."""
        records = records_on(self.get_object().pk, self.read(DaySerializer, request.query_params)["day"])
        return Response(
            {"records": [{"record": kind, "values": values} for (kind, _), values in records.items()]}
        )


class PartViewSet(ReadableViewSet):
    """One kind of a patron's records."""

    def patron(self) -> Patron:
        patron = (
            caller_of(self.request)
            .limit_to_own(Patron.objects.all())
            .get(pk=normalise(self.kwargs["patron_id"]))
        )
        self.patron_concerned = patron.pk
        return patron

    def limit(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset.filter(patron=self.patron())

    def add(self, patron: Patron, values: dict[str, Any]) -> Any:
        raise NotImplementedError

    def changes(self, stored: Any, values: dict[str, Any]) -> dict[str, Any]:
        return values

    def create(self, request: Request, patron_id: str) -> Response:
        return self.show(self.add(self.patron(), self.read(self.get_serializer_class())), 201)

    def partial_update(self, request: Request, patron_id: str, pk: str) -> Response:
        stored, values = self.get_object(), self.read(self.get_serializer_class(), partial=True)
        return self.show(services.change(stored, **self.changes(stored, values)))

    def destroy(self, request: Request, patron_id: str, pk: str) -> Response:
        self.get_object().delete()
        return Response(status=204)


class IdentifierViewSet(PartViewSet):
    access = _usual_access("identifier")
    queryset = Identifier.objects.all()
    serializer_class = IdentifierSerializer

    def add(self, patron: Patron, values: dict[str, Any]) -> Identifier:
        return services.add_identifier(patron, values.pop("key_type_id"), **values)

    def changes(self, stored: Identifier, values: dict[str, Any]) -> dict[str, Any]:
        if "verification" in values:
            values["verification"] = hashed(
                values.get("key_type_id", stored.key_type_id), values["verification"]
            )
        return values


class AddressViewSet(PartViewSet):
    access = _usual_access("address")
    queryset = Address.objects.all()
    serializer_class = AddressSerializer

    def add(self, patron: Patron, values: dict[str, Any]) -> Address:
        return services.add_address(patron, **values)


class LocalRecordViewSet(PartViewSet):
    access = _usual_access("localrecord")
    queryset = LocalRecord.objects.all()
    serializer_class = LocalRecordSerializer

    def add(self, patron: Patron, values: dict[str, Any]) -> LocalRecord:
        return services.add_local_record(patron, **values)


class PatronLogView(EntryListView):
    """Z307, newest first."""

    access = "patrons.view_patronlogentry"
    queryset = PatronLogEntry.objects.all()
    serializer_class = PatronLogEntrySerializer
    filterset_class = PatronLogFilterSet


class PutBackView(ApiView):
    access = "patrons.change_patron"

    @extend_schema(
        request=None,
        responses=inline_serializer(
            "PutBack", {"remarks": serializers.ListField(child=serializers.CharField())}
        ),
    )
    def post(self, request: Request, position: int) -> Response:
        """Put back the change of one Z307 entry. The remarks say what was left alone."""
        entry = caller_of(request).limit_history(PatronLogEntry.objects.all()).get(pk=position)
        self.patron_concerned = entry.patron
        return Response({"remarks": put_back_one(entry)})
