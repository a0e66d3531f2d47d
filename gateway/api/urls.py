from django.urls import path

from gateway.api.views import AcknowledgeView, EventsView

urlpatterns = [
    path("gateway/events/", EventsView.as_view(), name="gateway-events"),
    path("gateway/ack/", AcknowledgeView.as_view(), name="gateway-ack"),
]
