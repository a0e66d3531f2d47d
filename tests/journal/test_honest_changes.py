"""Honest work never gives a finding, and one column changed by SQL always does. SEEDS=20 tries more."""

import itertools
import os
import random
from collections import Counter
from datetime import timedelta

import pytest
from django.db import IntegrityError, transaction
from django.test import Client

from circulation.models import Charge, Hold, Loan, LoanRule
from journal.baselines import sealed_models
from journal.tracking import sealed_columns
from patrons.models import Patron
from privacy.models import Retention
from tests import making
from tests.harness.forms import submit
from tests.interop.samples import line
from tests.journal.sql import findings, sql
from tests.making import at, command, run, undone
from tests.protocols.kiosk import Kiosk

IDS, ITEMS = ["S1", "S2", "S3", "S4"], ["B1", "B2", "B3", "B4", "B5"]


class Library:
    """Each `do_` method is something that may be refused, and says whether it was done."""

    def __init__(self, seed, folder, clock):
        self.random, self.folder, self.clock, self.numbers = (
            random.Random(seed),
            folder,
            clock,
            itertools.count(),
        )
        self.pick = self.random.choice
        self.api, self.admin = making.api_client("staff"), Client()
        self.administrator = making.staff("administrator")
        self.admin.force_login(self.administrator)
        making.branch()
        making.record()
        for barcode in ITEMS:
            making.item(barcode)
        for key in IDS:
            making.patron(id=key, barcode=f"C{key}", email="someone@example.org")
        Retention.objects.create(library_id="LIB50", anonymise_after_days=10, purge_after_days=40)
        run("create_terminal", "kiosk", "--password", "pw")

    def post(self, path, method="post", **data):
        status = getattr(self.api, method)(path, data, format="json").status_code
        assert status < 500
        return status < 300

    def load(self, words, content):
        (path := self.folder / "file.txt").write_text(content)
        return not command(*words.split(), path).failed

    def any_of(self, rows):
        return self.pick(list(rows.order_by("pk").values_list("pk", flat=True)) or [0])

    def do_wait(self):
        self.clock.shift(timedelta(self.pick([1, 12, 35])))
        self.admin.force_login(self.administrator)
        return True

    def do_lend(self):
        return self.post("loans/", patron=self.pick(IDS), item=self.pick(ITEMS), override=True)

    def do_return(self):
        return self.post("returns/", item=self.pick(ITEMS), sublibrary=self.pick(["MAIN", "WEST"]))

    def do_loan_step(self):
        step = self.pick(["renew", "recall", "lost", "found", "claim-returned", "write-off"])
        return self.post(f"loans/{self.any_of(Loan.objects.open())}/{step}/")

    def do_hold(self):
        return self.post(
            "holds/", patron=self.pick(IDS), item=self.pick(ITEMS), any_copy=self.pick([True, False])
        )

    def do_hold_step(self):
        return self.post(f"holds/{self.any_of(Hold.objects.open())}/{self.pick(['cancel', 'suspend'])}/")

    def do_photocopy(self):
        return self.post("photocopies/", patron=self.pick(IDS), item=self.pick(ITEMS), pages="1")

    def do_charge(self):
        self.post("charges/", patron=self.pick(IDS), amount="1.50", description="Bag")
        return self.post(f"charges/{self.any_of(Charge.objects.open())}/{self.pick(['pay', 'waive'])}/")

    def do_replace_card(self):
        return self.post(f"patrons/{self.pick(IDS)}/replace-card/", barcode=f"N{next(self.numbers)}")

    def do_edit_copy(self):
        status = self.pick(["", "", "RE"])
        return self.post(f"items/{self.pick(ITEMS)}/", "patch", price="9.00", process_status=status)

    def do_edit_rule(self):
        page = f"/admin/circulation/loanrule/{self.any_of(LoanRule.objects)}/change/"
        return submit(self.admin, page, period=self.pick([7, 14, 21])).status_code == 302

    def do_opac(self):
        if patron := Patron.objects.filter(pk=self.pick(IDS)).first():
            own = making.patron_api(patron)
            own.post("me/loans/renew-all/")
            return own.ok("me/", {"language": self.pick(["de", "en"])}, "patch")
        return False

    def do_self_check(self):
        kiosk, item = Kiosk(), self.pick(ITEMS)
        card = getattr(Patron.objects.filter(pk=self.pick(IDS)).first(), "barcode", "NONE")
        lent = kiosk.checkout(item, card).startswith("121")
        kiosk.checkin(item, self.pick(["", "BIY|"]))
        return lent

    def do_job(self):
        return run("run_job", self.pick(["overdue", "renew", "expire-holds", "recall"]))

    def do_retention(self):
        return run("run_job", self.pick(["anonymise", "purge"]))

    def do_import(self):
        number = next(self.numbers)
        self.load("import_table z309", line("z309", id=self.pick(IDS), sequence=f"20200102{number + 1:07}"))
        self.load("import_table z30", line("z30", barcode=f"OLD{number}", sequence=f"{number + 700:06}"))
        return self.load("import_table z303", line("z303", id=self.pick(IDS), block=self.pick(["00", "01"])))

    def do_load_patrons(self):
        rows = "".join(f"{key},Name {next(self.numbers)},2050-01-01\n" for key in IDS)
        return self.load("load_patrons", f"id,name,expires_on\n{rows}")

    def _free(self):
        key = self.pick(IDS)
        for barcode in (
            Loan.objects.open().filter(patron=key).order_by("pk").values_list("barcode", flat=True)
        ):
            self.post("returns/", item=barcode)
        self.post("payments/", patron=key)
        return key

    def do_delete_and_reuse(self):
        key = self._free()
        return self.post(f"patrons/{key}/", "delete") and self.post("patrons/", id=key, name="Next")

    def do_erase(self):
        key = self._free()
        status = self.admin.post(f"/admin/privacy/retention/erase/{key}/", {"patron_id": key}).status_code
        return status == 302 and self.post("patrons/", id=key, name="Next")

    def tamper(self):
        """Gives the table and key, or nothing if the database refuses the value."""
        model = self.pick([model for model in sealed_models() if model._base_manager.exists()])
        names = sealed_columns(model)
        field = self.pick(
            [one for one in model._meta.concrete_fields if one.name in names and not one.primary_key]
        )
        key = self.any_of(model._base_manager)
        old = model._base_manager.values_list(field.attname, flat=True).get(pk=key)
        if (new := another(field, old, self.any_of)) == old:
            return None
        meta = model._meta
        try:
            with transaction.atomic():
                sql(
                    f'UPDATE {meta.db_table} SET "{field.column}" = %s WHERE "{meta.pk.column}" = %s',
                    new,
                    key,
                )
        except IntegrityError:
            return None
        changed = model._base_manager.values_list(field.attname, flat=True).get(pk=key) != old
        return changed and (meta.db_table, key)


