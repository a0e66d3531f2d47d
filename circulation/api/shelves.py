"""Work among the shelves: fetching, clearing, marking copies and closing."""

from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from catalog.api.views import ItemSerializer
from circulation import queues
from circulation.api import requests as takes
from circulation.api.base import CallsServices
from circulation.jobs.copies import FIELDS, MOST_BARCODES, start_copy_change
from circulation.services import closures, copies
from jobs.api.views import JobRunSerializer
from libraries.directory import directory
from libraries.models import Closure
from web.api.base import ApiView, ReadableViewSet, refuse_unknown
from web.requests import caller_of


class PlaceQuery(serializers.Serializer):
    sublibrary = serializers.CharField(max_length=5, required=False)


class PullSerializer(serializers.Serializer):
    hold = serializers.IntegerField(source="hold.number")
    item = serializers.CharField(source="copy.item.barcode")
    title = serializers.CharField(source="hold.title", allow_blank=True)
    sublibrary = serializers.CharField(source="copy.item.sublibrary_id")
    collection = serializers.CharField(source="copy.item.collection", allow_blank=True)
    call_number = serializers.CharField(source="copy.item.call_number", allow_blank=True)
    pickup = serializers.CharField(source="hold.pickup")


class LeftoverSerializer(serializers.Serializer):
    item = serializers.CharField(source="item.barcode")
    sublibrary = serializers.CharField()
    mark = serializers.CharField()


def _whole_list(name: str, rows: serializers.BaseSerializer) -> serializers.Serializer:
    return inline_serializer(name, {"results": rows, "next": serializers.CharField(allow_null=True)})


class ShelfListView(ApiView):
    """Such a list is a day's work at most, so it comes whole."""

    access = "circulation.view_hold"

    def sublibraries(self) -> set[str]:
        refuse_unknown(self.request.query_params, PlaceQuery().fields)
        own, asked = (
            set(directory().within_reach(caller_of(self.request))),
            self.read(PlaceQuery, self.request.query_params),
        )
        return own & {directory().known_sublibrary(asked["sublibrary"]).code} if asked else own


class PullListView(ShelfListView):
    @extend_schema(parameters=[PlaceQuery], responses=_whole_list("PullList", PullSerializer(many=True)))
    def get(self, request: Request) -> Response:
        """The copies to fetch for holds, in shelf order. Send each to `returns/` once it is in hand."""
        return Response(
            {"results": PullSerializer(queues.pull_list(self.sublibraries()), many=True).data, "next": None}
        )


class HoldShelfView(ShelfListView):
    @extend_schema(parameters=[PlaceQuery], responses=_whole_list("Leftovers", LeftoverSerializer(many=True)))
    def get(self, request: Request) -> Response:
        """The copies to clear from the hold shelf. Send each to `returns/` once it is in hand."""
        return Response(
            {
                "results": LeftoverSerializer(queues.to_clear(self.sublibraries()), many=True).data,
                "next": None,
            }
        )


class NotFoundView(CallsServices):
    access = "catalog.mark_item"
    serializer_class = ItemSerializer

    @extend_schema(request=takes.OneItem)
    def post(self, request: Request) -> Response:
        """Mark a copy as missing, and pass its holds on."""
        return self.show(self.call(copies.mark_not_found, takes.OneItem))


class DamageView(NotFoundView):
    @extend_schema(request=takes.Damage)
    def post(self, request: Request) -> Response:
        """Mark a copy as damaged."""
        return self.show(self.call(copies.mark_damaged, takes.Damage))


class ManyCopiesSerializer(serializers.Serializer):
    barcodes = serializers.ListField(child=serializers.CharField(max_length=80), max_length=MOST_BARCODES)
    process_status = serializers.CharField(max_length=2, required=False, allow_blank=True)
    status = serializers.CharField(max_length=2, required=False)
    sublibrary = serializers.CharField(max_length=5, required=False)
    collection = serializers.CharField(max_length=5, required=False, allow_blank=True)
    dry_run = serializers.BooleanField(default=False)


class ManyCopiesView(ApiView):
    access = "catalog.change_item"
    serializer_class = JobRunSerializer

    @extend_schema(request=ManyCopiesSerializer, responses={202: JobRunSerializer})
    def post(self, request: Request) -> Response:
        """Start a run that changes many copies."""
        asked = self.read(ManyCopiesSerializer)
        changes = {name: asked[name] for name in FIELDS if name in asked}
        return self.show(
            start_copy_change(asked["barcodes"], changes, caller_of(request), asked["dry_run"]), 202
        )


class ClosureSerializer(serializers.ModelSerializer):
    sublibraries = serializers.ListField(
        child=serializers.CharField(max_length=5), min_length=1, max_length=500
    )

    class Meta:
        model = Closure
        fields = ["id", "first_day", "last_day", "sublibraries", "reason"]


class NewClosureSerializer(ClosureSerializer):
    id = serializers.IntegerField(read_only=True, allow_null=True)
    dry_run = serializers.BooleanField(default=False, write_only=True)
    loans = serializers.IntegerField(read_only=True, help_text="How many are due on those days.")
    holds = serializers.IntegerField(read_only=True, help_text="How many stay longer on the hold shelf.")
    runs = serializers.ListField(
        child=serializers.IntegerField(), read_only=True, help_text="They move the due dates."
    )

    class Meta(ClosureSerializer.Meta):
        fields = [*ClosureSerializer.Meta.fields, "dry_run", "loans", "holds", "runs"]


class ClosureViewSet(ReadableViewSet):
    access = {
        **dict.fromkeys(["list", "retrieve"], "libraries.view_closure"),
        "create": "libraries.add_closure",
        "destroy": "libraries.delete_closure",
    }
    queryset = Closure.objects.all()
    serializer_class = ClosureSerializer

    @extend_schema(
        request=NewClosureSerializer, responses={200: NewClosureSerializer, 201: NewClosureSerializer}
    )
    def create(self, request: Request) -> Response:
        asked = {**self.read(NewClosureSerializer), "reach": caller_of(request)}
        is_dry_run, closure = asked.pop("dry_run"), closures.checked_closure(**asked)
        counts = {name: rows.count() for name, rows in closures.affected_by(closure)._asdict().items()}
        closure, runs = (closure, []) if is_dry_run else closures.enter_closure(**asked)
        return self.show(closure, 200 if is_dry_run else 201, runs=[run.pk for run in runs], **counts)

    def destroy(self, request: Request, pk: str) -> Response:
        """Dates that it moved stay where they are."""
        closures.remove_closure(self.get_object(), caller_of(request))
        return Response(status=204)
