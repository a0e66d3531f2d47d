"""Finding a patron by any of their IDs, or by name or e-mail."""

from django.core.exceptions import ValidationError
from django.db.models import F, Func, Q, QuerySet, TextField, Value
from django.db.models.functions import Replace
from django.db.models.lookups import Contains
from django.utils.translation import gettext as _

from common.db.compiled import compiled_once
from common.text import name_key, with_han_apart
from journal.actors import current_actor
from libraries.reach import LibraryReach
from patrons.models import (
    Address,
    FormerIdentifier,
    Identifier,
    MergedPatron,
    Patron,
    PatronLogEntry,
    normalise,
)
from patrons.policy import patron_policy

_JOINERS = "'’-"  # In a name, they may be typed or left out.
_with_value = compiled_once(
    lambda value: Identifier.objects.filter(key_data=value).select_related("patron").order_by()
)


def usable_identifiers(value: str, library: str, *, in_opac: bool) -> list[Identifier]:
    """The IDs with this value: that library's patrons' first, then shared patrons', then the others."""
    policy = patron_policy()
    types = {
        code
        for code, one in policy.key_types.items()
        if one.is_lookup and (one.in_opac if in_opac else one.at_desk)
    }
    usable = [
        one
        for one in _with_value(normalise(value))
        if one.key_type_id in types
        and not (policy.refuses(one.status, one.user_library) or policy.refuses(one.status, library))
    ]
    return sorted(usable, key=lambda one: (one.user_library != library, one.user_library != "", one.pk))


def patron_with_id(value: str, reach: LibraryReach) -> Patron | None:
    library = current_actor().active_library
    found = [one for one in usable_identifiers(value, library, in_opac=False) if reach.sees(one.user_library)]
    if found and found[0].user_library not in ("", library) and len({one.patron_id for one in found}) > 1:
        raise ValidationError(
            {"patron": f"Patrons of several libraries have the ID {normalise(value)}. Use their patron ID."}
        )
    return found[0].patron if found else None


def find_patron(value: str, reach: LibraryReach) -> Patron:
    if patron := patron_with_id(value, reach):
        return patron
    raise ValidationError({"patron": _("No patron has the ID “%(id)s”.") % {"id": value.strip()[:80]}})


def patron_id_for(value: str, reach: LibraryReach) -> str:
    """For filtering history, which may name a patron who no longer exists."""
    wanted = normalise(value)
    if reach.limit_to_own(Patron.objects.filter(pk=wanted)).exists():
        return wanted
    if patron := patron_with_id(value, reach):
        return patron.pk
    if merged := MergedPatron.objects.filter(former=wanted).first():
        return merged.patron
    if PatronLogEntry.objects.filter(patron=wanted).exists():
        return wanted
    return former_holder(wanted, reach) or wanted


def history_ids(patron_id: str) -> list[str]:
    """Their own ID, and those of the patrons who were merged into them."""
    return [patron_id, *MergedPatron.objects.filter(patron=patron_id).values_list("former", flat=True)]


def former_holder(value: str, reach: LibraryReach) -> str | None:
    """The ID of the patron whose card this was last, if it is out of use."""
    unusable = reach.limit_to_own(Identifier.objects.filter(key_data=value))
    former = reach.limit_history(FormerIdentifier.objects.filter(key_data=value)).order_by("-pk")
    return (
        unusable.values_list("patron", flat=True).first() or former.values_list("patron", flat=True).first()
    )


def search_patrons(patrons: QuerySet[Patron], text: str) -> QuerySet[Patron]:
    text = text.replace("\x00", "").strip()
    plain: Func | F = F("name_key")
    for sign in _JOINERS:
        plain = Replace(plain, Value(sign), output_field=TextField())
    typed = with_han_apart(text).translate(str.maketrans(",-&", "   ", "'’")).split()[:10]
    spelt = (Q(*(Contains(plain, way) for way in name_key(word).split()), _connector=Q.OR) for word in typed)
    by_name = Q(*spelt) if name_key("".join(typed)) else Q(pk__in=[])
    by_id = Q(pk__in=Identifier.objects.filter(key_data=text).values("patron"))
    by_email = Q(pk__in=Address.objects.filter(email__icontains=text).values("patron"))
    by_former_id = Q(pk__in=FormerIdentifier.objects.filter(key_data=text).values("patron"))
    return patrons.filter(by_name | by_id | by_former_id | by_email)
