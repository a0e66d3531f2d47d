import re
from datetime import timedelta
from unittest import mock
from xml.etree import ElementTree

import pytest
from django.test import Client
from django.utils import timezone

from catalog.models import Base
from opac import jobs
from opac.models import SavedSearch
from tests import making
from tests.making import run, signed_in


@pytest.fixture
def me(patron):
    for title, language in (("Alpha red", "eng"), ("Beta red green", "ger"), ("Gamma green", "ger")):
        making.record(title, language=language)
    Base.objects.create(code="GER", name="German", library_id="LIB01", filter="WLN = ger")
    return making.patron_api(patron)


def shown(response):
    return sorted(row["record"].title.split()[0] for row in response.context["rows"])


@pytest.mark.parametrize(
    ("operator", "expected"),
    [("AND", ["Beta"]), ("OR", ["Alpha", "Beta", "Gamma"]), ("NOT", ["Alpha"]), ("REVERSE_NOT", ["Gamma"])],
)
def test_previous_and_saved_searches_combine(me, operator, expected):
    client = signed_in()
    for q in ("red", "green"):
        client.get("/search/", {"q": q})
        client.post("/history/save/", {"q": q})
    assert (
        shown(client.post("/search/previous/", {"number": [1, 2], "operator": operator}, follow=True))
        == expected
    )
    assert (
        shown(client.post("/history/ticked/", {"sequence": [2, 1], "operator": operator}, follow=True))
        == expected
    )


def test_combining_keeps_each_sets_own_base_and_adjacency(me):
    searches = [{"q": "green red", "adjacent": True}, {"q": "red", "base": "GER"}]
    assert (
        me.read("search/", **me.ok("search/combine/", {"operator": "OR", "searches": searches}))["hits"] == 1
    )


def test_signing_in_keeps_previous_searches_and_signing_out_ends_them(me, client):
    assert shown(client.get("/search/", {"q": "red", "refine": "green"}, follow=True)) == ["Beta"]
    client.post("/sign-in/", {"identifier": "CARD1", "pin": "s3cret-pin"})
    assert "WRD = (red AND green)" in client.get("/search/previous/").text
    client.post("/sign-out/")
    assert "WRD" not in client.get("/search/previous/").text


def test_the_advanced_form(me, client):
    query = {
        "code1": "WTI",
        "text1": "red",
        "join2": "NOT",
        "code2": "WLN",
        "text2": "eng",
        "year_from": 2000,
    }
    assert shown(client.get("/search/advanced/", query, follow=True)) == ["Beta"]


def test_one_request_in_two_bases_is_two_entries_and_saving_again_updates(me):
    for more in ({}, {"base": "GER"}, {"adjacent": True}):
        me.ok("me/history/", {"q": "green red" if "adjacent" in more else "red", **more})
    making.record("Delta red")
    assert [
        (row["sequence"], row["base"], row["hits"], row["hits_now"], row["new"])
        for row in me.rows("me/history/")
    ] == [
        (3, "LIB01", 0, 0, 0),
        (2, "GER", 1, 1, 0),
        (1, "LIB01", 2, 3, 1),
    ]
    assert [row["title"] for row in me.rows("me/history/1/results/", new="true")] == ["Delta red"]
    link = re.search(r'href="([^"]*since[^"]*)"', signed_in().get("/history/").text)[1]
    assert shown(Client().get(link.replace("&amp;", "&"))) == ["Delta"]
    again = me.post("me/history/", {"q": "wrd=RED"})
    assert (again.status_code, again.json()["sequence"], again.json()["hits"]) == (200, 1, 3)


def test_a_request_that_does_not_fit_is_refused_and_never_cut(me):
    assert me.post("me/history/", {"q": "é" * 247}).status_code == 400
    assert me.ok("me/history/", {"q": "é" * 246})["request"] == f"WRD = ({'é' * 246})"


def test_cleared_history_stays_cleared(me):
    client = signed_in()
    client.get("/search/", {"q": "red"})
    client.post("/history/save/", {"q": "red"})
    assert "WRD = (red)" in client.get("/history/export/").getvalue().decode()
    client.post("/history/clear/")
    client.post("/sign-out/")
    assert "Nothing is saved yet" in signed_in().get("/history/").text


def test_nobody_else_reads_a_patrons_searches(me, admin, patron):
    me.ok("me/history/", {"q": "embarrassing"})
    me.ok("me/history/1/", {"alert": "daily"}, "patch")
    making.record("Embarrassing")
    run("run_job", "alerts")
    assert making.patron_api(making.patron()).get("me/history/1/").status_code == 404
    for path in (f"patrons/patron/{patron.pk}/delete/", "jobs/mail/", "jobs/jobrun/"):
        assert "embarrassing" not in admin.get(f"/admin/{path}").text.lower()
    assert admin.get("/admin/jobs/mail/").context["cl"].result_count == 0


