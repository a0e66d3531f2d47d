from datetime import timedelta
from pathlib import Path

import polib
from django.conf import settings
from django.utils import timezone

from circulation.models import CirculationLogEntry
from circulation.services.cash import add_charge
from circulation.services.holds import place_hold
from circulation.services.lending import lend
from circulation.services.loan_changes import add_loan_note
from patrons.services import update_patron
from tests import making
from tests.harness.forms import submit
from tests.making import signed_in


def test_renewing_one_or_all_is_a_web_renewal(patron):
    first, _, wanted = (
        lend(patron, making.item(title=title), timezone.now() - timedelta(5))
        for title in ("One", "Two", "Three")
    )
    place_hold(making.patron(), wanted.item)
    client = signed_in()
    assert "“One” is renewed until" in client.post(f"/account/loans/{first.pk}/renew/", follow=True).text
    assert "Three: Another patron is waiting" in client.post("/account/loans/renew/", follow=True).text
    assert (
        list(CirculationLogEntry.objects.filter(action="12").values_list("staff", flat=True))
        == ["WWW-OPAC"] * 2
    )


def test_requesting_and_cancelling_from_a_record(patron, item):
    client, record = signed_in(), f"/record/{item.record_id}/"
    submit(client, f"{record}hold/")
    submit(client, f"{record}photocopy/", pages="1-2")
    assert (
        "place 1 in the queue" in client.get("/account/").text
        and "Holds waiting: 1" in client.get(record).text
    )
    client.post(f"/account/holds/{patron.holds.get().pk}/cancel/")
    client.post(f"/account/photocopies/{patron.photocopyrequests.get().pk}/cancel/")
    assert (making.actions(), patron.photocopyrequests.count()) == (["80", "87", "73", "88"], 0)


def test_a_patron_sees_their_activity_but_no_staff_note(patron, item):
    add_loan_note(lend(patron, item), "Was rude.")
    me = making.patron_api(patron)
    seen = signed_in().get("/account/activity/").text + str([me.rows("me/activity/"), me.rows("me/loans/")])
    assert "Middlemarch" in seen and "rude" not in seen


def test_the_opac_speaks_german(patron, item, client):
    client.post("/language/", {"language": "de"})
    page = client.get("/search/", {"q": "middlemarch"}).text
    assert '<html lang="de">' in page and "1 Treffer" in page and "Verfügbar" in page


def test_german_amounts_have_a_decimal_comma_but_the_api_keeps_its_point(patron, mailoutbox):
    add_charge(update_patron(patron, language="de"), 1250, "Lost key")
    making.run("run_job", "debt")
    assert "Gebühren von 12,50 offen" in mailoutbox[0].body
    assert "12,50 EUR" in signed_in().get("/account/", headers={"Accept-Language": "de"}).text
    assert making.patron_api(patron).rows("me/charges/")[0]["amount"] == "12.50"


def test_the_german_catalogue_is_complete_and_compiled():
    folder = Path(settings.LOCALE_PATHS[0], "de", "LC_MESSAGES")
    source = polib.pofile(str(folder / "django.po"))
    assert source.percent_translated() == 100
    assert {one.msgid: one.msgstr for one in polib.mofile(str(folder / "django.mo"))} == {
        one.msgid: one.msgstr for one in source
    }
