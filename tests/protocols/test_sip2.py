import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysip2.codec import decode_message

from catalog.models import Item
from circulation.models import Action, CirculationLogEntry, Hold, Loan, Transit
from circulation.services.cash import add_charge
from circulation.services.holds import place_hold
from circulation.services.lending import lend
from interop.models import Terminal
from patrons.models import Patron
from protocols.sip2.messages import FIXED
from protocols.sip2.session import HangUp, Session
from tests import making
from tests.making import at, run, undone
from tests.protocols.kiosk import DATE, Kiosk, fields_of


@pytest.fixture
def kiosk(time_machine, patron, item):
    time_machine.move_to(at("2030-01-01 10:00"))
    Patron.objects.get().local_records.update(expires_on=None)
    run("create_terminal", "kiosk", "--password", "pw")
    return Kiosk()


def test_nothing_but_status_works_before_login(kiosk):
    session = Session("127.0.0.1")
    assert session.answer(b"9900802.00AY1AZFCA0").startswith(b"98Y")
    assert session.answer(b"9300CNkiosk|COwrong|") == b"940\r"
    with pytest.raises(HangUp):
        session.answer(f"17{DATE}AO|ABITEM1|".encode())


def test_every_answer_decodes_with_an_independent_codec(kiosk, patron, time_machine):
    add_charge(patron, 100, "Fee")
    other, who = making.item().barcode, "AO|AACARD1|"
    answers = [
        kiosk.checkout(),
        kiosk.checkout("NONE"),
        kiosk.renew(),
        kiosk.checkin(),
        kiosk.checkin("NONE"),
    ]
    for text in (
        *(
            "9900802.00",
            f"23001{DATE}{who}",
            f"63001{DATE}  Y       {who}ADs3cret-pin|",
            f"17{DATE}AO|ABITEM1|",
            f"65{who}",
        ),
        *(
            f"37{DATE}0100EURBV1.00|{who}",
            f"15+{DATE}{who}AB{other}|",
            f"01N{DATE}{who}ALKept|",
            f"25{DATE}{who}",
            f"35{DATE}{who}",
        ),
    ):
        answers.append(kiosk.say(text))
    assert [
        answer[:3] for answer in answers
    ] == "121 120 300 101 100 98Y 24_ 64_ 180 661 38Y 161 24Y 26_ 36Y".replace(" ", ",").replace(
        "_", " "
    ).split(",")
    assert [decode_message(answer.encode()).sequence_number for answer in answers] == [
        *range(1, 10),
        *range(6),
    ]
    assert set(CirculationLogEntry.objects.exclude(action="51").values_list("staff", flat=True)) == {"kiosk"}


def test_resends_and_repeats_are_never_applied_twice(kiosk, patron):
    add_charge(patron, 500, "Fee")
    answer = kiosk.say(f"37{DATE}0100EURBV1.00|AO|AACARD1|").encode()
    assert kiosk.exchange(b"97AZFEF5") == kiosk.exchange(kiosk.last) == answer
    assert kiosk.exchange(kiosk.last[:-4] + b"0000") == b"96AZFEF6\r"
    assert Kiosk().exchange(kiosk.last) == answer and patron.charges.balance() == 400


def test_a_title_cannot_forge_a_field_and_the_character_set_is_the_terminals(kiosk):
    making.item("ODD", title="Žluť|AFforged\r\n｜é")
    Terminal.objects.update(encoding="iso-8859-1")
    answer = kiosk.exchange(f"17{DATE}AO|ABODD|".encode()).decode("latin-1")
    assert dict(fields_of(answer))["AJ"] == "Zlut/AFforged  /é" and answer.count("\r") == 1


def test_a_wrong_pin_learns_nothing_and_lends_nothing(kiosk):
    wrong, unknown = (
        dict(fields_of(kiosk.say(f"63001{DATE}  Y       AO|AA{card}|ADnope|")))
        for card in ("CARD1", "NOBODY")
    )
    assert wrong | {"AA": ""} == unknown | {"AA": ""} and wrong["CQ"] == "N"
    assert kiosk.checkout(more="ADnope|").startswith("120")
    Terminal.objects.update(requires_pin=True)
    assert kiosk.checkout().startswith("120") and kiosk.checkout(more="ADs3cret-pin|").startswith("121")


def test_cancelling_undoes_only_the_terminals_own_latest_action_with_its_fine(
    kiosk, patron, item, time_machine
):
    run("create_terminal", "other", "--password", "pw")
    kiosk.checkout()
    assert Kiosk("other").checkin(more="BIY|").startswith("100")
    time_machine.move_to(at("2030-02-02 10:00"))
    assert kiosk.checkout().startswith("121Y") and patron.charges.balance() == 100
    assert kiosk.checkin(more="BIY|").startswith("101N") and kiosk.checkin(more="BIY|").startswith("100")
    assert (Loan.objects.values_list("due_at", "renewals").get(), patron.charges.balance()) == (
        (at("2030-01-29 23:59"), 0),
        0,
    )
    place_hold(making.patron(), item, making.branch().pk)
    assert dict(fields_of(kiosk.checkin()))["CV"] == "02"
    assert kiosk.checkout(more="BIY|").startswith("121")
    assert (
        Loan.objects.get().is_open,
        Hold.objects.get().status,
        Transit.objects.count(),
        patron.charges.balance(),
    ) == (True, "waiting", 0, 0)
    assert making.actions(hold=None) == ["09", "14", "51", "26", "54", "10", "25", "51", "60", "54"]


