from django.urls import path
from rest_framework import generics, permissions, serializers

from aleph_site.urls import urlpatterns as product
from benchmarks.models import Note


class NoteSerializer(serializers.ModelSerializer):
    class Meta:
        model = Note
        fields = ["id", "text"]


class BareInsert(generics.CreateAPIView):
    permission_classes = [permissions.IsAuthenticated]
    serializer_class = NoteSerializer


urlpatterns = [path("api/v1/bare/", BareInsert.as_view()), *product]
