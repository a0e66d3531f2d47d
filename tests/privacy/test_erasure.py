import json
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.utils import timezone

from circulation.services import cash, holds, loan_changes, photocopies
from circulation.services.lending import lend
from circulation.services.returns import return_item
from jobs.background import do_waiting_runs
from patrons import services
from patrons.models import Patron
from tests import making
from tests.making import run

TRACES = ("Zzyzx", "ZZPATRON", "ZZOLDCARD", "ZZCARD", "zz@example.org", "Zz Street")


@pytest.fixture
def busy_patron(api, admin, settings):
    settings.EMAIL_BACKEND = "jobs.mail.folder.FolderBackend"
    details = {
        "id": "ZZPATRON",
        "name": "Zzyzx, Zed",
        "barcode": "ZZOLDCARD",
        "email": "zz@example.org",
        "pin": "1234",
    }
    api.ok("patrons/", details, headers={"Idempotency-Key": "a"})
    patron = Patron.objects.get()
    services.replace_card(patron, "ZZCARD")
    services.change_address(patron, line_1="1 Zz Street")
    api.post("patrons/", {"name": "Clash", "barcode": "ZZCARD"}, headers={"Idempotency-Key": "b"})
    loan = lend(patron, making.item(), timezone.now() - timedelta(30))
    loan_changes.add_loan_note(loan, "Mr Zzyzx rang.")
    run("run_job", "overdue")
    return_item(loan.item)
    cash.pay_towards_balance(patron)
    sponsor = making.patron()
    making.patron(sponsor=patron).delete()
    services.change(patron, sponsor=sponsor)
    return_item(lend(patron, making.item()).item)
    services.change(patron, sponsor=None)
    holds.place_hold(patron, making.item())
    photocopies.request_photocopy(patron, making.item(), "1")
    making.signed_in("ZZCARD", "1234").post("/history/save/", {"q": "anything"})
    admin.post(
        "/admin/interop/upload/add/",
        {"kind": "patrons", "file": SimpleUploadedFile("p.csv", b"id,name,action\nZZPATRON,Other,I\n")},
    )
    do_waiting_runs()
    return patron


def places_with_traces(folder):
    found = set()
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f'SELECT * FROM "{table}"')
            if any(trace.lower() in str(rows).lower() for rows in [cursor.fetchall()] for trace in TRACES):
                found.add(table)
    files = [path for path in folder.rglob("*") if path.is_file()]
    return found | {
        path.parent.name for path in files if any(trace.encode() in path.read_bytes() for trace in TRACES)
    }


def erase(client, key="ZZPATRON"):
    return client.post(f"/admin/privacy/retention/erase/{key}/", {"patron_id": key})


def test_after_an_erasure_nothing_is_left_but_what_a_gateway_has_yet_to_read(
    committing, busy_patron, admin, settings
):
    door = making.api_client("gateway")
    assert {
        "z307",
        "z309",
        "z502",
        "jobs_mail",
        "jobs_runline",
        "libraries_storedanswer",
        "mail",
    } <= places_with_traces(settings.DATA_DIR)
    assert erase(admin).status_code == 302
    assert places_with_traces(settings.DATA_DIR) == {"z502"}
    feed = door.read("gateway/events/")
    assert ("UD", "ZZCARD") in [(event["type"], event["event_id"]) for event in feed["results"]]
    door.ok("gateway/ack/", {"position": feed["position"]})
    assert places_with_traces(settings.DATA_DIR) == set()
    run("verify_logs")


def test_a_patron_who_owes_anything_stays(admin, patron):
    cash.add_charge(patron, 1, "Fee")
    assert "not settled" in erase(admin, patron.pk).text and Patron.objects.exists()


def test_the_download_holds_everything_but_secrets(busy_patron, api):
    api.read(f"patrons/{busy_patron.pk}/")
    text = making.signed_in("ZZCARD", "1234").get("/account/download/").getvalue().decode()
    data = json.loads(text)
    assert [name for name, rows in data.items() if not rows] == []
    assert all(trace in text for trace in TRACES) and data["charges"][0]["amount"] == "0.50"
    assert busy_patron.identifiers.first().verification not in text and "Placeholder" not in text
