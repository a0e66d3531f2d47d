from typing import Any

from django.utils.translation import gettext_noop

from common.batches import batched
from common.paging import keyset_stream
from patrons.identifiers.former import recover_former_identifiers
from patrons.models import BlockReason, KeyType, Patron, PatronStatus, SecurityQuestion
from patrons.receivers.rules import refresh_name_keys

_RECORDS = ("patron", "address", "localrecord", "identifier")
_SETTINGS = ("keytype", "patronstatus", "patrondefaults", "blockreason")

GROUP_PERMISSIONS = {
    "desk": [
        *(f"patrons.{verb}_{model}" for verb in ("view", "add", "change") for model in _RECORDS),
        "patrons.delete_address",
        "patrons.delete_identifier",
        "patrons.view_patronlogentry",
    ],
    "supervisor": [
        "patrons.delete_patron",
        "patrons.delete_localrecord",
        *(f"patrons.view_{model}" for model in _SETTINGS),
    ],
    "auditor": [f"patrons.view_{model}" for model in (*_RECORDS, *_SETTINGS, "patronlogentry")],
}

_BLOCK_REASONS = [
    gettext_noop("Please speak to the library staff"),
    gettext_noop("Address needs checking"),
    gettext_noop("Unpaid charges"),
    gettext_noop("Card reported lost"),
]
FIRST_STATUS_NAME = "Regular"
_QUESTIONS = [
    gettext_noop("What was the first book that you loved?"),
    gettext_noop("What was the name of your first teacher?"),
    gettext_noop("Which place would you most like to see?"),
]

_NAMES: dict[Any, list[str]] = {BlockReason: _BLOCK_REASONS, SecurityQuestion: _QUESTIONS}


def install() -> None:
    recover_former_identifiers()
    for patrons in batched(keyset_stream([Patron.objects.only("name", "name_key")]), 500):
        refresh_name_keys([{"pk": one.pk, "name": one.name, "name_key": one.name_key} for one in patrons])
    fixed = [
        KeyType(code="00", name="Patron ID"),
        KeyType(code="01", name="Barcode"),
        KeyType(
            code="77", name="Security question", at_desk=False, in_opac=False, requires_verification=True
        ),
    ]
    optional = [] if KeyType.objects.exists() else [KeyType(code="02", name="Additional ID")]
    KeyType.objects.bulk_create(fixed + optional, ignore_conflicts=True)
    if not PatronStatus.objects.exists():
        PatronStatus.objects.create(code="01", name=FIRST_STATUS_NAME)
    for model, names in _NAMES.items():
        if not model.objects.exists():
            model.objects.bulk_create(model(code=f"{n:02d}", name=name) for n, name in enumerate(names, 1))
