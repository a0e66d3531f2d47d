from typing import Any

from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from catalog.ccl.tokens import OPERATORS
from opac import history
from opac.api.base import OwnView
from opac.api.search import ListingQuery, ResultSetSerializer, ResultsSerializer, results_response
from opac.models import SavedSearch
from opac.news import new_since_saved
from opac.sets import MOST_COMBINED
from web.api.base import ReadableViewSet


class SavedSearchSerializer(serializers.ModelSerializer):
    hits_now = serializers.IntegerField(
        read_only=True, allow_null=True, help_text="Null if it can no longer be run."
    )
    new = serializers.IntegerField(read_only=True, allow_null=True)
    description = serializers.CharField(read_only=True, help_text="The request in plain words.")

    class Meta:
        model = SavedSearch
        read_only_fields = [
            "sequence",
            "request",
            "hits",
            "adjacent",
            "base",
            "library",
            "language",
            "saved_on",
        ]
        fields = [*read_only_fields, "name", "description", "alert", "hits_now", "new"]
        validators: list[Any] = []

    def to_representation(self, entry: SavedSearch) -> dict[str, Any]:
        standing = history.standing_of(entry)
        return {**super().to_representation(entry), "hits_now": standing.hits_now, "new": standing.new}


class SavingSerializer(ResultSetSerializer):
    name = serializers.CharField(max_length=100, default="", allow_blank=True)
    closest = serializers.BooleanField(default=False, help_text="Widen it to find the closest matches too.")


class SavedSearchChangeSerializer(SavedSearchSerializer):
    q = serializers.CharField(trim_whitespace=False, required=False)
    base = serializers.CharField(required=False)
    adjacent = serializers.BooleanField(required=False)

    class Meta(SavedSearchSerializer.Meta):
        fields = [*SavedSearchSerializer.Meta.fields, "q"]


class SavedCombinationSerializer(serializers.Serializer):
    operator = serializers.ChoiceField(OPERATORS)
    sequences = serializers.ListField(
        child=serializers.IntegerField(min_value=0, max_value=99_999), min_length=2, max_length=MOST_COMBINED
    )


class RerunQuery(ListingQuery):
    new = serializers.BooleanField(
        default=False, help_text="Only the records that did not match when it was saved."
    )


class HistoryViewSet(OwnView, ReadableViewSet):
    """Z123."""

    queryset = SavedSearch.objects.all()
    serializer_class = SavedSearchSerializer
    lookup_field = "sequence"
    sort_key = ("-sequence",)

    @extend_schema(
        request=SavingSerializer, responses={200: SavedSearchSerializer, 201: SavedSearchSerializer}
    )
    def create(self, request: Request) -> Response:
        entry, is_new = history.save_search(self.patron, **self.read(SavingSerializer))
        return self.show(entry, 201 if is_new else 200)

    @extend_schema(request=SavedSearchChangeSerializer)
    def partial_update(self, request: Request, sequence: str) -> Response:
        entry, changes = self.get_object(), self.read(SavedSearchChangeSerializer, partial=True)
        alert = changes.pop("alert", entry.alert)
        return self.show(history.set_alert(history.edit_search(entry, **changes), alert))

    def destroy(self, request: Request, sequence: str) -> Response:
        self.get_object().delete()
        return Response(status=204)

    @extend_schema(request=None, responses={204: None})
    @action(detail=False, methods=["post"])
    def clear(self, request: Request) -> Response:
        self.get_queryset().delete()
        return Response(status=204)

    @extend_schema(responses={(200, "text/csv"): str})
    @action(detail=False)
    def export(self, request: Request) -> Any:
        return history.export(self.patron)

    @extend_schema(request=SavedCombinationSerializer, responses=ResultSetSerializer)
    @action(detail=False, methods=["post"])
    def combine(self, request: Request) -> Response:
        return Response(history.combine_saved(self.patron, **self.read(SavedCombinationSerializer))._asdict())

    @extend_schema(parameters=[RerunQuery], responses=ResultsSerializer)
    @action(detail=True)
    def results(self, request: Request, sequence: str) -> Response:
        entry, only_new = self.get_object(), self.read(RerunQuery, request.query_params)["new"]
        return results_response(
            self, (new_since_saved if only_new else history.run_again)(entry), entry.request
        )

    @extend_schema(
        request=None,
        responses=inline_serializer("FeedAddress", {"feed_url": serializers.CharField(required=False)}),
    )
    @action(detail=True, methods=["post"])
    def feed(self, request: Request, sequence: str) -> Response:
        """A private Atom address, shown once. Any earlier one stops working."""
        return Response({"feed_url": history.new_feed_address(self.get_object())})

    @extend_schema(responses={204: None})
    @feed.mapping.delete
    def close_feed(self, request: Request, sequence: str) -> Response:
        history.close_feed(self.get_object())
        return Response(status=204)
