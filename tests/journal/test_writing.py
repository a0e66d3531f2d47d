from contextlib import suppress
from unittest import mock

import pytest
from django.db import DatabaseError, connection, transaction

from circulation.models import CirculationLogEntry, Loan
from circulation.services.lending import lend
from gateway.models import GatewayEvent
from journal import writer
from journal.models import AppendOnlyError, LogCode, SystemLogEntry
from journal.operations import atomic_operation
from patrons.models import PatronLogEntry
from tests import making
from tests.making import at, written


def test_a_loan_whose_log_write_fails_leaves_nothing(patron, item):
    real = writer.insert_all

    def failing(*groups):
        real(*(entries for entries in map(list, groups) if not isinstance(entries[0], GatewayEvent)))
        raise DatabaseError("disk full")

    with written() as log, mock.patch.object(writer, "insert_all", failing), pytest.raises(DatabaseError):
        lend(patron, item)
    assert (Loan.objects.count(), log.actions, log.events) == (0, [], [])
    lend(patron, item)
    assert CirculationLogEntry.objects.get().position == 1


def test_a_rolled_back_savepoint_takes_its_entries_with_it(patron):
    with written() as log, atomic_operation():
        with suppress(ZeroDivisionError), transaction.atomic():
            making.patron("Never, Was")
            raise ZeroDivisionError
        patron.title, patron.block_1_code = "Dr", "01"
        patron.save()
    assert log.types == ["001", "002"]
    assert len({entry.operation_id for entry in [*log.z307, *log.z502]}) == 1
    assert list(PatronLogEntry.objects.order_by("pk").values_list("pk", flat=True)) == list(range(1, 8))


def test_the_sequence_begins_with_the_day_and_never_goes_back(time_machine):
    for day in ("2031-05-06", "2031-05-04", "2031-05-07"):
        time_machine.move_to(at(f"{day} 12:00"))
        making.patron()
    sequences = list(PatronLogEntry.objects.order_by("pk").values_list("sequence", flat=True))
    assert sequences[::4] == [203105060000001, 203105060000005, 203105070000001]


def test_a_day_filter_finds_entries_whose_sequence_has_another_day(api, time_machine):
    for day in ("2031-05-06", "2031-05-04"):
        time_machine.move_to(at(f"{day} 12:00"))
        made = making.patron()
    assert {
        row["patron"] for row in api.rows("patron-log/", date_from="2031-05-04", date_to="2031-05-04")
    } == {made.pk}


@pytest.mark.parametrize(
    "change",
    [
        lambda entry: entry.save(),
        lambda entry: entry.delete(),
        lambda entry: PatronLogEntry.objects.update(staff="x"),
        lambda entry: PatronLogEntry.objects.all().delete(),
        lambda entry: PatronLogEntry.objects.bulk_create([entry]),
        lambda entry: PatronLogEntry._base_manager.bulk_update([entry], ["staff"]),
    ],
)
def test_the_orm_cannot_change_an_entry(patron, change):
    with pytest.raises(AppendOnlyError):
        change(PatronLogEntry.objects.first())


@pytest.mark.parametrize("statement", ["UPDATE z307 SET staff = 'x'", "DELETE FROM z307", "DELETE FROM z309"])
def test_triggers_refuse_casual_sql(patron, item, statement):
    lend(patron, item)
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        connection.cursor().execute(statement)


def test_switching_a_code_off_is_recorded_and_silences_no_event(patron, item):
    client, code = making.staff_client("administrator", "boss"), LogCode.objects.get(log="z309", code="01")
    client.post(
        f"/admin/journal/logcode/{code.pk}/change/", {"text_en": "Regular loan", "text_de": code.texts["de"]}
    )
    with written() as log:
        lend(patron, item)
    assert (log.actions, log.event_types) == ([], ["LC"])
    assert SystemLogEntry.objects.values_list("staff", "changes").get(event="code") == (
        "boss",
        {"enabled": {"old": True, "new": False}},
    )
    client.post(f"/admin/journal/logcode/{code.pk}/change/", {"enabled": "on", "text_en": "Lent out"})
    lend(patron, making.item())
    assert CirculationLogEntry.objects.get().text == "Lent out"
