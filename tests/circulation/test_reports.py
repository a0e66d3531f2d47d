import io
import random
from collections import Counter
from datetime import date, timedelta
from html import unescape
from re import findall

import pytest
from django.utils import timezone
from openpyxl import load_workbook

from catalog.models import ItemStatus
from circulation.models import CirculationLogEntry, DailyTotal, Loan, Total
from circulation.reports import totals
from circulation.reports.totals import begin_totals
from journal import redaction
from journal.models import Head
from patrons.models import PatronStatus
from privacy.models import Retention
from tests import making
from tests.making import run

REPORTS = "/admin/circulation/total/"
USES = {"loans": "01 02 09 28", "renewals": "11 12 13 14", "returns": "03 04 06 07 08 10", "in_house": "30"}
ITEM = {"item": "ITEM1"}


def cents(text):
    return int(text.replace(".", ""))


def work_at_random(seed, time_machine, steps=70):
    """Over about three years, by two clerks at two branches."""
    dice, west = random.Random(seed), making.branch()
    ItemStatus.objects.create(code="02", name="Short"), PatronStatus.objects.create(code="02", name="Student")
    cards = [making.patron(status=status, expires_on=None).pk for status in ("01", "02")]
    books = [
        making.item(status=dice.choice(["01", "02"]), collection=dice.choice(["", "JUV"])).barcode
        for _ in range(4)
    ]
    clerks = [making.api_client("staff", name) for name in ("ann", "bob")]
    for _ in range(steps):
        time_machine.shift(timedelta(hours=dice.choice([1, 30, 1000])))
        api, who, what = dice.choice(clerks), {"patron": dice.choice(cards)}, {"item": dice.choice(books)}
        place, earlier = (
            {"sublibrary": dice.choice(["MAIN", west.pk])},
            (timezone.now() - timedelta(minutes=30)).isoformat(),
        )
        loan, charge = (
            dice.choice(api.rows(route, open="true") or [{"number": 0}])["number"]
            for route in ("loans/", "charges/")
        )
        route, data = dice.choice(
            [
                *[("loans/", who | what | place | {"override": True})] * 3,
                ("returns/", what | place),
                ("returns/", what | {"returned_at": earlier}),
                ("in-house-uses/", what),
                ("holds/", who | what | {"override": True}),
                (f"loans/{loan}/renew/", {"override": True}),
                ("payments/", who | {"amount": "0.25", "method": dice.choice(["cash", "card"])}),
                (f"charges/{charge}/waive/", {"amount": "0.25"}),
                (f"charges/{charge}/reverse-payment/", {"note": "Oops"}),
            ]
        )
        api.post(route, data, headers={"X-Workstation": dice.choice(["D1", "D2"])})
    return dice


def key_of(entry, by):
    lengths = {"day": 10, "month": 7, "year": 4}
    if by in lengths:
        return str(entry.day)[: lengths[by]]
    if by == "hour":
        return f"{entry.at.isoweekday()} {entry.at.hour:02}"
    if by == "method" and entry.action in ("54", "55"):
        return "none"
    return str((getattr(entry, by) if hasattr(entry, by) else entry.details.get(by)) or "unknown")


def naive(entries, report, by):
    counts = Counter()
    for entry in entries:
        key, code, amount = key_of(entry, by), entry.action, cents(entry.details.get("amount", "0"))
        figures = {
            "circulation": {name: code in codes.split() for name, codes in USES.items()},
            "cash": {
                "paid": amount * (code in ("52", "53", "89")),
                "waived": amount * (code in ("54", "55")),
            },
            "staff": {
                "overrides": entry.override,
                "waivers": code in ("54", "55"),
                "backdated": "backdated" in entry.details,
            },
            "borrowed": {"loans": code == "01"},
            "requested": {"holds": code == "80"},
        }[report]
        counts.update({(key, name): int(value) for name, value in figures.items()})
    return {place: count for place, count in counts.items() if count}


QUESTIONS = [
    *(("circulation", by) for by in ["day", "month", "year", "hour", "sublibrary", "channel"]),
    *(("circulation", by) for by in ["patron_status", "item_status", "collection"]),
    *(("cash", by) for by in ["method", "staff", "workstation", "sublibrary", "day", "month"]),
    ("staff", "staff"), ("borrowed", "doc_number"), ("requested", "doc_number"),
]  # fmt: skip
COUNTED = {
    "circulation": USES,
    "cash": ["paid", "waived"],
    "staff": ["overrides", "waivers", "backdated"],
    "borrowed": ["loans"],
    "requested": ["holds"],
}


