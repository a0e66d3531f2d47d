"""Two patrons who can be looked up together may not share a value."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q

from common.batches import batched
from common.db.among import Among
from common.refusals import Reason, Refused
from journal import counters
from patrons.models import Identifier
from patrons.policy import patron_policy


class Key(NamedTuple):
    pk: int | None
    patron: str
    key_type: str
    key_data: str
    user_library: str


def lock_identifiers() -> None:
    """No constraint can span key types and libraries, so writers of IDs take turns."""
    counters.take("identifiers", 0)


def stored_keys(values: Iterable[str]) -> dict[str, list[Key]]:
    found = defaultdict(list)
    for batch in batched(values, 5000):
        for row in Identifier.objects.filter(Among("key_data", batch)).order_by().values_list(*Key._fields):
            found[row[3]].append(Key(*row))
    return found


def clash(key: Key, others: Iterable[Key], lookup_types: set[str]) -> Reason | None:
    for other in others:
        if key.pk is not None and key.pk == other.pk:
            continue
        together = key.user_library == other.user_library or "" in (key.user_library, other.user_library)
        if key[2:] == other[2:] or (
            together and key.patron != other.patron and {key.key_type, other.key_type} <= lookup_types
        ):
            is_visible = other.user_library in ("", key.user_library)
            holder = f"patron {other.patron}" if is_visible else "a patron of another library"
            return Reason(
                "id_taken", f"{key.key_data} is already an ID of type {other.key_type} of {holder}."
            )
    return None


def refuse_clashes(keys: list[Key]) -> None:
    lock_identifiers()
    known, lookup_types = stored_keys({key.key_data for key in keys}), patron_policy().lookup_types
    for key in keys:
        if reason := clash(key, known[key.key_data], lookup_types):
            raise Refused(reason)
        known[key.key_data].append(key)


def first_clash_under(key_type: str) -> str | None:
    """A value that two patrons would share if this type were a look-up type."""
    rivals = Identifier.objects.filter(
        key_data=OuterRef("key_data"), key_type__in={key_type, *patron_policy().lookup_types}
    ).exclude(patron=OuterRef("patron"))
    nearby = rivals.filter(Q(user_library="") | Q(user_library=OuterRef("user_library")))
    clashing = Identifier.objects.filter(
        Exists(nearby) | (Exists(rivals) & Q(user_library="")), key_type=key_type
    )
    return clashing.values_list("key_data", flat=True).first()
