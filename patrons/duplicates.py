"""Patrons who may be one person."""

import re

from django.db.models import Q, QuerySet

from common.text import fold
from patrons.models import Address, Patron

# The note of the block on a self-registered card that resembles another. Its patron can read it.
AWAITING_CHECK = "Self-registered, and to be checked by staff."
_OFFERED = 10


def _words(name: str) -> list[str]:
    return sorted(re.findall(r"\w+", fold(name).replace("'", "").replace("’", "")))


def likely_duplicates(name: str, email: str = "", but: str = "") -> list[Patron]:
    """The same name, in any order, case or accents, or the same e-mail address."""
    others, words = Patron.objects.exclude(pk=but).order_by("pk"), _words(name)
    # O'Neill is stored with its apostrophe.
    parts = Q(*(("name_key__contains", word[1:]) for word in words[:10]))
    found = [one for one in others.filter(parts)[:1000] if _words(one.name) == words] if words else []
    if email:
        found += others.filter(pk__in=Address.objects.filter(email__iexact=email).values("patron"))
    return list(dict.fromkeys(found))[:_OFFERED]


def awaiting_check() -> QuerySet[Patron]:
    return Patron.objects.filter(block_1_note=AWAITING_CHECK).exclude(block_1_code="")
