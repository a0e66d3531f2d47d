from functools import cached_property
from typing import Any

from django.db.models import QuerySet

from libraries.models import Scope
from patrons.models import Patron
from web.api.base import ApiView
from web.requests import token_of


class OwnView(ApiView):
    """For a patron's token, which reaches that patron's rows and no others."""

    access = Scope.PATRON
    sort_key: tuple[str, ...] = ("-pk",)

    @cached_property
    def patron(self) -> Patron:
        return Patron.objects.get(pk=token_of(self.request).patron)

    def limit(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset.filter(patron=token_of(self.request).patron)
