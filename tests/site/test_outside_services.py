"""Databases and brokers as they come in the wild."""

import os
import sqlite3
import threading
from contextlib import closing

import psycopg
import pytest
from django.db import NotSupportedError, connection, connections

from common.db.write_ahead import finish_emptying_log
from privacy.erasure import erase_patron
from tests import making
from tests.harness.certificates import write_certificate
from tests.harness.processes import free_port, need, wait_for
from tests.harness.servers import PostgreSQL, start_redis
from tests.harness.site import Site

only_sqlite = pytest.mark.skipif(connection.vendor != "sqlite", reason="about SQLite")


@only_sqlite
def test_an_old_sqlite_is_refused_at_once(monkeypatch):
    monkeypatch.setattr(sqlite3.dbapi2, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(
        NotSupportedError, match=r"SQLite 3\.34\.1, and 3\.35 or later is needed\. Set DATABASE_URL"
    ):
        connections.create_connection("default").connect()


@only_sqlite
def test_an_erasure_during_a_backup_stops_nobody_and_is_finished_afterwards(committing):
    def erase():
        erase_patron(gone)
        connection.close()

    gone, name = making.patron("Zyxwvutsrq, Q"), connection.settings_dict["NAME"]
    with closing(sqlite3.connect(name)) as backup:
        backup.execute("BEGIN").execute("SELECT * FROM patrons_patron").fetchall()
        (eraser := threading.Thread(target=erase)).start()
        eraser.join(20)
        assert not eraser.is_alive() and os.path.getsize(f"{name}-wal")
    finish_emptying_log()
    assert not os.path.getsize(f"{name}-wal")


@pytest.mark.services
def test_postgresql_that_is_unfit_or_behind_pgbouncer(processes, tmp_path):
    server = PostgreSQL(processes)
    with psycopg.connect(server.url(), autocommit=True) as link:
        link.execute("CREATE DATABASE bytes ENCODING SQL_ASCII LOCALE 'C' TEMPLATE template0")
        link.execute("CREATE ROLE guest LOGIN")
    unfit = {
        server.url("bytes"): "createdb --encoding UTF8",
        server.url().replace("postgres@", "guest@"): "OWNER TO guest",
    }
    for url, advice in unfit.items():
        told = Site(processes, tmp_path / "site", DATABASE_URL=url).attempt("init")
        assert told.returncode and advice in told.stderr and "Traceback" not in told.stderr
    port = free_port()
    (tmp_path / "pool.ini").write_text(
        f"[databases]\npostgres = host=127.0.0.1 port={server.port} user=postgres\n[pgbouncer]\n"
        "listen_addr = 127.0.0.1\n"
        f"listen_port = {port}\nauth_type = any\npool_mode = transaction\nserver_round_robin = 1\nunix_socket_dir =\n"
    )
    processes.start(
        [need("pgbouncer"), *["-u", "postgres"] * (os.geteuid() == 0), tmp_path / "pool.ini"], port=port
    )
    site = Site(processes, tmp_path / "site", DATABASE_URL=f"postgresql://postgres@127.0.0.1:{port}/postgres")
    site.run("init")
    assert "Set ALEPH_PGBOUNCER=1" in site.attempt("doctor").stdout
    site.env["ALEPH_PGBOUNCER"] = "1"
    direct = Site(processes, tmp_path / "site", DATABASE_URL=server.url())
    ask = "from django.db import connection; print(connection.cursor().execute('SHOW jit').fetchone()[0])"
    assert direct.python(ask).strip() == "off"
    site.python(
        "from tests.harness.stock import *; add_patrons(5); add_items(20); add_loans(20, 5, 2); seal_stock()"
    )
    (tmp_path / "in.csv").write_text("barcode,name\nK1,One\n")
    (
        site.run("doctor"),
        site.run("run_job", "renew"),
        site.run("load_patrons", tmp_path / "in.csv", "--dry-run"),
    )
    assert site.count("z309") == 20


@pytest.mark.services
def test_redis_by_socket_and_by_tls(processes, site, tmp_path, tmp_path_factory):
    port, socket, certificate = (
        free_port(),
        tmp_path_factory.mktemp("r") / "s",
        write_certificate(tmp_path / "r.pem"),
    )
    tls = [
        "--tls-port",
        port,
        "--tls-cert-file",
        certificate,
        "--tls-key-file",
        certificate,
        "--tls-auth-clients",
        "no",
    ]
    words = ["--bind", "127.0.0.1", "--port", 0, "--unixsocket", socket, "--save", "", *tls]
    processes.start([need("redis-server"), *words], port=port, cwd=tmp_path)
    site.run("init")
    trusted = f"rediss://localhost:{port}/0?ssl_ca_certs={certificate}"
    for url in (
        f"unix://{socket}?db=2",
        f"redis+socket://{socket}?virtual_host=2",
        trusted,
        trusted.partition("?")[0],
    ):
        site.env["REDIS_URL"] = url
        sent = site.python("from jobs.dispatch import send_task; print(send_task('send_mail'))").strip()
        expected = (
            ("False", "certificate is not trusted") if url.endswith("/0") else ("True", "no worker does")
        )
        assert sent == expected[0] and expected[1] in site.attempt("doctor").stdout, url


@pytest.mark.services
def test_a_frozen_redis_hangs_nobody(processes, site):
    redis = start_redis(processes)
    site.env["REDIS_URL"] = redis.url
    site.run("init")
    redis.freeze()
    job = site.start("run_job", "renew")
    wait_for(lambda: job.popen.poll() is not None, "the job to end", 45)
    assert job.popen.returncode == 0 and "so the job runs here" in job.log.read_text()
    redis.thaw()
