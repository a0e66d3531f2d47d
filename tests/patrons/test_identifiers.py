import pytest
from django.core.exceptions import ValidationError
from django.db.models.functions import Lower

from common.refusals import Refused
from libraries.models import Library
from patrons.models import Identifier, KeyType, Patron
from tests import making
from tests.making import Api, written


def signs_in(identifier, pin, **more):
    return Api().post("auth/token/", {"identifier": identifier, "pin": pin, **more}).status_code == 200


def test_values_are_trimmed_and_upper_cased_and_leading_zeros_count(api):
    made = api.ok("patrons/", {"name": "A", "barcode": " b00123"})
    assert made["barcode"] == "B00123"
    assert api.ok("loans/", {"patron": " b00123 ", "item": making.item().barcode})["patron"] == made["id"]
    assert api.post("loans/", {"patron": "B123", "item": making.item().barcode}).status_code == 400
    assert (
        api.post(f"patrons/{made['id']}/identifiers/", {"key_type": "02", "key_data": "  "}).status_code
        == 400
    )


def test_generated_values_skip_used_ones_and_are_never_issued_twice():
    making.patron(id="ID0000002", barcode="B0000001")
    first = making.patron()
    assert (first.pk, first.barcode) == ("ID0000001", "B0000002")
    first.delete()
    (second,) = Patron.objects.bulk_create([Patron(name="Bulk")])
    assert (second.pk, second.barcode) == ("ID0000003", "B0000003")


def test_a_clash_is_refused_by_name_but_private_libraries_may_share_a_value(api, patron):
    other = making.patron()
    answer = api.post(f"patrons/{other.pk}/identifiers/", {"key_type": "02", "key_data": "card1"})
    assert (
        answer.status_code == 409
        and f"CARD1 is already an ID of type 01 of patron {patron.pk}" in answer.json()["detail"]
    )
    api.ok(f"patrons/{patron.pk}/identifiers/", {"key_type": "02", "key_data": "CARD1"})
    making.branch("EAST", "LIB60")
    for library in ("LIB50", "LIB60"):
        api.ok(
            "patrons/", {"name": library, "barcode": "SAME", "user_library": library, "pin": f"pin-{library}"}
        )
    assert api.refusal("patrons/", {"name": "Shared", "barcode": "SAME"}) == ["id_taken"]
    assert signs_in("same", "pin-LIB60", library="LIB60") and not signs_in("same", "pin-LIB60")


def test_bulk_writes_obey_the_same_rules(patron):
    other = making.patron()
    cards = Identifier.objects.filter(patron=other, key_type="01")
    for attempt in (
        lambda: cards.update(key_data=patron.pk),
        lambda: cards.update(key_data=Lower("key_data")),
        lambda: Identifier.objects.filter(key_type="00").delete(),
        lambda: Identifier.objects.filter(patron=other, key_type="00").update(key_data="OTHER"),
    ):
        with pytest.raises((Refused, ValidationError)):
            attempt()
    assert sorted(other.identifiers.values_list("key_data", flat=True)) == ["B0000001", other.pk]


def test_replacing_a_card_is_one_entry_and_one_event(api, patron):
    with written() as log:
        api.ok(f"patrons/{patron.pk}/replace-card/", {"barcode": "card2"})
    assert [(one.type, one.changes) for one in log.z307] == [
        ("007", {"key_data": {"old": "CARD1", "new": "CARD2"}})
    ]
    assert log.events == [("UB", "CARD2", "01", "CARD1")]
    assert signs_in("CARD2", "s3cret-pin") and not signs_in("CARD1", "s3cret-pin")


def test_another_changed_id_is_a_deletion_then_a_creation_and_type_77_is_silent(api, patron):
    ids = f"patrons/{patron.pk}/identifiers/"
    campus = api.ok(ids, {"key_type": "02", "key_data": "OLD"})
    with written() as log:
        api.ok(f"{ids}{campus['id']}/", {"key_data": "NEW"}, "patch")
        api.ok(ids, {"key_type": "77", "key_data": patron.pk, "verification": "01-green"})
    assert log.events == [("UD", "OLD", "02", ""), ("UC", "NEW", "02", "OLD")]
    assert not signs_in(patron.pk, "01-green")


def test_a_type_can_need_a_verification_or_be_kept_from_a_channel(api, patron):
    KeyType.objects.filter(pk="02").update(requires_verification=True, in_opac=False)
    ids = f"patrons/{patron.pk}/identifiers/"
    assert api.post(ids, {"key_type": "02", "key_data": "S1"}).status_code == 400
    api.ok(ids, {"key_type": "02", "key_data": "S1", "verification": "9999"})
    assert not signs_in("S1", "9999")
    assert api.ok("loans/", {"patron": "S1", "item": making.item().barcode})


def test_a_generated_verification_is_shown_once_and_works(api):
    Library.objects.filter(pk="LIB50").update(generates_verification_01=True)
    made = api.ok("patrons/", {"name": "A"})
    assert signs_in(made["barcode"], made["generated_verifications"][made["barcode"]])
    assert api.read(f"patrons/{made['id']}/")["generated_verifications"] == {}


def test_an_empty_password_never_signs_in():
    made = making.patron()
    assert not signs_in(made.pk, "") and not signs_in(made.pk, "anything")


def test_an_inactive_id_works_until_the_library_says_otherwise(patron):
    with written() as log:
        Identifier.objects.filter(key_data="CARD1").update(status="NA")
        assert signs_in("CARD1", "s3cret-pin")
        Library.objects.filter(pk="LIB50").update(refuses_inactive_ids=True)
        assert not signs_in("CARD1", "s3cret-pin")
        Identifier.objects.filter(key_data="CARD1").update(status="AC")
    assert log.events == [("UD", "CARD1", "01", ""), ("UC", "CARD1", "01", "")]


def test_a_hash_is_useless_without_the_key(patron, settings, tmp_path):
    settings.KEYS_DIR = tmp_path / "other-keys"
    assert not signs_in("CARD1", "s3cret-pin")
