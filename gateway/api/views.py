import threading

from django.core.exceptions import PermissionDenied
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from gateway import feed
from gateway.forgetting import forget_read_events
from gateway.models import Consumer, GatewayEvent
from libraries.models import Scope
from web.api.base import ApiView
from web.api.paging import HIGHEST_LIMIT
from web.requests import token_of

LONGEST_WAIT_SECONDS = 30
# A waiting poll holds a web thread. Past this many in one process, a poll answers at once.
_waiting_room = threading.BoundedSemaphore(8)


class FeedQuery(serializers.Serializer):
    after = serializers.IntegerField(min_value=0, required=False, help_text="Default: the last acknowledged.")
    wait = serializers.FloatField(
        min_value=0, default=0, help_text=f"Seconds; at most {LONGEST_WAIT_SECONDS} are used."
    )
    limit = serializers.IntegerField(min_value=1, max_value=HIGHEST_LIMIT, default=100)


class EventSerializer(serializers.ModelSerializer):
    class Meta:
        model = GatewayEvent
        fields = ["position", "type", "library", "patron", "event_id", "fields", "at"]


class FeedSerializer(serializers.Serializer):
    results = EventSerializer(many=True)
    next = serializers.CharField(allow_null=True)
    position = serializers.IntegerField(help_text="Acknowledge this once the results are dealt with.")


class PositionSerializer(serializers.Serializer):
    position = serializers.IntegerField(min_value=0)


class ConsumerView(ApiView):
    access = Scope.GATEWAY

    def consumer(self) -> Consumer:
        token = token_of(self.request)
        consumer = Consumer.objects.filter(name=token.name).first()
        if not consumer or token.library_id not in (None, consumer.library_id):
            raise PermissionDenied("This token's consumer no longer exists, or belongs to another library.")
        return consumer


class EventsView(ConsumerView):
    @extend_schema(parameters=[FeedQuery], responses=FeedSerializer)
    def get(self, request: Request) -> Response:
        """Z502, oldest first. With `wait`, the answer waits for the next event."""
        consumer, query = self.consumer(), self.read(FeedQuery, request.query_params)
        may_wait = _waiting_room.acquire(blocking=False)
        try:
            seconds = min(LONGEST_WAIT_SECONDS, query["wait"]) if may_wait else 0
            batch = feed.wait_for_events(
                consumer, query.get("after", consumer.position), query["limit"], seconds
            )
        finally:
            if may_wait:
                _waiting_room.release()
        following = replace_query_param(request.build_absolute_uri(), "after", batch.position)
        events = [feed.payload(event) for event in batch.events]
        return Response(
            {"results": events, "next": following if batch.has_more else None, "position": batch.position}
        )


class AcknowledgeView(ConsumerView):
    serializer_class = PositionSerializer

    def post(self, request: Request) -> Response:
        position = feed.acknowledge(self.consumer(), self.read(PositionSerializer)["position"])
        forget_read_events()
        return Response({"position": position})