def reported(api, report, by, **limits):
    rows = api.rows(
        f"reports/{report}/", **({"by": by} if report in ("circulation", "cash") else {}), **limits
    )
    return {
        (row["key"], name): cents(str(row[name]))
        for row in rows
        for name in COUNTED[report]
        if cents(str(row[name]))
    }


@pytest.mark.parametrize("seed", [1, 2])
def test_each_report_equals_a_naive_count_before_and_after_retention(api, time_machine, seed):
    dice = work_at_random(seed, time_machine)
    entries = list(CirculationLogEntry.objects.all())
    first, last = sorted(
        date(2030, 1, 1) + timedelta(dice.randrange(*days)) for days in ((0, 300), (740, 1100))
    )
    within = [one for one in entries if first <= one.day <= last and one.sublibrary == "MAIN"]

    def check():
        for question in QUESTIONS:
            assert reported(api, *question) == naive(entries, *question) != {}, question
            assert reported(api, *question, date_from=first, date_to=last, sublibrary="MAIN") == naive(
                within, *question
            ), question
        assert sum(row["holds"] for row in api.rows("reports/waits/")) == sum(
            one.action == "81" for one in entries
        )

    if seed == 1:  # With the other, retention comes before any report has made the totals catch up.
        check()
    Retention.objects.create(library_id="LIB50", anonymise_after_days=1, purge_after_days=300)
    run("run_job", "purge"), run("run_job", "anonymise")
    assert CirculationLogEntry.objects.count() < len(entries)
    check()
    assert not Total.objects.filter(key__contains="ID0").exists()


def test_each_figure_leads_to_exactly_its_entries(admin, time_machine):
    work_at_random(3, time_machine, steps=25)
    admin.force_login(making.staff("administrator"))
    asked = [
        f"circulation/?date_to=2040-01-01&by={by}"
        for by in ("year", "hour", "collection", "patron_status", "channel")
    ]
    api = making.api_client("read")
    for address in (*asked, "borrowed/?sublibrary=MAIN", "staff/?date_to=", "waits/?date_to="):
        links = findall(r'<a href="[^"]*logentry/\?([^"]*)">(\d+)</a>', admin.get(REPORTS + address).text)
        assert links or "waits" in address
        for query, figure in links[:8]:
            assert len(api.ok(f"circulation-log/?{unescape(query)}", method="get")["results"]) == int(
                figure
            ), query


def test_the_year_before_stands_beside(api, loan, clock, time_machine):
    api.ok("returns/", ITEM)
    time_machine.shift(timedelta(365))
    api.ok("in-house-uses/", ITEM)
    (row,) = api.rows("reports/circulation/", date_from="2031-01-01", date_to="2031-12-31")
    assert (row["key"], row["loans"], row["loans_year_before"], row["in_house"]) == ("2031-01", 0, 1, 1)
    assert [row["loans_year_before"] for row in api.rows("reports/circulation/", by="channel")] == [0]


def test_a_refund_stands_apart_and_a_set_off_is_no_money(api, loan, patron):
    (
        api.ok(f"{loan}lost/"),
        api.ok("payments/", {"patron": "CARD1", "method": "card"}),
        api.ok("returns/", ITEM),
    )
    api.ok("charges/", {"patron": "CARD1", "amount": "6.00", "description": "Fine"})
    api.ok(f"charges/{patron.charges.get(kind='credit').pk}/pay/")
    rows = [(row["key"], row["paid"], row["refunded"]) for row in api.rows("reports/cash/", staff="ROBOT")]
    assert (
        rows == [("card", "30.00", "0.00"), ("cash", "0.00", "19.00")]
        and api.rows("reports/cash/", staff="other") == []
    )


def test_imported_history_counts_as_unknown(api, tmp_path):
    (path := tmp_path / "z309.csv").write_text(
        "Z309_ID,Z309_SEQUENCE,Z309_DATE,Z309_HOUR,Z309_ACTION\nGONE,201903040000001,20190304,1015,01\n"
    )
    run("import_table", "z309", path)
    for by, key in {
        "month": "2019-03",
        "hour": "1 10",
        "patron_status": "unknown",
        "channel": "unknown",
    }.items():
        assert reported(api, "circulation", by) == {(key, "loans"): 1}


