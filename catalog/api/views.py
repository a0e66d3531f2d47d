import django_filters as filters
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from catalog import services
from catalog.models import HIGHEST_DOC_NUMBER, Base, Item, Record
from web.api.access import ANYONE
from web.api.base import ApiViewSet, ReadableViewSet
from web.api.fields import MoneyField
from web.filters import WholeNumberFilter


class BriefRecordSerializer(serializers.ModelSerializer):
    class Meta:
        model = Record
        fields = ["doc_number", "title", "author", "imprint", "year", "isbn", "format"]


class RecordSerializer(BriefRecordSerializer):
    marc = serializers.JSONField(
        source="fields", help_text="[tag, data] or [tag, indicators, [[code, value]]]."
    )

    class Meta(BriefRecordSerializer.Meta):
        fields = [*BriefRecordSerializer.Meta.fields, "leader", "marc"]


class RecordViewSet(mixins.RetrieveModelMixin, ApiViewSet):
    access = ANYONE
    queryset = Record.objects.live()
    serializer_class = RecordSerializer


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
    title = serializers.CharField(source="record.title", read_only=True)
    price = MoneyField(required=False, allow_null=True)

    class Meta:
        model = Item
        fields = [
            "record", "barcode", "sublibrary", "status", "title", "sequence", "material", "collection",
            "call_number", "description", "opac_note", "circulation_note", "price",
        ]  # fmt: skip

    def validate_record(self, number: int) -> int:
        if not Record.objects.live().filter(pk=number).exists():
            raise serializers.ValidationError(f"There is no record with the document number {number}.")
        return number


class ItemFilterSet(filters.FilterSet):
    record = WholeNumberFilter()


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
        values = {name.removesuffix("_id"): value for name, value in self.read(ItemSerializer).items()}
        return self.show(services.add_item(Record.objects.get(pk=values.pop("record")), **values), 201)

    def partial_update(self, request: Request, barcode: str) -> Response:
        item = self.get_object()
        for name, value in self.read(ItemSerializer, partial=True).items():
            setattr(item, name, value)
        return self.show(services.save_item(item))

    def destroy(self, request: Request, barcode: str) -> Response:
        self.get_object().delete()
        return Response(status=204)