def test_a_cancellation_comes_too_late_once_the_desk_has_acted(kiosk, api):
    api.ok(f"loans/{kiosk.checkout() and Loan.objects.get().pk}/recall/")
    assert kiosk.checkin(more="BIY|").startswith("100") and Loan.objects.get().is_open


def test_no_block_messages_are_offline_circulation(kiosk):
    Patron.objects.update(block_1_code="01")
    assert kiosk.checkout().startswith("120") and kiosk.checkout(
        flags="NY", date="20291230    090000"
    ).startswith("121")
    kiosk.checkin(no_block="Y", date="20291231   Z090000")
    assert list(CirculationLogEntry.objects.order_by("pk").values_list("action", "at")) == [
        ("02", at("2029-12-30 09:00")),
        ("04", at("2029-12-31 09:00")),
    ]


def test_an_expired_card_gets_the_same_sentence_on_every_channel(kiosk, api, admin, patron, time_machine):
    kiosk.checkout()
    patron.local_records.update(expires_on="2030-01-20")
    time_machine.move_to(at("2030-01-28 10:00"))
    number, desk = Loan.objects.get().pk, making.staff_client("desk")
    told = [
        kiosk.renew(),
        api.post(f"loans/{number}/renew/").text,
        desk.post(f"/admin/circulation/loan/desk/?patron={patron.pk}", {"scan": "ITEM1"}).text,
        making.signed_in().post(f"/account/loans/{number}/renew/", follow=True).text,
        run("run_job", "renew").out,
    ]
    assert ["The card expired on 20 January 2030." in text for text in told] == [True] * 5


_VALUES = st.sampled_from(
    ["CARD1", "ITEM1", "Y", "-1", "1.00", "9" * 30, DATE, "00000000    999999", "²", ""]
) | st.text(max_size=5)
_TAGS = st.sampled_from(["AA", "AB", "AD", "AL", "BI", "BK", "BP", "BQ", "BS", "BV", "BW", "CG"])


@settings(max_examples=300)
@given(
    st.sampled_from(sorted(set(FIXED) - {"93"})),
    st.data(),
    st.dictionaries(_TAGS, _VALUES),
    st.binary(max_size=3),
)
def test_any_message_gets_one_answer(kiosk, code, data, tagged, noise):
    fixed = "".join(
        data.draw(st.sampled_from(["Y", "N", "+", "*", DATE, "EUR", "|"])).ljust(width)[:width]
        for width in FIXED[code].values()
    )
    text = (
        code
        + fixed
        + "".join(f"{tag}{value}|" for tag, value in ({"AA": "CARD1", "AB": "ITEM1"} | tagged).items())
    )
    with undone():
        answer = kiosk.exchange(text.encode(errors="replace") + noise)
    assert answer.count(b"\r") == 1 and answer[:2].isdigit()


def test_a_no_block_checkout_of_ones_own_loan_is_a_renewal(kiosk, time_machine):
    kiosk.checkout()
    time_machine.move_to(at("2030-01-20 10:00"))
    assert kiosk.checkout(flags="NY", date="20300119    090000").startswith("121Y")
    assert Loan.objects.get().renewals == 1


def test_a_holds_last_day_is_stored_or_refused(kiosk):
    lend(making.patron(), Item.objects.get())
    message = f"15+{DATE}AO|AACARD1|ABITEM1|BW{{}}|"
    assert kiosk.say(message.format("2030-03-01")).startswith("160")
    assert kiosk.say(message.format("20300301")).startswith("161")
    assert str(Hold.objects.get().wanted_until) == "2030-03-01"


def test_a_no_block_renewal_is_a_renewal(kiosk, patron, item, time_machine):
    kiosk.checkout()
    place_hold(making.patron(barcode="CARD2"), item)
    time_machine.move_to(at("2030-01-20 10:00"))
    message = "29{}Y20300119    09000020300301    120000AO|AA{}|ABITEM1|"
    assert kiosk.say(message.format("N", "CARD2")).startswith("300")
    assert kiosk.say(message.format("N", "CARD1")).startswith("301Y")
    assert kiosk.say(message.format("Y", "CARD2")).startswith("301Y")  # The same one, and not a second.
    loan, entry = Loan.objects.get(), CirculationLogEntry.objects.latest("pk")
    assert (loan.patron, loan.renewals, loan.due_at) == (patron, 1, at("2030-03-01 12:00"))
    assert (entry.action, entry.at) == (Action.SELF_CHECK_RENEWAL, at("2030-01-19 09:00"))
    assert ("AA", "CARD1") in fields_of(kiosk.checkin()) and kiosk.say("9900802.00").startswith("98YYYYYY")
