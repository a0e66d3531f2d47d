from circulation.models import Hold
from jobs.mail.sending import send_due_mail
from tests import making
from tests.making import run, written


def test_holds_queue_travel_wait_on_the_shelf_and_are_picked_up(api, loan, item, clock, mailoutbox):
    making.branch()
    first, second = (making.patron(barcode=card, email=f"{card}@example.org") for card in ("FIRST", "SECOND"))
    places = [
        api.ok("holds/", {"patron": who.pk, "item": "ITEM1", "pickup": "WEST"})["queue_place"]
        for who in (first, second)
    ]
    assert places == [1, 2]
    assert api.refusal("holds/", {"patron": "FIRST", "item": "ITEM1"}) == ["already_requested"]
    clock("01-05 10:00")
    assert api.refusal(f"{loan}renew/") == ["requested"]
    assert api.ok("returns/", {"item": "ITEM1"})["instruction"] == "Send it to West Branch for a hold."
    assert "hold shelf" in api.ok("arrivals/", {"item": "ITEM1"})["instruction"]
    assert api.refusal("loans/", {"patron": "SECOND", "item": "ITEM1"}) == ["held_for_another"]
    send_due_mail()
    assert [(mail.to, "until 12 January 2030" in mail.body) for mail in mailoutbox] == [
        (["FIRST@example.org"], True)
    ]
    clock("01-13 10:00")
    run("run_job", "expire-holds")
    api.ok("loans/", {"patron": "SECOND", "item": "ITEM1"})
    assert list(Hold.objects.order_by("pk").values_list("status", flat=True)) == ["expired", "fulfilled"]
    assert making.actions() == ["01", "80", "80", "03", "25", "83", "29", "81", "82", "01", "84"]


def test_a_hold_on_any_copy_takes_the_first_one_back_of_the_same_volume(api, loan, item, patron):
    twin, other_volume = making.item(of=item.record), making.item(of=item.record, description="v. 2")
    hold = api.ok("holds/", {"patron": making.patron().pk, "item": "ITEM1", "any_copy": True})
    assert api.ok("returns/", {"item": other_volume.barcode})["hold"] is None
    assert api.ok("returns/", {"item": twin.barcode})["hold"] == hold["number"]
    assert api.ok("returns/", {"item": "ITEM1"})["hold"] is None


def test_photocopies_and_their_charge(api, patron, item):
    with written() as log:
        supplied, refused = (
            api.ok("photocopies/", {"patron": "CARD1", "item": "ITEM1", "pages": "3-14"})["number"]
            for _ in range(2)
        )
        api.ok(f"photocopies/{supplied}/supply/", {"page_count": 12})
        assert patron.charges.balance() == 120
        api.ok(f"photocopies/{refused}/refuse/", {"note": "Too fragile."})
        assert api.refusal(f"photocopies/{refused}/supply/", {"page_count": 1}) == ["request_ended"]
        api.ok(f"photocopies/{supplied}/", method="delete")
    assert log.event_types == ["PC", "PC", "PS", "PR", "PD"] and log.events[0] == (
        "PC",
        str(supplied),
        "ITEM1",
        "3-14",
        "MAIN",
    )
    assert (log.actions, patron.charges.balance()) == (["87", "87", "51", "88", "88", "54", "88"], 0)
