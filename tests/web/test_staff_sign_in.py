import base64
import hmac
import re
import time
from datetime import timedelta

import pytest
from django.contrib.auth.models import Group
from django.test import Client
from django.utils import timezone

from journal.models import SystemLogEntry
from libraries.models import SecondFactor
from tests import making
from tests.making import PASSWORD, run

STEP = "/admin/login/second-factor/"


@pytest.fixture
def ann(time_machine):
    time_machine.move_to(timezone.now(), tick=False)
    return making.staff("desk", "ann")


def sign_in(password=PASSWORD, address="192.0.2.1", client=None):
    client = client or Client(REMOTE_ADDR=address)
    return client.post("/admin/login/", {"username": "ann", "password": password}, follow=True)


def is_in(page):
    return page.client.get("/admin/").status_code == 200


def code_for(secret):
    """RFC 6238, by hand."""
    digest = hmac.digest(base64.b32decode(secret), (int(time.time()) // 30).to_bytes(8), "sha1")
    return f"{(int.from_bytes(digest[digest[-1] & 15 :][:4]) & 0x7FFFFFFF) % 10**6:06}"


def shown(page):
    return re.findall('class="secret">(.*?)<', page.text)


def test_a_second_factor_is_required_used_and_reset(ann, admin, time_machine):
    rules = {"idle_minutes": 60, "second_factor_groups": Group.objects.get(name="desk").pk}
    admin.post("/admin/libraries/signinrules/", rules)
    page = sign_in()
    (secret,) = shown(page)
    assert not is_in(page) and "not right" in page.client.post(STEP, {"code": "12345"}).text
    recovery = shown(page.client.post(STEP, {"code": code_for(secret)}))
    assert is_in(page) and len(recovery) == 8

    def lets_in(code):
        page = sign_in()
        assert not shown(page) and not is_in(page)
        return is_in(page.client.post(STEP, {"code": code}))

    assert not lets_in(code_for(secret))  # It has been used.
    time_machine.shift(30)
    assert [lets_in(code) for code in (code_for(secret), recovery[0].upper(), recovery[0])] == [
        True,
        True,
        False,
    ]
    assert not any(lets_in(code) for code in [*"0123", recovery[1]])  # Too many guesses.
    stored = str([*SecondFactor.objects.values(), *SystemLogEntry.objects.values()])
    assert secret not in stored and recovery[1].replace("-", "") not in stored
    admin.post("/admin/libraries/staff/", {"action": "reset_second_factor", "_selected_action": ann.pk})
    assert SystemLogEntry.objects.filter(event="delete", subject__icontains="second factor").count() == 1
    assert shown(sign_in()) not in ([], [secret]) and Client().get(STEP).url == "/admin/login/"


def test_anyone_may_choose_a_second_factor(ann):
    client = sign_in().client
    client.post(STEP, {"code": code_for(*shown(client.get(STEP)))})
    assert not is_in(sign_in())
    run("reset_second_factor", "ann")
    assert is_in(sign_in())


def test_idle_sessions_end(ann, admin, patron, time_machine):
    admin.post("/admin/libraries/signinrules/", {"idle_minutes": 45})
    clerk, reader, told = sign_in().client, making.signed_in(), []
    for minutes in (29, 29, 31, 46):
        time_machine.shift(timedelta(minutes=minutes))
        told.append((reader.get("/account/").status_code, clerk.get("/admin/").status_code))
    assert told == [(200, 200), (200, 200), (302, 200), (302, 302)]


def test_patrons_mistakes_do_not_lock_staff_out(ann):
    reader = Client(REMOTE_ADDR="192.0.2.1")
    pages = [reader.post("/sign-in/", {"identifier": f"C{n}", "pin": "x"}) for n in range(31)]
    assert "Too many" in pages[-1].text and is_in(sign_in())


def test_a_stranger_cannot_keep_a_clerk_out(ann):
    at_the_desk = sign_in().client
    at_the_desk.post("/admin/logout/")
    for number in range(25):
        sign_in("wrong", f"198.51.100.{number}")
    assert "Too many" in sign_in(address="198.51.100.99").text and is_in(sign_in())
    for _ in range(5):
        sign_in("wrong")  # From a public computer behind the library's own address.
    assert "Too many" in sign_in().text and is_in(sign_in(client=at_the_desk))
    ann.set_password("a-new-password"), ann.save()
    assert is_in(sign_in("a-new-password", "198.51.100.99"))