def test_alerts_miss_no_record_and_unsubscribe_in_one_click(me, mailoutbox, time_machine):
    me.ok("me/history/", {"q": "red"})
    me.ok("me/history/1/", {"alert": "daily"}, "patch")
    making.record("Early red")
    real = jobs.queue
    with mock.patch.object(jobs, "queue", lambda mail: (making.record("Meanwhile red"), real(mail))):
        run("run_job", "alerts")
    run("run_job", "alerts")
    time_machine.move_to(timezone.now() + timedelta(1))
    run("run_job", "alerts")
    assert [re.findall(r"- (\w+) red", mail.body) for mail in mailoutbox] == [["Early"], ["Meanwhile"]]
    link, stranger = (
        mailoutbox[0].extra_headers["List-Unsubscribe"].strip("<>"),
        Client(enforce_csrf_checks=True),
    )
    stranger.get(link)
    assert SavedSearch.objects.get().alert == "daily"
    stranger.post(link, {"List-Unsubscribe": "One-Click"})
    assert SavedSearch.objects.get().alert == ""


def test_a_private_feed(me, client):
    me.ok("me/history/", {"q": "red"})
    address = me.ok("me/history/1/feed/")["feed_url"]
    assert [
        title.text
        for title in ElementTree.fromstring(client.get(address).content).iterfind("{*}entry/{*}title")
    ] == ["Beta red green", "Alpha red"]
    me.ok("me/history/1/feed/", method="delete")
    assert [client.get(one).status_code for one in (address, "/history/feed/")] == [404, 404]


def alerts_on(day, time_machine, mailoutbox):
    time_machine.move_to(timezone.now() + timedelta(day))
    mailoutbox.clear()
    run("run_job", "alerts")
    return [title for mail in mailoutbox for title in re.findall(r"(?m)^- (.*)", mail.body)]


def test_new_means_newly_matching_and_is_announced_once(patron, mailoutbox, time_machine):
    me, waiting, renamed = making.patron_api(patron), making.record("Polygons"), making.record("Squares")
    old = making.item(title="Old polygons")
    making.item(of=renamed)
    me.ok("me/history/", {"q": "WRD = polygons AND WSL = MAIN"})
    me.ok("me/history/1/", {"alert": "daily"}, "patch")
    making.item(title="Later polygons"), making.item(of=old.record)
    assert alerts_on(1, time_machine, mailoutbox) == ["Later polygons"]
    making.item(of=waiting), making.retitle(renamed, "Square polygons")
    assert alerts_on(1, time_machine, mailoutbox) == ["Square polygons", "Polygons"]
    assert "“polygons and Library: Main Library”" in mailoutbox[0].body
    making.retitle(renamed, "Squares")
    assert alerts_on(1, time_machine, mailoutbox) == []
    making.retitle(renamed, "Square polygons")
    run("reindex")
    assert alerts_on(1, time_machine, mailoutbox) == []
    assert making.patron_api(patron).read("me/history/1/")["new"] == 3


def test_a_wider_base_is_news_and_an_upgrade_is_none(me):
    me.ok("me/history/", {"q": "red", "base": "GER"})
    SavedSearch.objects.update(matched=None, base_filter="")
    making.record("Delta red", language="ger")
    assert me.read("me/history/1/")["new"] == 1
    Base.objects.filter(code="GER").update(filter="WLN = (ger OR eng)")
    assert sorted(row["title"] for row in me.rows("me/history/1/results/", new="true")) == [
        "Alpha red",
        "Delta red",
    ]


def test_a_saved_search_can_be_named_and_edited(me):
    me.ok("me/history/", {"q": "red"}), me.ok("me/history/", {"q": "WTI = (alpha OR beta) NOT WLN = ger"})
    client = signed_in()
    assert client.get("/history/1/").context["form"]["q"].value() == "red"
    client.post("/history/1/", {"name": "Colours", "q": "green", "base": "LIB01"})
    assert [(row["name"], row["description"], row["hits"], row["new"]) for row in me.rows("me/history/")] == [
        ("", "(Title: alpha or Title: beta) but not Language: German", 1, 0),
        ("Colours", "green", 2, 0),
    ]
    assert me.refusal("me/history/2/", {"q": "green"}, "patch") == ["already_saved"]
    assert making.patron_api(making.patron()).patch("me/history/1/", {"name": "x"}).status_code == 404


def test_cancelling_a_ready_hold_asks_first(api, patron, item):
    hold = api.ok("holds/", {"patron": "CARD1", "item": "ITEM1"})["number"]
    api.ok("returns/", {"item": "ITEM1"})
    client, address = signed_in(), f"/account/holds/{hold}/cancel/"
    assert f'method="get" action="{address}"' in client.get("/account/").text
    assert "Yes, cancel it" in client.get(address).text and api.read(f"holds/{hold}/")["status"] == "ready"
    client.post(address)
    assert api.read(f"holds/{hold}/")["status"] == "cancelled"
