from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from libraries.directory import directory
from libraries.models import Profile
from libraries.models.profile import profile
from libraries.opening import open_days
from web.api.access import ANYONE
from web.api.base import ApiView


class ProfileSerializer(serializers.ModelSerializer):
    hours = serializers.SerializerMethodField(help_text="The usual ones, by sublibrary.")

    class Meta:
        model = Profile
        fields = ["name", "colour", "logo", "address", "phone", "email", "notice", "notice_de", "hours"]

    def get_hours(self, library: Profile) -> dict[str, str]:
        return {code: open_days(code) for code in directory().sublibraries}


class LibraryView(ApiView):
    access = ANYONE
    serializer_class = ProfileSerializer

    def get(self, request: Request) -> Response:
        """The library's name, look, contact details and hours."""
        return self.show(profile())
