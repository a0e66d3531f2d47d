import random
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from circulation.services.lending import lend
from interop.models import Upload
from patrons import services
from patrons.history import current_records
from patrons.models import Patron, PatronLogEntry
from privacy.renumbering import part_reused_ids
from tests import making
from tests.making import run, written

HEADER = "barcode,name,email,expires\n"


def everything():
    return {one.pk: current_records(one.pk) for one in Patron.objects.all()}


def loaded(load, content, **options):
    result = load("load_patrons", content, **options)
    assert not result.failed, result
    return re.search(r"undo_run (\d+)", result.err)[1]


@pytest.mark.parametrize("seed", range(3))
def test_a_load_and_its_undoing_give_the_state_before(load, seed):
    dice = random.Random(seed)
    for number in range(3):
        making.patron(f"Old, {number}", barcode=f"C{number}", email=dice.choice(["", "old@example.org"]))
    options = (["New", "Old"], ["", "new@example.org"], ["", "2040-01-31"])
    rows = ('C{0},"{1}, {0}",{2},{3}\n'.format(number, *map(dice.choice, options)) for number in range(1, 5))
    before, number = everything(), loaded(load, HEADER + "".join(rows))
    after = everything()
    run("undo_run", number, "--dry-run")
    assert everything() == after != before
    with written() as log:
        run("undo_run", number)
    assert everything() == before and {"C3", "C4"} <= {event[1] for event in log.events}
    with written() as log:
        run("undo_run", number)
    assert log.z307 == []
    run("verify_logs")


def test_what_changed_since_is_left_alone_and_listed(load, patron, item):
    number = loaded(load, HEADER + 'CARD1,"Wed, Ada",,2040-01-31\nC9,"Busy, Bo",,\n')
    services.change(patron, name="Again, Ada"), lend(Patron.objects.get(name="Busy, Bo"), item)
    said = run("undo_run", number, "--verbosity", 2).out
    assert "Name has changed since" in said and "has used the library" in said
    assert sorted(Patron.objects.values_list("name", flat=True)) == ["Again, Ada", "Busy, Bo"]
    assert patron.local_records.get().expires_on.year != 2040


def test_a_patron_whom_a_load_deleted_comes_back_with_their_history(load):
    making.patron("Gone, Gus", id="GUS", barcode="C1", email="gus@example.org")
    before = everything()
    deletion = "<z303><match-id-type>00</match-id-type><match-id>GUS</match-id><record-action>D</record-action></z303>"
    number = loaded(
        load, f"<p-file-20><patron-record>{deletion}</patron-record></p-file-20>", name="plif.xml"
    )
    assert not Patron.objects.exists()
    run("undo_run", number), part_reused_ids()
    assert everything() == before and set(PatronLogEntry.objects.values_list("patron", flat=True)) == {"GUS"}


def test_an_uploaded_load_is_undone_through_the_api(admin, api):
    file = SimpleUploadedFile("patrons.csv", f"{HEADER}C1,Ann,,\n".encode())
    page = admin.post("/admin/interop/upload/add/", {"kind": "patrons", "file": file}).url
    making.finish_runs(), admin.post(page), making.finish_runs()
    assert Patron.objects.count() == 1
    api.ok(f"job-runs/{Upload.objects.get().run_id}/undo/"), making.finish_runs()
    assert not Patron.objects.exists()


@pytest.mark.parametrize(
    "change",
    [
        lambda one: services.change(one, name="Other, Ada", birth_date="2000-02-29"),
        lambda one: services.change(one, block_2_code="02", block_2_note="Moved"),
        lambda one: services.change(one.local_records.get(), cash_limit=1234, may_renew=False),
        lambda one: services.change(one.local_records.get(), expires_on=None),
        lambda one: services.replace_card(one, "CARD9"),
        lambda one: services.add_address(one, line_1="1 Mill Lane"),
        lambda one: one.addresses.get().delete(),
        lambda one: one.local_records.get().delete(),
    ],
)
def test_staff_put_back_one_change_once(api, patron, change):
    before = everything()
    with written() as log:
        change(patron)
    (entry,) = log.z307
    page = f"/admin/patrons/patronlogentry/{entry.pk}/put-back/"
    supervisor = making.staff_client("supervisor")
    assert (
        page in supervisor.get("/admin/patrons/patronlogentry/").text
        and supervisor.post(page).status_code == 302
    )
    assert everything() == before and set(api.refusal(f"patron-log/{entry.pk}/put-back/")) == {
        "changed_since"
    }


def test_an_id_that_someone_else_has_now_is_not_put_back(api, patron):
    with written() as log:
        services.replace_card(patron, "CARD9")
    making.patron(barcode="CARD1")
    assert (
        api.post(f"patron-log/{log.z307[0].pk}/put-back/").status_code in (400, 409)
        and patron.barcode == "CARD9"
    )


def test_two_loads_are_undone_in_either_order(load, patron):
    before = everything()
    first = loaded(load, HEADER + "CARD1,First,,2040-01-31\nC9,New,,\n")
    second = loaded(load, HEADER + "CARD1,Second,,\nC9,Renamed,,\n")
    for order in ([second, first], [first, second, first]):
        with making.undone():
            for number in order:
                run("undo_run", number)
            assert everything() == before


def test_a_pin_that_a_load_gave_to_someone_with_none_is_removed(load):
    making.patron(barcode="C1")
    before = everything()
    run("undo_run", loaded(load, "barcode,name,pin\nC1,Ann,s3cret-pin\n"))
    assert everything() == before
