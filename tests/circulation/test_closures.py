from circulation.models import Loan
from libraries.models import CalendarDate, Closure
from tests import making
from tests.making import run, sent

ITEM = {"item": "ITEM1"}


def close(api, first, last, **more):
    answer = api.ok(
        "closures/",
        {"first_day": f"2030-{first}", "last_day": f"2030-{last}", "sublibraries": ["MAIN"], **more},
    )
    making.finish_runs()
    return answer


def test_a_closure_shows_what_it_affects_and_then_moves_it(api, loan, hold, clock):
    making.branch()
    api.ok("loans/", {"patron": "CARD1", "item": making.item(sublibrary="WEST").barcode})
    api.ok("loans/", {"patron": "CARD1", "item": making.item(sublibrary=making.branch("OPEN").pk).barcode})
    clock("01-22 10:00")
    path = hold(making.item("HELD").barcode)
    api.ok("returns/", {"item": "HELD"})  # Until the 29th.
    form = {"first_day": "2030-01-28", "last_day": "2030-02-03", "sublibraries": ["MAIN", "WEST"]}
    supervisor, page = making.staff_client("supervisor"), "/admin/libraries/closure/add/"
    preview = supervisor.post(page, form)
    assert (
        "moves 2 due dates, and keeps 1 hold" in " ".join(preview.text.split())
        and not Closure.objects.exists()
    )
    making.open_every_day("WEST")
    supervisor.post(page, {**form, "previewed": str(preview.context["closure"])}), making.finish_runs()
    due = {one.sublibrary: f"{one.due_at:%m-%d}" for one in Loan.objects.all()}
    assert due == {"MAIN": "02-04", "WEST": "02-04", "OPEN": "01-29"}
    assert api.read(path)["shelf_until"] == "2030-02-05"  # The 28th and the 29th are made up for.


def test_new_loans_and_holds_go_round_a_closure(api, patron, item, hold):
    close(api, "01-03", "01-04"), close(api, "01-29", "01-30")
    assert api.ok("loans/", {"patron": "CARD1", **ITEM})["due_at"].startswith("2030-01-31")
    path = hold()
    api.ok("returns/", ITEM)
    assert api.read(path)["shelf_until"] == "2030-01-10"


def test_days_closed_after_lending_cost_nothing_and_bring_no_letter(api, patron, item, clock, mailoutbox):
    making.rule(fines_closed_days=False)
    api.ok("loans/", {"patron": "CARD1", **ITEM})
    close(api, "01-30", "02-03"), clock("02-02 10:00"), run("run_job", "overdue")
    assert sent(mailoutbox) == []
    clock("02-04 10:00"), run("run_job", "overdue")
    assert (sent(mailoutbox), api.ok("returns/", ITEM)["fine"]) == (["Overdue: reminder 1"], "0.25")


def test_a_closure_does_not_count_towards_the_next_letter(api, loan, clock, mailoutbox):
    clock("01-30 10:00"), run("run_job", "overdue"), sent(mailoutbox), close(api, "02-01", "02-10")
    clock("02-15 10:00"), run("run_job", "overdue")
    assert sent(mailoutbox) == []
    clock("02-16 10:00"), run("run_job", "overdue")
    assert sent(mailoutbox) == ["Overdue: reminder 2"]


def test_a_hold_does_not_expire_behind_a_door_closed_by_a_special_date(api, item, hold, clock):
    path = hold()
    api.ok("returns/", ITEM)
    CalendarDate.objects.bulk_create(
        CalendarDate(sublibrary_id="MAIN", date=f"2030-01-0{day}") for day in (8, 9)
    )
    clock("01-09 10:00"), run("run_job", "expire-holds")
    assert [api.read(path)[name] for name in ("status", "shelf_until")] == ["ready", "2030-01-10"]


def test_a_closure_is_checked(api):
    making.branch("FAR", "LIB60")
    week = {"first_day": "2030-02-01", "last_day": "2030-02-07", "sublibraries": ["MAIN"]}
    for wrong in ({"last_day": "2030-01-31"}, {"last_day": "2032-01-01"}, {"sublibraries": ["NONE"]}):
        assert api.post("closures/", week | wrong).status_code == 400
    assert making.api_client("staff", library_id="LIB60").post("closures/", week).status_code == 403
    assert api.ok("closures/", week | {"dry_run": True})["id"] is None and not Closure.objects.exists()