def test_the_upgrade_counts_what_version_1_left(api, loan, patron):
    (
        api.ok("charges/", {"patron": "CARD1", "amount": "2.50", "description": "Fee"}),
        api.ok("payments/", {"patron": "CARD1"}),
    )
    redaction.amend(list(CirculationLogEntry.objects.all()), lambda entry: setattr(entry, "details", None))
    DailyTotal.objects.create(day="2020-05-05", sublibrary="MAIN", loans=3, returns=2)
    Head.objects.filter(log="totals").delete()
    begin_totals(), begin_totals()
    assert reported(api, "circulation", "patron_status") == {
        ("01", "loans"): 1,
        ("unknown", "loans"): 3,
        ("unknown", "returns"): 2,
    }
    assert reported(api, "cash", "method") == {("unknown", "paid"): 250}


def test_holds_for_each_copy_their_wait_and_idle_copies(api, loan, item, hold, clock):
    hold(), making.item("SHELF", of=item.record, description="v.2")
    clock("01-06 10:00")
    api.ok("returns/", ITEM)
    assert [
        (row["label"], row["holds_per_copy"], row["waiting"]) for row in api.rows("reports/requested/")
    ] == [("Middlemarch", 0.5, 1)]
    assert [(row["label"], row["days"]) for row in api.rows("reports/waits/") if row["holds"]] == [
        ("4 to 7 days", 5)
    ]
    Loan.objects.all().delete()
    idle = {
        since: [(row["key"], row["last_lent"]) for row in api.rows("reports/idle/", date_from=since)]
        for since in ("2030-01-01", "2030-01-02")
    }
    assert idle == {
        "2030-01-01": [("SHELF", "never")],
        "2030-01-02": [("ITEM1", "2030-01-01"), ("SHELF", "never")],
    }


def test_in_an_export_text_stays_text_and_figures_are_numbers(api, admin, patron):
    api.ok("loans/", {"patron": "CARD1", "item": making.item(title="=1+1").barcode})
    assert "'=1+1,1,1," in admin.get(f"{REPORTS}borrowed/", {"export": "csv"}).getvalue().decode()
    title, loans = load_workbook(io.BytesIO(api.get("reports/borrowed/?export=xlsx").getvalue())).active[2][
        :2
    ]
    assert (title.value, title.data_type, loans.value) == ("=1+1", "s", 1)


def test_another_librarys_figures_stay_its_own(loan):
    making.branch("FAR", "LIB60")
    outsider = making.api_client("read", library_id="LIB60")
    assert (
        outsider.rows("reports/circulation/")
        == outsider.rows("reports/circulation/", sublibrary="MAIN")
        == []
    )


@pytest.mark.parametrize(
    "query",
    [
        "by=colour",
        "date_from=0001-01-01",
        "date_from=2031-01-01&date_to=2030-01-01",
        "colour=red",
        "export=pdf",
    ],
)
def test_a_bad_question_is_refused(api, query):
    assert api.get(f"reports/circulation/?{query}").status_code == 400


@pytest.mark.parametrize("seed", range(4))
def test_the_top_titles_are_exact_whether_or_not_they_were_always_favourites(seed):
    dice, daily = random.Random(seed), {}
    for title in range(80):
        for _ in range(3):
            day = date(2020, 1, 1) + timedelta(dice.randrange(1500))
            daily["borrowed", day, dice.choice("AB"), str(title)] = (
                dice.randint(1, 1 + 900 // (1 + title * seed)),
                0,
                0,
                0,
            )
    totals._store(daily)
    for first, last, places in (
        (date(2020, 1, 1), date(2025, 1, 1), None),
        (date(2021, 3, 5), date(2021, 9, 9), {"A"}),
    ):
        counts = Counter()
        for (_, day, place, title), figures in daily.items():
            counts[title] += figures[0] * (first <= day <= last and place in (places or "AB"))
        expected = sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))[:3]
        assert list(totals.highest("borrowed", first, last, places, 3).items()) == expected


def test_the_february_before_has_its_leap_day(api, item, time_machine):
    for day in ("2032-02-29", "2033-02-10"):
        time_machine.move_to(making.at(f"{day} 10:00"))
        api.ok("in-house-uses/", ITEM)
    assert (
        api.rows("reports/circulation/", date_from="2033-02-01", date_to="2033-02-28")[0][
            "in_house_year_before"
        ]
        == 1
    )
