from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from catalog.api.views import BriefRecordSerializer
from catalog.browsing import browse, place_of
from catalog.ccl.tokens import OPERATORS
from catalog.index.documents import BROWSE_CODES
from catalog.models import Record
from catalog.search import DEEPEST_RESULT, SORTS, Search
from circulation.availability import copies_by_record, public_copies
from common.paging import Page, decode_cursor, encode_cursor
from opac.citations import Citation
from opac.sets import MOST_COMBINED, ResultSet, combine
from web.api.access import ANYONE
from web.api.base import ApiView
from web.api.paging import KeysetPagination, PageQuery


class ResultSetSerializer(serializers.Serializer):
    q = serializers.CharField(trim_whitespace=False, help_text="Plain words, or CCL.")
    base = serializers.CharField(default="", allow_blank=True)
    adjacent = serializers.BooleanField(default=False)


class ListingQuery(PageQuery):
    sort = serializers.ChoiceField(list(SORTS), default="relevance")
    facets = serializers.BooleanField(default=False)


class SearchQuery(ResultSetSerializer, ListingQuery):
    pass


class HitSerializer(BriefRecordSerializer):
    copies = serializers.IntegerField()
    available = serializers.IntegerField()

    class Meta(BriefRecordSerializer.Meta):
        fields = [*BriefRecordSerializer.Meta.fields, "copies", "available"]


class ResultsSerializer(serializers.Serializer):
    hits = serializers.IntegerField()
    request = serializers.CharField(help_text="The normal form.")
    base = serializers.CharField()
    adjacent = serializers.BooleanField()
    results = HitSerializer(many=True)
    closest = HitSerializer(many=True, help_text="On the first page: near matches, which are no hits.")
    next = serializers.CharField(allow_null=True)
    suggestion = serializers.CharField(allow_null=True)
    facets = serializers.DictField(
        child=serializers.DictField(child=serializers.IntegerField()), help_text="By CCL code."
    )


def results_response(view: ApiView, search: Search, typed: str) -> Response:
    listing, paginator = view.read(ListingQuery, view.request.query_params), KeysetPagination()

    def fetch(cursor: str | None, size: int) -> Page:
        (offset,) = decode_cursor(cursor, 1) if cursor else (0,)
        if not isinstance(offset, int) or offset < 0:
            raise serializers.ValidationError({"cursor": "This is not a cursor from an earlier page."})
        records = search.records(offset, min(size, max(1, DEEPEST_RESULT - offset)), listing["sort"])
        return Page(records, encode_cursor([offset + size]) if offset + size < search.hits else None)

    records = paginator.paginate(view.request, fetch)
    closest = [] if listing["cursor"] else search.closest(typed)
    held = copies_by_record([record.pk for record in records + closest])
    for record in records + closest:
        record.copies, record.available = (
            len(held[record.pk]),
            sum(copy.is_on_shelf for copy in held[record.pk]),
        )
    results = {
        "hits": search.hits,
        "request": search.request,
        "base": search.base.code,
        "adjacent": search.adjacent,
        "results": records,
        "closest": closest,
        "next": paginator.next,
        "suggestion": None if search.hits else search.suggestion(typed),
        "facets": {code: dict(values) for code, values in search.facets().items()}
        if listing["facets"]
        else {},
    }
    return Response(ResultsSerializer(results).data)


class SearchView(ApiView):
    access = ANYONE

    @extend_schema(parameters=[SearchQuery], responses=ResultsSerializer)
    def get(self, request: Request) -> Response:
        asked = self.read(ResultSetSerializer, request.query_params)
        return results_response(self, Search(asked["q"], asked["base"], asked["adjacent"]), asked["q"])


class CombinationSerializer(serializers.Serializer):
    operator = serializers.ChoiceField(OPERATORS)
    searches = serializers.ListField(child=ResultSetSerializer(), min_length=2, max_length=MOST_COMBINED)


class CombineView(ApiView):
    access = ANYONE

    @extend_schema(request=CombinationSerializer, responses=ResultSetSerializer)
    def post(self, request: Request) -> Response:
        """The one search that stands for several, ready for `search/`."""
        asked = self.read(CombinationSerializer)
        return Response(combine([ResultSet(**one) for one in asked["searches"]], asked["operator"])._asdict())


class CopySerializer(serializers.Serializer):
    barcode = serializers.CharField(source="item.barcode")
    sublibrary = serializers.CharField(source="item.sublibrary_id")
    call_number = serializers.CharField(source="item.call_number", allow_blank=True)
    description = serializers.CharField(source="item.description", allow_blank=True)
    state = serializers.CharField(
        help_text="available, library_use, on_loan, on_hold, in_transit, missing or unavailable."
    )
    state_text = serializers.CharField(source="label", help_text="The same, or its cause, in words.")
    due_at = serializers.DateTimeField(source="loan.due_at", allow_null=True)
    requests = serializers.IntegerField()


class CopiesView(ApiView):
    access = ANYONE

    @extend_schema(responses=inline_serializer("Copies", {"copies": CopySerializer(many=True)}))
    def get(self, request: Request, doc_number: int) -> Response:
        return Response(
            {
                "copies": CopySerializer(
                    public_copies(Record.objects.public().get(pk=doc_number).items.all()), many=True
                ).data
            }
        )


class BrowseQuery(PageQuery):
    index = serializers.ChoiceField(list(BROWSE_CODES))
    start = serializers.CharField(default="", allow_blank=True, max_length=200)
    base = serializers.CharField(default="", allow_blank=True)


class HeadingSerializer(serializers.Serializer):
    heading = serializers.CharField()
    records = serializers.IntegerField()
    request = serializers.CharField(help_text="Finds its records, as `q` in `search/`.")


class BrowseView(ApiView):
    access = ANYONE
    filter_backends = ()

    @extend_schema(parameters=[BrowseQuery], responses=HeadingSerializer(many=True))
    def get(self, request: Request) -> Response:
        """Headings in filing order, from `start` on."""
        asked, paginator = self.read(BrowseQuery, request.query_params), KeysetPagination()

        def fetch(cursor: str | None, size: int) -> Page:
            place = str(decode_cursor(cursor, 1)[0]) if cursor else place_of(asked["index"], asked["start"])
            found = browse(asked["index"], place, size + 1, asked["base"])
            return Page(found[:size], encode_cursor([found[size - 1].place]) if found[size:] else None)

        headings = paginator.paginate(request, fetch)
        return paginator.get_paginated_response(HeadingSerializer(headings, many=True).data)


class CitationView(ApiView):
    access = ANYONE

    @extend_schema(
        responses=inline_serializer(
            "Citation", {name: serializers.CharField() for name in ("apa", "ris", "bibtex")}
        )
    )
    def get(self, request: Request, doc_number: int) -> Response:
        cited = Citation(Record.objects.public().get(pk=doc_number))
        return Response({"apa": cited.apa, "ris": cited.ris, "bibtex": cited.bibtex})
