from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from catalog.models import Item
from catalog.search import Search
from circulation.models import Charge, CirculationLogEntry
from circulation.services.cash import add_charge, pay
from circulation.services.holds import place_hold
from circulation.services.lending import lend
from circulation.services.returns import record_in_house_use, return_item
from interop.tables import TABLES
from journal.actors import acting
from patrons.models import Identifier, LocalRecord, Patron
from tests import making
from tests.interop.samples import COLUMNS, fixed, line
from tests.making import Api, at, command, real_data, run, undone, written

FREE_TEXT = {
    "z303": "field",
    "z304": "street",
    "z305": "note",
    "z30": "internal",
    "z36": "note",
    "z37": "author",
    "z31": "description",
}
FREE_TEXT |= {"z123": "request", "z307": "text", "z309": "data", "z502": "third", "z308": "value"}


def migrate(load, until=None):
    making.record("Kůň")
    for table in TABLES:
        if table == until:
            return
        content = line(table) + (line("z308", type="00", value="P1") if table == "z308" else "")
        assert not (result := load(f"import_table {table}", content)).failed, result


def signs_in(identifier, pin):
    return Api().post("auth/token/", {"identifier": identifier, "pin": pin}).status_code == 200


@pytest.mark.parametrize("table", TABLES)
def test_import_then_export_gives_the_same_bytes(load, table):
    migrate(load, until=table)
    width, columns = COLUMNS[table]
    room = columns[FREE_TEXT[table]][1]
    letters = st.sampled_from("AZ9 -.\"',;ŘÉЖ猫😀" + "aø" * (table != "z308"))

    @settings(max_examples=8)
    @given(
        st.text(letters, min_size=1, max_size=room).map(
            lambda text: ("X" + text).encode()[:room].decode(errors="ignore")
        )
    )
    def round_trip(text):
        content = line(table, **{FREE_TEXT[table]: text})
        with undone():
            assert "1 created" in load(f"import_table {table}", content).err
            assert "1 unchanged" in load(f"import_table {table}", content).err
            assert run("export_table", table).out == content and len(content.encode()) == width + 1

    round_trip()


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("saved", ["characters", "trimmed", "characters trimmed", "utf-16"])
def test_other_ways_of_padding_read_the_same(load, table, saved):
    migrate(load, until=table)
    content = line(table, by_characters="characters" in saved)
    content = content.rstrip() + "\r\n" if "trimmed" in saved else content
    assert not load(
        f"import_table {table}", content.encode("utf-16" if saved == "utf-16" else "utf-8")
    ).failed
    assert run("export_table", table).out == line(table)


@pytest.mark.parametrize(
    ("table", "content"),
    [
        (
            "z308",
            fixed(334, [(0, "02"), (2, "L" * 200), (302, "00"), (304, "P1"), (316, "ACN202001020304056")]),
        ),
        (
            "z309",
            line("z309")[:-1]
            + fixed(83, [(0, "202001020304056000000031"), (24, "2001:db8::1"), (74, "000000007")]),
        ),
        ("z303", line("z303")[:-1] + fixed(200, [(0, "Dvořák"), (100, "Antonín")])),
    ],
    ids=["z308", "z309", "z303"],
)
def test_the_newer_layouts(load, table, content):
    migrate(load, until=table)
    load(f"import_table {table}", content)
    assert run("export_table", table, "--layout", "22").out == content + "\n"
    assert ("Try --layout 22" in command("export_table", table).err) == (table == "z308")


def test_a_library_arrives_working_with_no_entries_events_or_colliding_numbers(load, api, tmp_path):
    door = making.api_client("gateway")
    with written() as log:
        migrate(load)
    assert [one.imported for one in (*log.z307, *log.z309, *log.z502)] == [True] * 3
    assert door.refusal("gateway/events/", method="get") == ["snapshot_required"]
    assert door.rows("gateway/snapshot/")[0]["patron"] == "P1" and door.rows("gateway/events/") == []
    assert LocalRecord.objects.values_list("status", "expires_on", "cash_limit").get() == (
        "07",
        date(2099, 12, 31),
        2550,
    )
    (entry,) = api.rows("circulation-log/", action="97", date_to="2020-01-02")
    assert (entry["sequence"], entry["staff"], entry["at"], entry["override"]) == (
        202001020000002,
        "JIŘÍ",
        "2020-01-02T03:04:00Z",
        True,
    )
    assert Search("BAR = OLD1").hits == 1
    files = [
        (tmp_path / table).write_text(line(table)) and f"{table}={tmp_path / table}"
        for table in ("z303", "z36", "z31")
    ]
    assert "Open balance: 4.50 here, 4.50 in the file" in run("reconcile", *files).out
    patron = making.patron()
    assert lend(patron, making.item()).pk > 700_000 and add_charge(patron, 1, "x").pk > 202001020000007
    assert place_hold(patron, Item.objects.get(barcode="OLD1")).pk > 900
    assert "balances differ" in command("reconcile", *files).err
    assert api.ok("returns/", {"item": "OLD1"})["loan"] == 500_000
    run("verify_logs")


