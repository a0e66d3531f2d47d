from typing import Any, TypeVar

from django.apps import apps
from django.db.models import Exists, OuterRef, Q, QuerySet

S = TypeVar("S", bound=QuerySet[Any])


class LibraryReach:
    """Whose private patrons a caller may see. Shared patrons, with a blank library, are everyone's."""

    library_codes: frozenset[str] | None = frozenset()  # None is every library.

    def sees(self, user_library: str) -> bool:
        return self.library_codes is None or not user_library or user_library in self.library_codes

    def limit_to_own(self, queryset: S, field: str = "user_library") -> S:
        if self.library_codes is None:
            return queryset
        return queryset.filter(**{f"{field}__in": ["", *sorted(self.library_codes)]})

    def limit_history(self, queryset: S) -> S:
        """For rows that keep the library a patron had then: the patron may have become private since."""
        if self.library_codes is None:
            return queryset
        hidden = apps.get_model("patrons.Patron").objects.exclude(user_library__in=["", *self.library_codes])
        # The OR keeps PostgreSQL from making a join of it, which for one busy patron reads their whole log.
        return self.limit_to_own(queryset).filter(
            Q(patron="") | ~Exists(hidden.filter(pk=OuterRef("patron")))
        )


class Reach(LibraryReach):
    """For a caller that is no member of staff, such as a terminal."""

    def __init__(self, *codes: str, everywhere: bool = False) -> None:
        self.library_codes = None if everywhere else frozenset(codes)


EVERYWHERE = Reach(everywhere=True)
