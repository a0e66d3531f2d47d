from datetime import timedelta

from django.utils import timezone

from gateway.models import GatewayEvent
from patrons.models import PatronLogEntry
from tests import making
from tests.interop.samples import offline_line
from tests.making import at, run
from tests.protocols.kiosk import Kiosk

EVENT_TYPES = "PC PS PR PD LC LD LR UC UD UB MC ED SC BC BU BD"


def _patron_changes(api):
    one = f"patrons/{api.ok('patrons/', {'name': 'Brief, Bea', 'email': 'bea@example.org'})['id']}/"
    for change in (
        {"name": "Brief, Beatrix"},
        {"block_1_code": "01"},
        {"block_1_code": "02"},
        {"status": "01", "expires_on": "2050-01-01"},
    ):
        api.ok(one, change, "patch")
    api.ok(one, {"barcode": "NEWCARD", "email": "beatrix@example.org"}, "patch")
    api.ok(
        f"{one}local-records/{api.rows(f'{one}local-records/')[0]['id']}/",
        {"block_1_code": "01", "may_renew": False},
        "patch",
    )
    api.ok(one, method="delete")


def _desk_work(api, wait):
    def lend(who="CARD1"):
        return f"loans/{api.ok('loans/', {'patron': who, 'item': 'ITEM1'})['number']}/"

    def take_back(days, **more):
        wait(days)
        api.ok("returns/", {"item": "ITEM1", **more})

    loan = lend()
    for step, data in (
        ("note", {"note": "x"}),
        ("recall", {}),
        ("cancel-recall", {}),
        ("claim-returned", {}),
        ("lost", {}),
        ("found", {}),
    ):
        api.ok(f"{loan}{step}/", data)
    for days in (3, 5):
        api.ok(f"{loan}due-date/", {"due_at": timezone.now() + timedelta(days)})
    api.ok(f"{loan}renew/")
    take_back(0, sublibrary=making.branch().pk)
    api.ok("arrivals/", {"item": "ITEM1"})
    api.ok("in-house-uses/", {"item": "ITEM1"})
    lend(), take_back(29)
    loan = lend()
    take_back(40)
    api.ok(f"{loan}return-date/", {"returned_at": timezone.now() - timedelta(1)})
    api.ok(f"{lend()}recall/"), take_back(20)
    api.ok(
        lend(api.ok("patrons/", {"name": "Proxy", "sponsor": api.rows("patrons/")[0]["id"]})["id"]),
        method="delete",
    )
    for verb, data in (("supply", {"page_count": 1}), ("refuse", {})):
        order = f"photocopies/{api.ok('photocopies/', {'patron': 'CARD1', 'item': 'ITEM1', 'pages': '1'})['number']}/"
        api.ok(f"{order}{verb}/", data)
    api.ok(order, method="delete")


def _cash(api, folder):
    charge = (
        f"charges/{api.ok('charges/', {'patron': 'CARD1', 'amount': '3', 'description': 'Fee'})['number']}/"
    )
    for step, data in (
        ("note", {"note": "x"}),
        ("pay", {"amount": "1"}),
        ("waive", {"amount": "1"}),
        ("pay", {}),
    ):
        api.ok(f"{charge}{step}/", data)
    (folder / "charges.csv").write_text("reference,patron,amount\nA,CARD1,1.00\n")
    run("load_charges", folder / "charges.csv")
    run("run_job", "debt")
    run("export_charges", "--output", folder / "paid.csv")
    run("load_payments", folder / "paid.csv")


def _self_check_web_and_batch(api, wait, folder):
    run("create_terminal", "kiosk", "--password", "pw")
    kiosk = Kiosk()
    (
        kiosk.checkout(),
        kiosk.checkin(more="BIY|"),
        kiosk.checkout(),
        wait(1),
        kiosk.renew(),
        kiosk.checkin(more="BIY|"),
    )
    kiosk.checkin(), kiosk.checkout(more="BIY|")
    making.signed_in().post("/account/loans/renew/")
    wait(27), run("run_job", "courtesy"), wait(3), run("run_job", "overdue"), run("run_job", "renew")
    api.ok("holds/", {"patron": api.ok("patrons/", {"name": "Waiting"})["id"], "item": "ITEM1"})
    run("run_job", "recall"), wait(1)
    minute = f"{timezone.localtime():%Y%m%d%H%M}"
    (folder / "offline.txt").write_text(
        offline_line(minute, "R", "ITEM1") + offline_line(minute, "L", "ITEM1", "CARD1")
    )
    run("load_offline", folder / "offline.txt")


def test_every_action_code_and_event_appears_through_something_that_a_user_touches(
    api, time_machine, tmp_path
):
    time_machine.move_to(at("2030-01-01 10:00"))
    making.rule(grace_minutes=1440, fine_rate=1)
    api.ok("patrons/", {"name": "Example, Ada", "barcode": "CARD1", "pin": "s3cret-pin"})
    making.item("ITEM1")

    def wait(days):
        time_machine.shift(timedelta(days))

    (
        _desk_work(api, wait),
        _cash(api, tmp_path),
        _self_check_web_and_batch(api, wait, tmp_path),
        _patron_changes(api),
    )
    assert set(making.actions(action__lt="70")) == {f"{code:02}" for code in (*range(31), *range(50, 61))}
    assert set(PatronLogEntry.objects.values_list("type", flat=True)) == {
        f"{code:03}" for code in (*range(1, 8), *range(10, 14), *range(20, 24))
    }
    assert set(GatewayEvent.objects.values_list("type", flat=True)) == set(EVENT_TYPES.split())
    run("verify_logs")
