import django_filters as filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from catalog import services
from catalog.models import HIGHEST_DOC_NUMBER, Base, Item, Record
from web.api.access import ANYONE
from web.api.base import ApiViewSet, ReadableViewSet
from web.api.fields import MoneyField
from web.filters import WholeNumberFilter
from web.requests import caller_of


class BriefRecordSerializer(serializers.ModelSerializer):
    class Meta:
        model = Record
        fields = ["doc_number", "title", "author", "imprint", "year", "isbn", "format"]


class RecordSerializer(BriefRecordSerializer):
    marc = serializers.JSONField(
        source="fields", help_text="[tag, data] or [tag, indicators, [[code, value]]]."
    )

    class Meta(BriefRecordSerializer.Meta):
        fields = [*BriefRecordSerializer.Meta.fields, "leader", "marc", "suppressed"]


class SuppressionSerializer(serializers.Serializer):
    suppressed = serializers.BooleanField()


class RecordViewSet(ApiViewSet):
    access = {"retrieve": ANYONE, "partial_update": "catalog.change_record"}
    queryset = Record.objects.live()
    serializer_class = RecordSerializer

    @property
    def is_for_staff(self) -> bool:
        return bool(self.request.auth) and caller_of(self.request).has_perm("catalog.view_record")

    def limit(self, queryset: QuerySet[Record]) -> QuerySet[Record]:
        return queryset if self.is_for_staff else Record.objects.public()

    def retrieve(self, request: Request, pk: str) -> Response:
        """With a staff token, also a suppressed record, and the fields that are not public."""
        record = self.get_object()
        if not self.is_for_staff:
            record.fields = record.marc.public().fields
        return self.show(record)

    @extend_schema(request=SuppressionSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        return self.show(services.suppress_record(self.get_object(), **self.read(SuppressionSerializer)))


class BaseSerializer(serializers.ModelSerializer):
    class Meta:
        model = Base
        fields = ["code", "name", "filter"]


class BaseViewSet(mixins.ListModelMixin, ApiViewSet):
    access = ANYONE
    queryset = Base.objects.all()
    serializer_class = BaseSerializer


class ItemSerializer(serializers.ModelSerializer):
    record = serializers.IntegerField(source="record_id", min_value=1, max_value=HIGHEST_DOC_NUMBER)
    barcode = serializers.CharField(max_length=30)
    sublibrary = serializers.CharField(source="sublibrary_id", max_length=5, required=False)
    status = serializers.CharField(source="status_id", max_length=2, required=False)
    process_status = serializers.CharField(
        source="process_status_id",
        max_length=2,
        required=False,
        allow_blank=True,
        help_text="Empty for none.",
    )
    title = serializers.CharField(source="record.title", read_only=True)
    price = MoneyField(required=False, allow_null=True)

    class Meta:
        model = Item
        fields = [
            "record", "barcode", "sublibrary", "status", "title", "sequence", "material", "collection",
            "call_number", "description", "opac_note", "circulation_note", "price", "process_status",
        ]  # fmt: skip

    def to_representation(self, item: Item) -> dict[str, object]:
        return {**super().to_representation(item), "process_status": item.process_status_id or ""}

    def validate_process_status(self, code: str) -> str | None:
        return code.upper() or None

    def validate_record(self, number: int) -> int:
        if not Record.objects.live().filter(pk=number).exists():
            raise serializers.ValidationError(f"There is no record with the document number {number}.")
        return number


class ItemFilterSet(filters.FilterSet):
    record = WholeNumberFilter()
    process_status = filters.CharFilter("process_status_id")


class ItemViewSet(ReadableViewSet):
    access = {
        "list": "catalog.view_item",
        "retrieve": "catalog.view_item",
        "create": "catalog.add_item",
        "partial_update": "catalog.change_item",
        "destroy": "catalog.delete_item",
    }
    queryset = services.items_with_titles()
    serializer_class = ItemSerializer
    filterset_class = ItemFilterSet
    lookup_field = "barcode"
    lookup_value_regex = r"[^/\x00]+"

    def get_object(self) -> Item:
        return self.get_queryset().get(barcode=self.kwargs["barcode"].strip().upper())

    def create(self, request: Request) -> Response:
        values = self.read(ItemSerializer)
        record = Record.objects.get(pk=values.pop("record_id"))
        place, status = values.pop("sublibrary_id", ""), values.pop("status_id", "01")
        return self.show(services.add_item(record, sublibrary=place, status=status, **values), 201)

    def partial_update(self, request: Request, barcode: str) -> Response:
        return self.show(services.change_item(self.get_object(), **self.read(ItemSerializer, partial=True)))

    def destroy(self, request: Request, barcode: str) -> Response:
        self.get_object().delete()
        return Response(status=204)
