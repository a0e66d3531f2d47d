import json
import logging
import socket

import pytest

from aleph_site.demo.activity import build_demo, is_demo
from aleph_site.logs import JsonFormatter
from catalog.models import Record
from patrons.models import Patron
from tests import making
from tests.making import command, run


def test_the_demo_refuses_a_real_library(patron):
    result = command("demo", "--no-serve")
    assert result.failed and "real library" in result.err and not is_demo()


def test_a_few_days_of_the_demo():
    build_demo(lambda day: None, days=4)
    assert is_demo() and Patron.objects.count() == 41 and Record.objects.count() > 180
    assert (
        making.signed_in("B0000001", "1234").get("/account/").status_code == 200 and "01" in making.actions()
    )


def test_a_new_staff_member_can_sign_in_with_the_printed_password(client):
    password = run("create_staff", "ann", "--group", "desk").out.strip()
    assert client.post("/admin/login/", {"username": "ann", "password": password}).status_code == 302


@pytest.mark.services
def test_mistakes_end_in_a_message_and_never_a_traceback(site, tmp_path):
    def message(*words, **environment):
        site.env.update(environment)
        done = site.attempt(*words)
        assert done.returncode and "Traceback" not in done.stderr
        return done.stderr

    assert "Run `aleph-site init` first" in message("verify_logs")
    site.run("init")
    assert "No such file" in message("load_patrons", tmp_path / "none.csv")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Try another --port" in message("serve", "--port", taken.getsockname()[1])
    assert "not a time zone" in message("init", ALEPH_TIME_ZONE="Mars/Olympus")


def test_the_migrations_match_the_models():
    assert "No changes" in run("makemigrations", "--check", "--dry-run").out


def test_the_api_schema_has_no_warnings(tmp_path):
    run("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yml")
    assert "/api/v1/circulation-log/" in (tmp_path / "schema.yml").read_text()


def test_the_server_log_is_json_and_scrubs_secrets():
    text = (
        "row (argon2$argon2id$v=19$m=1,t=2,p=8$c2FsdA$aGFzaA, "
        "keyed$ab$cd) at smtp://me:hunter2@mail /X?verification=1234"
    )
    line = json.loads(JsonFormatter().format(logging.makeLogRecord({"msg": text, "levelname": "ERROR"})))
    assert line["message"] == "row ([secret], [secret]) at smtp://[secret]@mail /X?[secret]"