def test_new_sequences_and_patron_ids_follow_imported_ones(load, time_machine):
    time_machine.move_to(at("2020-01-02 12:00"))
    load("import_table z309", line("z309", id="ID0000005", sequence="202001020304056"))
    patron = making.patron()
    lend(patron, making.item())
    assert (patron.pk, CirculationLogEntry.objects.get(imported=False).sequence) == (
        "ID0000006",
        202001020304057,
    )


def test_an_imported_entry_stays_out_of_another_patrons_loan(load, patron, item):
    loan = lend(patron, item)
    load("import_table z309", content := line("z309", loan=f"{loan.pk:09}"))
    assert making.actions(loan=loan.pk) == ["01"] and run("export_table", "z309").out.endswith(content)


def test_a_renumbered_charge_keeps_its_story_and_its_number_in_exports(load):
    number = "202001020000007"
    load("import_table z303", line("z303") + line("z303", id="P2"))
    load("import_table z31", line("z31") + line("z31", id="P2"))
    imported = line("z309", id="P2", action="51", loan="0" * 9, cash=number)
    load("import_table z309", imported)
    charge = pay(Charge.objects.get(patron="P2"))
    assert charge.pk != int(number) and making.actions(charge=charge.pk) == ["51", "52"]
    first, second = run("export_table", "z309").out.splitlines(keepends=True)
    assert (first, second[63:78]) == (imported, number)


def test_a_time_that_the_clock_change_skipped_is_written_back_as_it_came(load, settings):
    settings.TIME_ZONE = "Europe/Prague"
    load("import_table z307", content := line("z307", when="20200329023000", stamp="202003290230001"))
    assert run("export_table", "z307").out == content


@pytest.mark.parametrize(
    ("sums", "stored", "message"),
    [
        (["450", "00000000000300"], [450, 300], "is read in hundredths"),
        (["3", "2.50", "4.0"], [250, 400], "line 2: Z31-SUM: “3” could be hundredths or a whole amount"),
    ],
)
def test_sums_are_never_read_in_two_units(load, sums, stored, message):
    load("import_table z303", line("z303"))
    rows = "".join(f"P1;{number};O;D;{text}\n" for number, text in enumerate(sums, 1))
    assert message in load("import_table z31", "id;sequence;status;credit_debit;sum\n" + rows).err
    assert [one.amount for one in Charge.objects.order_by("pk")] == stored


def test_reconcile_names_the_lines_that_do_not_agree(load, tmp_path):
    load("import_table z303", line("z303") + line("z303", id="P2"))
    (tmp_path / "z303").write_text(line("z303") + line("z303", id="P2", name="Other") + line("z303", id="P3"))
    result = command("reconcile", f"z303={tmp_path / 'z303'}")
    assert result.failed and "line 2 differs\n     line 3 is missing\n" in result.out


def test_our_own_entries_are_written_as_specified(patron, item):
    with acting(name="x" * 9 + "é", address="2001:db8::1"):
        lend(patron, item, at("2020-01-01 10:00"))
        return_item(item)
        record_in_house_use(item)
    lent, _, fined, used = (
        one.encode() for one in run("export_table", "z309", "--layout", "22").out.splitlines()
    )
    assert (lent[27:36] != b"0" * 9, fined[27:36], fined[51:63].strip().decode()) == (
        True,
        b"0" * 9,
        patron.pk,
    )
    assert (used[:12].strip(), lent[78:108], lent[2197:2247].strip()) == (
        b"MAIN",
        b"x" * 9 + b" " * 21,
        b"2001:db8::1",
    )


def test_a_pin_is_hashed_never_exported_and_kept_working_by_the_side_file(load, tmp_path):
    migrate(load, until="z308")
    load("import_table z308", line("z308", pin="Tajné", flag="H"))
    assert Identifier.objects.get().verification.startswith("keyed$") and "Tajné" not in str(
        Identifier.objects.values()
    )
    with written() as log:
        assert signs_in("kód1", "Tajné")
    assert not Identifier.objects.get().verification.startswith("keyed$") and log.types == []
    exported = run("export_table", "z308", "--hashes", tmp_path / "hashes").out
    assert exported == line("z308")
    Identifier.objects.all().delete()
    load("import_table z308", exported, "--hashes", tmp_path / "hashes")
    assert signs_in("KÓD1", "Tajné")


