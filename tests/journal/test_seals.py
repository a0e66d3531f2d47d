"""The form of a seal, which stored logs depend on, and the keys that make it."""

import os
from datetime import date, datetime
from decimal import Decimal
from uuid import UUID
from zoneinfo import ZoneInfo

import pytest

from journal.seals import Keyring

CONTENT = (
    "z309", 7, None, True, "Plzeň", {"b": 2, "a": 1},
    datetime(2030, 1, 1, 11, 0, 0, 1, ZoneInfo("Europe/Prague")), date(2030, 1, 1), UUID(int=255),
)  # fmt: skip
# From `sha256sum` of the key, and `openssl dgst -sha256 -hmac KEY` of this text:
# ["z309",7,null,true,"Plze\u0148",{"a":1,"b":2},1893492000000001,741078,"000000000000000000000000000000ff"]
BY_FIRST_KEY = "9e24b553:6016b7df399871669641d5f15ad58457"
BY_SECOND_KEY = "f397f260:dd54fdb3380fad4e6f3dc821141d5f29"


@pytest.fixture
def key_file(settings, tmp_path):
    settings.KEYS_DIR = tmp_path
    return tmp_path / "seal.key"


def test_the_last_key_makes_the_known_seal():
    assert Keyring(["first-key"]).seal(CONTENT) == BY_FIRST_KEY
    assert Keyring(["first-key", "other", "second-key"]).seal(CONTENT) == BY_SECOND_KEY


def test_a_seal_matches_only_its_own_content_under_a_known_key():
    both, second = Keyring(["first-key", "second-key"]), Keyring(["second-key"])
    assert both.matches(BY_FIRST_KEY, CONTENT) and both.matches(BY_SECOND_KEY, CONTENT)
    assert not both.matches(BY_FIRST_KEY, ("z307", *CONTENT[1:]))
    assert second.knows(BY_SECOND_KEY) and not second.knows(BY_FIRST_KEY)
    assert not second.matches(BY_FIRST_KEY, CONTENT)


@pytest.mark.parametrize("damaged", ["", "9e24b553", BY_FIRST_KEY[:-1], BY_FIRST_KEY[:-1] + "é"])
def test_a_damaged_seal_does_not_match(damaged):
    assert not Keyring(["first-key"]).matches(damaged, CONTENT)


def test_a_value_with_no_agreed_form_is_refused():
    with pytest.raises(TypeError, match=r"^A Decimal cannot be sealed\.$"):
        Keyring(["first-key"]).seal([Decimal(1)])


def test_the_first_key_is_made_on_first_use_and_kept(key_file):
    seal = Keyring.load().seal(CONTENT)
    assert Keyring([key_file.read_text().strip()]).seal(CONTENT) == seal
    assert Keyring.load() is Keyring.load()


def test_each_rotation_adds_a_key_and_keeps_the_old_ones(key_file):
    seals = [Keyring.rotate().seal(CONTENT) for _ in range(2)]
    assert len(set(key_file.read_text().splitlines())) == 3
    assert seals[0] != seals[1] == Keyring.load().seal(CONTENT)
    assert all(Keyring.load().matches(seal, CONTENT) for seal in seals)


def test_a_new_key_is_on_disk_before_it_seals_anything(key_file, monkeypatch):
    key_file.write_text("first-key\n")
    keys_at_sync = []
    monkeypatch.setattr(os, "fsync", lambda file: keys_at_sync.append(len(key_file.read_text().split())))
    Keyring.rotate()
    assert keys_at_sync == [2]


@pytest.mark.parametrize(("before", "modified"), [("first-key\n", 1), ("same-width\n", 2)])
def test_a_changed_key_file_is_noticed_by_size_or_by_time(key_file, before, modified):
    for text, seconds in ((before, 1), ("second-key\n", modified)):
        key_file.write_text(text)
        os.utime(key_file, (seconds, seconds))
        seal = Keyring.load().seal(CONTENT)
    assert seal == BY_SECOND_KEY


def test_a_lasting_key_outlasts_rotation():
    """From `openssl dgst -sha256 -hmac first-key` of "rows"."""
    expected = "cf0c93cb7145c0ad095663f235cd4a2e3fa2b8119233d4a3552d4cdbdee142c9"
    assert Keyring(["first-key", "second-key"]).lasting_key(b"rows").hex() == expected