def another(field, old, any_of):
    if field.is_relation:
        return any_of(field.related_model._base_manager) or old
    kind = field.get_internal_type()
    if kind == "BooleanField":
        return not old
    if "Integer" in kind:
        return (old or 0) + 1
    fixed = {"DateTimeField": "2001-02-03 04:05:06", "DateField": "2001-02-03", "TimeField": "04:05:06"}
    return {**fixed, "JSONField": '{"by": "hand"}'}.get(kind, "~")


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", 1))))
def test_only_what_went_behind_the_applications_back_is_found(seed, tmp_path, time_machine):
    time_machine.move_to(at("2030-01-01 10:00"))
    library, done = Library(seed, tmp_path, time_machine), Counter()
    deeds = [name for name in vars(Library) if name.startswith("do_")]
    for _ in range(3):
        for deed in library.random.sample([*deeds, "do_lend", "do_wait"], len(deeds) + 2):
            done[deed] += bool(getattr(library, deed)())
        assert findings() == {}
    assert len(+done) >= len(deeds) - 2, done
    for _ in range(8):
        with undone():
            if place := library.tamper():
                (sentence,) = findings().values()
                assert (
                    sentence.startswith(f"{place[0]}: ")
                    and f"with the key {place[1]} was changed" in sentence
                )
                done["tampered"] += 1
    assert done["tampered"] >= 4