@pytest.mark.parametrize(("separator", "name"), [(", ", "Sam"), (",", " Sam")])
def test_a_leading_blank_is_data_unless_every_separator_has_one(load, separator, name):
    load("import_table z303", f"Z303_REC_KEY{separator}Z303_NAME\nP1, Sam\n")
    assert Patron.objects.get(pk="P1").name == name


def test_items_load_from_a_plain_spreadsheet(load):
    number = making.record().pk
    rows = f"doc_number,item_sequence,barcode,sublibrary,item_status,colour\n{number},10,N1,MAIN,01,red\n"
    assert "only kept for export: colour" in load("import_table z30", rows).err
    assert making.api_client("read").read("items/N1/")["sublibrary"] == "MAIN"


def test_an_sql_export_with_joined_keys_cipher_text_and_unknown_columns(load):
    load(
        "import_table z303",
        "Z303_REC_KEY;z303 name;Z303_BIRTH_DATE;Z303_PROXY_FOR_ID;Our Remark\nP1;Proxy, "
        "Pia;1990-02-03;P2;keep me\nP2;Sponsor, Sam;0;;\n",
    )
    assert Patron.objects.values_list("birth_date", "sponsor").get(pk="P1") == (date(1990, 2, 3), "P2")
    assert "keep me" in run("export_table", "z303", "--format", "csv").out
    result = load(
        "import_table z308",
        f"Z308_REC_KEY\tZ308_VERIFICATION\tZ308_ID\tZ308_ENCRYPTION\n{'010042':262}\t9F3A\tP1\tH\n",
    )
    assert "cipher text" in result.err and Identifier.objects.values_list(
        "key_data", "verification"
    ).get() == ("0042", "")


def test_rejected_rows_can_be_corrected_and_loaded_and_a_dry_run_finds_the_same(load, tmp_path):
    content = (
        line("z303") + line("z303", id="P2", born="19901340") + line("z303", name="Other") + "x" * 3000 + "\n"
    )
    rehearsed = load("import_table z303", content, "--dry-run")
    assert not Patron.objects.exists()
    real = load("import_table z303", content)
    assert real.failed and real.err.splitlines()[:3] == rehearsed.err.splitlines()[:3]
    assert (
        "line 2: Z303-BIRTH-DATE: “19901340” is not a date" in real.err
        and "1 created, 0 updated, 0 unchanged, 3 rejected" in real.err
    )
    load(
        "import_table z303",
        (tmp_path / "input.rejected.seqaa").read_text().splitlines()[0].replace("19901340", "19901230"),
    )
    assert Patron.objects.count() == 2


def test_a_map_links_administrative_to_bibliographic_numbers(load, tmp_path):
    record, content = making.record(), line("z30", doc="000000555")
    assert "There is no record 000000555" in load("import_table z30", content).err
    (tmp_path / "map.csv").write_text("adm,bib\n555,000000001\n")
    load("import_table z30", content, "--map", tmp_path / "map.csv")
    assert Item.objects.get().record == record and run("export_table", "z30").out == content


@pytest.mark.services
@pytest.mark.parametrize("option", [["--numbers-from-001"], []])
@pytest.mark.django_db
def test_the_plzen_records_and_items(tmp_path, option):
    run("import_marc", real_data("plzen-bibs.mrc.gz"), *option)
    words = ["import_table", "z30", real_data("plzen-items.tsv.gz"), "--rejects", tmp_path]
    assert "Nothing was loaded" in command(*words).err and not Item.objects.exists()
    result = command(*words, "--same-numbers")
    assert result.err.count("There is no record") == 21 and "And 1,225 more like this (line " in result.err
    assert Item.objects.count() == 1372 and all(
        item.record.control_number == f"{item.adm_number:09}"
        for item in Item.objects.select_related("record")
    )


@settings(max_examples=150)
@given(
    st.sampled_from(sorted(TABLES)),
    st.integers(0, 450),
    st.text("0 9-AZ,\té猫", min_size=1, max_size=15),
    st.integers(0, 3),
)
def test_a_damaged_line_is_loaded_or_rejected_and_never_a_crash(load, table, at_column, damage, removed):
    with undone():
        load("import_table z303", line("z303"))
        content = line(table)
        result = load(
            f"import_table {table}",
            content[:at_column] + damage + content[at_column + len(damage) + removed - 1 :],
            "--dry-run",
        )
        assert "This was a dry run" in result.err
