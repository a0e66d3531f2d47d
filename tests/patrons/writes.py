"""Random writes of every kind that the ORM offers, for the log's and the gateway's property tests."""

from contextlib import suppress
from datetime import date
from random import Random

from django.db import IntegrityError, transaction
from django.db.models import F, Value
from django.db.models.functions import Concat

from common.refusals import Refused
from libraries.models import Library
from patrons import services
from patrons.models import Address, Identifier, LocalRecord, Patron, PatronStatus
from tests import making


def _values(model, random):
    block = {
        f"block_{random.randint(1, 3)}_{part}": random.choice(options)
        for part, options in (("code", ["", "01", "02"]), ("note", ["", "Why"]))
    }
    choices = {
        Patron: [
            {"name": f"Name {random.random()}"},
            block,
            {"user_library": random.choice(["", "LIB50", "LIB60"])},
            {"birth_date": "1990-02-03"},
        ],
        LocalRecord: [
            block,
            {"status_id": random.choice(["01", "02"])},
            {"expires_on": random.choice([None, date(2001, 1, 1), date(2090, 1, 1)])},
            {"may_borrow": random.random() < 0.5},
        ],
        Address: [{"line_1": f"Street {random.random()}"}, {"email": ""}],
        Identifier: [{"key_data": f" k{random.randrange(40)}"}, {"status": random.choice(["AC", "NA"])}],
    }
    return random.choice(choices[model])


def _new_row(model, patron, random):
    if model is Patron:
        return Patron(name="Bulk")
    details = {
        Address: {"line_1": "New"},
        LocalRecord: {"sublibrary": random.choice(["MAIN", "ALEPH", "EAST", "LIB60"])},
        Identifier: {"key_type_id": random.choice(["01", "02"]), "key_data": f"k{random.randrange(40)}"},
    }
    return model(patron=patron, **details[model])


def _write(random):
    model = random.choice([Patron, LocalRecord, LocalRecord, Address, Identifier, Identifier])
    rows, patrons = list(model.objects.order_by("pk")), list(Patron.objects.order_by("pk"))
    if len(patrons) < 3 or not rows:
        return making.patron(email="a@example.org")
    some, values, patron = (
        random.sample(rows, min(len(rows), random.randint(1, 2))),
        _values(model, random),
        random.choice(patrons),
    )
    chosen = model.objects.filter(pk__in=[row.pk for row in some])
    for row in some:
        vars(row).update(values)
    ways = [
        some[0].save,
        some[0].save,
        some[0].delete,
        chosen.delete,
        lambda: chosen.update(**values),
        lambda: model.objects.bulk_update(some, list(values)),
        _new_row(model, patron, random).save,
        lambda: model.objects.bulk_create(
            [_new_row(model, patron, random) for _ in range(2)], ignore_conflicts=random.random() < 0.3
        ),
        lambda: LocalRecord.objects.bulk_create(
            [LocalRecord(patron=patron, sublibrary="LIB50", status_id="02")],
            update_conflicts=True,
            unique_fields=["patron", "sublibrary"],
            update_fields=["status"],
        ),
        lambda: LocalRecord.objects.update(cash_limit=F("cash_limit") + 5),
        lambda: Patron.objects.filter(pk=patron.pk).update(
            note=Concat(F("note"), Value("x")), sponsor=patrons[0]
        ),
        lambda: services.set_pin(patron, "1234"),
        lambda: services.replace_card(patron),
        lambda: Library.objects.filter(pk=random.choice(["LIB50", "LIB60"])).update(
            refuses_inactive_ids=random.random() < 0.6
        ),
    ]
    return random.choice(ways)()


def random_writes(seed, count):
    random = Random(seed)
    if PatronStatus.objects.get_or_create(code="02", name="Student")[1]:
        making.branch("EAST", "LIB60")
    for _ in range(count):
        with suppress(Refused, IntegrityError), transaction.atomic():
            _write(random)
