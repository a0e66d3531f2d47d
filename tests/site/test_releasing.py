"""Installing, deploying, backing up and moving a real site."""

import json
import re
import shlex
import ssl
import subprocess
import sys
import urllib.request

import pytest

from tests.harness.certificates import write_certificate
from tests.harness.processes import free_port, need, wait_for
from tests.harness.servers import PostgreSQL, start_redis
from tests.harness.site import ROOT, Site, fetch

pytestmark = pytest.mark.services


def succeed(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert done.returncode == 0, (done.stdout + done.stderr)[-6000:]
    return done.stdout


@pytest.fixture(scope="module")
def demo_backup(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    site = Site(None, folder / "site")
    site.run("demo", "--no-serve")
    entries = site.count("z309")
    site.run("demo", "--no-serve")
    assert site.count("z309") == entries > 1000
    site.run("backup", folder / "demo.zip")
    return folder / "demo.zip", site


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_package_serves_the_demo_with_its_templates_styles_and_translations(
    site, tmp_path, source
):
    python = tmp_path / "venv" / "bin" / "python"
    succeed(sys.executable, "-m", "venv", tmp_path / "venv")
    if source == "wheel":
        succeed(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", ROOT)
    succeed(
        python,
        "-m",
        "pip",
        "install",
        next(tmp_path.glob("dist/*.whl")) if source == "wheel" else f"git+file://{ROOT}",
    )
    port = free_port()
    demo = site.processes.start(
        [python.with_name("aleph-site"), "demo", "--port", port], env=site.env, cwd=tmp_path
    )
    wait_for(lambda: "Serving" in demo.log.read_text(), "the demo", 200, 0.5)
    url, token = f"http://127.0.0.1:{port}", re.search(r"token +(\S+)", demo.log.read_text())[1]
    assert "Was möchten Sie lesen?" in fetch(url, headers={"Accept-Language": "de"})[1]
    paths = ("healthz", "admin/login/", "static/opac/opac.css", "static/admin/css/base.css", "api/v1/loans/")
    assert [fetch(f"{url}/{path}", headers={"Authorization": f"Bearer {token}"})[0] for path in paths] == [
        200
    ] * 5


def test_a_move_to_postgresql_and_back_keeps_seals_sign_ins_and_numbers(demo_backup, processes, tmp_path):
    backup, original = demo_backup
    moved = Site(processes, tmp_path / "moved", DATABASE_URL=PostgreSQL(processes).url())
    moved.run("restore", backup)
    assert "--replace" in moved.attempt("restore", backup).stderr
    moved.run("verify_logs")
    assert all(
        moved.run("export_table", table) == original.run("export_table", table)
        for table in ("z307", "z309", "z308", "z123")
    )
    web, staff = moved.serve(), moved.token()
    assert fetch(f"{web.url}/api/v1/auth/token/", {"identifier": "B0000001", "pin": "1234"})[0] == 200
    assert fetch(f"{web.url}/api/v1/patrons/", {"name": "Next"}, headers=staff)[1]["id"] == "ID0000042"
    writing = moved.start(
        "shell",
        "--command",
        "from patrons.services import *\nfor n in range(400): create_patron(f'Busy {n}')",
    )
    wait_for(lambda: moved.count("patrons_patron") > 45, "writes to be under way")
    moved.run("backup", tmp_path / "running.zip")
    writing.stop()
    back = Site(processes, tmp_path / "back")
    back.run("init")
    back.run("restore", tmp_path / "running.zip")
    back.run("verify_logs")
    assert back.count("patrons_patron") == back.count("z307 WHERE type = '020'") > 45


def test_the_deployment_examples_run(demo_backup, processes, tmp_path):
    """The units' own command lines and the nginx site, with only paths and ports changed."""
    redis, web_port, tls_port, sip_port = start_redis(processes), free_port(), free_port(), free_port()
    environment = dict(
        line.split("=", 1)
        for line in (ROOT / "deploy/aleph-site.env").read_text().splitlines()
        if re.match(r"\w+=", line)
    )
    environment |= {"DATABASE_URL": PostgreSQL(processes).url(), "REDIS_URL": redis.url, "EMAIL_URL": ""}
    environment |= {
        "ALEPH_DATA_DIR": str(tmp_path / "site"),
        "ALEPH_SITE_URL": f"https://localhost:{tls_port}",
    }
    site, certificate = (
        Site(processes, tmp_path / "site", **environment),
        write_certificate(tmp_path / "server.pem"),
    )
    site.run("restore", demo_backup[0])
    assert "no issues" in site.run("check", "--deploy", "--fail-level", "WARNING")
    started = []
    for unit in sorted((ROOT / "deploy").glob("*.service")):
        line = (
            re.search(r"ExecStart=/opt/aleph-site/bin/(.*)", unit.read_text())[1]
            .replace(":8000", f":{web_port}")
            .replace("6001", str(sip_port))
        )
        program, *words = shlex.split(line)
        started.append(
            processes.start(
                [sys.executable, *(["manage.py"] if program == "aleph-site" else ["-m", program]), *words],
                env=site.env,
                cwd=ROOT,
            )
        )
    nginx = re.sub(r"/etc/ssl/\S+;", f"{certificate};", (ROOT / "deploy/nginx.conf").read_text()).replace(
        ":8000", f":{web_port}"
    )
    nginx = (
        nginx.replace("listen 443", f"listen 127.0.0.1:{tls_port}")
        .replace("listen 80", f"listen 127.0.0.1:{free_port()}")
        .replace("/var/log/nginx", str(tmp_path))
    )
    (tmp_path / "nginx.conf").write_text(
        f"daemon off; pid {tmp_path}/nginx.pid; events {{}} http {{ {nginx} }}"
    )
    processes.start(
        [need("nginx"), "-e", tmp_path / "error.log", "-c", tmp_path / "nginx.conf"], port=tls_port
    )
    opener = urllib.request.build_opener(
        urllib.request.ProxyHandler({}),
        urllib.request.HTTPSHandler(context=ssl.create_default_context(cafile=certificate)),
    )
    ready = wait_for(
        lambda: json.load(opener.open(f"https://localhost:{tls_port}/readyz")),
        "everything to be ready",
        pause=1,
    )
    longest = f"https://localhost:{tls_port}/search/?q={urllib.parse.quote('ж' * 2000)}"
    assert opener.open(urllib.request.Request(longest, headers={"Referer": longest})).status == 200
    assert ready["checks"] == dict.fromkeys(["database", "broker", "worker", "index"], "ok")
    page = opener.open(f"https://localhost:{tls_port}/search/?q=tolkien")
    assert (
        b"The hobbit" in page.read()
        and page.headers["Strict-Transport-Security"]
        and "Secure" in page.headers["Set-Cookie"]
    )
    assert "default-src 'self'" in page.headers["Content-Security-Policy"]
    assert "tolkien" not in wait_for(
        lambda: "/search/" in (log := (tmp_path / "aleph-site.log").read_text()) and log, "the access log"
    )
    assert [process.popen.poll() for process in started] == [None] * 4


@pytest.mark.parametrize("caller", ["staff", "patron", "gateway"])
def test_schemathesis_finds_no_server_error_or_mismatch(demo_backup, processes, tmp_path, caller):
    site = Site(processes, tmp_path / "site", DATABASE_URL=PostgreSQL(processes, "fsync=off").url())
    site.run("restore", demo_backup[0])
    api = f"{site.serve().url}/api/v1"
    if caller == "patron":
        token = "Bearer " + fetch(f"{api}/auth/token/", {"identifier": "B0000001", "pin": "1234"})[1]["token"]
    else:
        token = site.token(caller, caller)["Authorization"]
    paths = {
        "staff": "^/api/v1/(?!me/|gateway/)",
        "patron": "^/api/v1/me/(?!token/)",
        "gateway": "^/api/v1/gateway/",
    }[caller]
    # Real keys, so that requests get past the look-up. A poll must not wait, or the run would take hours.
    (tmp_path / "schemathesis.toml").write_text(
        '[parameters]\n"query.wait" = 0\n"path.patron_id" = "ID0000002"\n'
    )
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    options = [
        "--checks",
        checks,
        "--include-path-regex",
        paths,
        "--max-examples",
        15,
        "--seed",
        1,
        "--header",
        f"Authorization: {token}",
    ]
    assert "passed" in succeed(
        sys.executable,
        "-m",
        "schemathesis.cli",
        "run",
        f"{api}/schema/",
        *options,
        "--phases",
        "examples,coverage,fuzzing",
        cwd=tmp_path,
    )


@pytest.mark.parametrize("database", ["postgresql", "sqlite"])
def test_the_fault_drill(database):
    assert "Nothing was lost" in succeed(
        sys.executable, "-m", "benchmarks.drill", "--database", database, "--seconds", 30, cwd=ROOT
    )
