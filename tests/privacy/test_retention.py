import pytest

from circulation.models import Charge, CirculationLogEntry, Hold, Loan
from circulation.services import cash, holds, renewals
from circulation.services.lending import lend
from circulation.services.returns import return_item
from circulation.statistics import daily_figures
from gateway.models import GatewayEvent
from jobs.models import Mail, RunLine
from journal.actors import Channel, acting
from journal.models import PurgedRange, SystemLogEntry
from libraries.models import StoredAnswer
from libraries.reach import EVERYWHERE
from patrons.models import PatronLogEntry
from privacy.models import Retention
from tests import making
from tests.making import at, run


@pytest.fixture
def on(time_machine):
    time_machine.move_to(at("2030-01-01 10:00"))
    return lambda day: time_machine.move_to(at(f"2030-{day} 10:00"))


@pytest.fixture
def stories(on, patron, item):
    """A loan that ended late and owes 2.00, and an equally old one that is still open."""
    closed, still_open = lend(patron, item), lend(making.patron(), making.item())
    on("01-02")
    with acting(channel=Channel.DESK):
        renewals.renew(closed)
    on("02-07")
    run("run_job", "overdue")
    return_item(item)
    return closed, still_open


def keep(**periods):
    Retention.objects.update_or_create(library_id="LIB50", defaults=periods)


def test_nothing_happens_until_a_period_is_set_or_in_a_dry_run(stories, on):
    cash.pay(Charge.objects.get())
    on("12-01")
    before = list(CirculationLogEntry.objects.order_by("pk").values())
    run("run_job", "anonymise"), run("run_job", "purge")
    keep(anonymise_after_days=1, purge_after_days=1)
    assert "purged 1 ended loans" in run("run_job", "purge", "--dry-run").out
    assert (
        list(CirculationLogEntry.objects.order_by("pk").values()) == before
        and not SystemLogEntry.objects.filter(event__in=["anonymise", "purge"]).exists()
    )


def test_a_closed_loan_is_purged_whole_and_an_open_one_keeps_everything(stories, on):
    closed, still_open = stories
    assert making.actions(loan=closed.pk) == ["01", "11", "16", "06", "51"]
    cash.pay(Charge.objects.get())
    on("02-20")
    keep(purge_after_days=10)
    figures = daily_figures(EVERYWHERE, 60)
    run("run_job", "purge")
    assert making.actions() == making.actions(loan=still_open.pk) == ["01", "16"]
    assert (list(Loan.objects.all()), Charge.objects.count(), PatronLogEntry.objects.count()) == (
        [still_open],
        0,
        0,
    )
    assert daily_figures(EVERYWHERE, 60) == figures and sum(day.loans for day in figures) == 2
    assert SystemLogEntry.objects.filter(event="purge", data__contains="1 ended loans").exists()
    assert PurgedRange.objects.filter(log="z307").count() == 1
    run("verify_logs")


def test_a_loan_that_owes_is_anonymised_only_once_it_is_paid(stories, on, patron):
    keep(anonymise_after_days=5)
    on("03-01")
    run("run_job", "anonymise")
    assert patron.loans.count() == 1 and len(making.actions(patron=patron.pk)) == 5
    cash.pay(Charge.objects.get())
    on("03-07")
    run("run_job", "anonymise")
    for model in (CirculationLogEntry, GatewayEvent, Mail, RunLine, Loan, Charge):
        assert not model.objects.filter(patron=patron.pk).exists(), model
    assert "Ada" not in str(Mail.objects.values())
    assert (Loan.objects.count(), len(making.actions(patron="SCR20300307"))) == (2, 6)
    run("verify_logs")


def test_a_patron_may_keep_their_history_and_each_library_has_its_own_periods(on, patron, item):
    making.branch("EAST", "LIB60")
    other = making.patron()
    other.local_records.update(sublibrary="ALEPH")
    making.patron_api(patron).ok("me/", {"keeps_history": True}, "patch")
    for who, what in ((patron, item), (other, making.item(sublibrary="EAST")), (other, item)):
        lend(who, what)
        return_item(what)
    keep(anonymise_after_days=1, purge_after_days=1)
    on("01-05")
    run("run_job", "anonymise"), run("run_job", "purge")
    assert list(Loan.objects.order_by("pk").values_list("patron", "library")) == [
        (patron.pk, "LIB50"),
        (other.pk, "LIB60"),
    ]
    assert len(making.actions(patron=patron.pk)) == 2


def test_holds_and_stored_answers_are_reached_too(on, api, patron, item):
    api.ok(
        "holds/",
        {"patron": "CARD1", "item": "ITEM1", "note": "For my thesis"},
        headers={"Idempotency-Key": "k"},
    )
    holds.cancel_hold(Hold.objects.get())
    keep(anonymise_after_days=1, purge_after_days=3)
    on("01-03")
    run("run_job", "anonymise")
    assert (
        Hold.objects.values_list("patron", "note").get() == (None, "")
        and StoredAnswer.objects.get().body == ""
    )
    on("01-05")
    run("run_job", "purge")
    assert not (Hold.objects.exists() or StoredAnswer.objects.exists() or making.actions())
