"""The state that a gateway starts from."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from common.paging import Page, decode_cursor, encode_cursor, keyset_page
from gateway.api.views import ConsumerView
from gateway.feed import snapshot_taken
from gateway.models import GatewayEvent
from libraries.directory import directory
from patrons.models import EVERY_LIBRARY, QUESTION, Patron
from patrons.policy import patron_policy
from web.api.paging import KeysetPagination, PageQuery


class SnapshotIdSerializer(serializers.Serializer):
    key_type = serializers.CharField(source="key_type_id")
    key_data = serializers.CharField()


class SnapshotBlockSerializer(serializers.Serializer):
    slot = serializers.IntegerField()
    code = serializers.CharField()
    note = serializers.CharField()


class SnapshotLocalRecordSerializer(serializers.Serializer):
    sublibrary = serializers.CharField()
    status = serializers.CharField(source="status_id")
    expires_on = serializers.DateField(allow_null=True)
    blocks = SnapshotBlockSerializer(many=True)


class SnapshotPatronSerializer(serializers.Serializer):
    patron = serializers.CharField()
    identifiers = SnapshotIdSerializer(many=True)
    local_records = SnapshotLocalRecordSerializer(many=True)
    blocks = SnapshotBlockSerializer(many=True)


class SnapshotSerializer(serializers.Serializer):
    position = serializers.IntegerField(help_text="Follow the events after this one. The same on every page.")
    results = SnapshotPatronSerializer(many=True)
    next = serializers.CharField(allow_null=True)


class SnapshotView(ConsumerView):
    position: int | str

    @extend_schema(parameters=[PageQuery], responses=SnapshotSerializer)
    def get(self, request: Request) -> Response:
        """Current IDs, statuses, expiry dates and blocks."""
        consumer, paginator = self.consumer(), KeysetPagination()
        patrons = Patron.objects.prefetch_related("identifiers", "local_records")
        if consumer.library_id:
            patrons = patrons.filter(user_library__in=["", consumer.library_id])

        def fetch(cursor: str | None, size: int) -> Page:
            # Read before any patron, so that a change made while paging is also among the later events.
            self.position, after = decode_cursor(cursor, 2) if cursor else (GatewayEvent.last_position(), "")
            page = keyset_page([patrons], ["pk"], str(after), size)
            return Page(page.rows, page.next_cursor and encode_cursor([self.position, page.next_cursor]))

        rows = paginator.paginate(request, fetch)
        if not paginator.next:
            snapshot_taken(consumer)
        facts = _facts(rows, consumer.library_id)
        return Response(
            SnapshotSerializer({"position": self.position, "results": facts, "next": paginator.next}).data
        )


def _facts(patrons: list[Patron], library: str | None) -> list[dict[str, Any]]:
    refuses, places = patron_policy().refuses, directory()
    return [
        {
            "patron": patron.pk,
            "blocks": patron.blocks,
            "identifiers": [
                one
                for one in patron.identifiers.all()
                if one.key_type_id != QUESTION and not refuses(one.status, one.user_library)
            ],
            "local_records": [
                one
                for one in patron.local_records.all()
                if one.sublibrary == EVERY_LIBRARY or library in (None, places.library_of(one.sublibrary))
            ],
        }
        for patron in patrons
    ]
