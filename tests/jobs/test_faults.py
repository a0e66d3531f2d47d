"""Real workers, Redis, PostgreSQL and SMTP, each taken away in turn."""

import pytest

from tests.harness.processes import wait_for
from tests.harness.servers import MailServer, PostgreSQL, start_redis
from tests.harness.site import Site, fetch

pytestmark = pytest.mark.services


def stock(site, loans, due_in_days):
    site.run("init")
    site.python(
        f"from tests.harness.stock import *; add_patrons({loans // 5 + 1}); add_items({loans + 10}); "
        f"add_loans({loans}, 5, {due_in_days}); seal_stock()"
    )


def finished(site):
    return wait_for(
        lambda: not site.count("jobs_jobrun WHERE finished_at IS NULL"), "the runs to finish", 120, 0.3
    )


@pytest.fixture
def redis(processes):
    return start_redis(processes)


@pytest.fixture
def mail(processes):
    return MailServer(processes)


@pytest.fixture
def cluster(processes, tmp_path, redis, mail):
    database = PostgreSQL(processes).url()
    return Site(
        processes,
        tmp_path / "site",
        DATABASE_URL=database,
        REDIS_URL=redis.url,
        EMAIL_URL=mail.url,
        ALEPH_JOB_PATIENCE="3",
    )


def test_the_batch_runs_on_a_worker_and_nowhere_else(cluster):
    stock(cluster, 20, 2)
    web, token = cluster.serve(), cluster.token()
    fetch(f"{web.url}/api/v1/job-runs/", {"job": "renew"}, headers=token)
    assert fetch(f"{web.url}/readyz")[1]["checks"] == {
        "database": "ok",
        "index": "ok",
        "broker": "ok",
        "worker": "not ready",
    }
    assert cluster.count("z309") == 0
    cluster.worker()
    finished(cluster)
    assert cluster.count("z309 WHERE action = '13' AND staff = 'BATCH'") == 20
    assert fetch(f"{web.url}/readyz")[0] == 200


def test_a_killed_worker_repeated_tasks_and_a_lost_broker_renew_each_loan_once(cluster, redis):
    stock(cluster, 12_000, 2)
    web, token, worker = cluster.serve(), cluster.token(), cluster.worker()
    for _ in range(2):
        fetch(f"{web.url}/api/v1/job-runs/", {"job": "renew"}, headers=token)
    mid_chunk = "pg_locks WHERE relation = 'jobs_chunk'::regclass AND mode = 'RowShareLock'"
    wait_for(
        lambda: cluster.count("z309") and cluster.count(mid_chunk), "a chunk to be under way", pause=0.01
    )
    worker.kill()
    redis.kill()
    assert 0 < cluster.count("z309") < 12_000
    assert (
        fetch(f"{web.url}/api/v1/loans/", {"patron": "C2400", "item": "I12001"}, headers=token, timeout=5)[0]
        == 201
    )
    redis.start()
    cluster.python(
        "from jobs.dispatch import send_task\nfor pk in [*range(1, 31)] * 2: assert send_task('work_chunk', pk)"
    )
    cluster.worker()
    finished(cluster)
    assert cluster.sql("SELECT COUNT(*), COUNT(DISTINCT loan) FROM z309 WHERE action = '13'") == [
        (12_000, 12_000)
    ]
    assert cluster.count("circulation_loan WHERE renewals = 1") == 12_000
    cluster.run("verify_logs")


def test_letters_outlast_a_killed_worker_and_a_mail_server_that_is_away(cluster, mail):
    stock(cluster, 1000, -2)
    web, token, worker = cluster.serve(), cluster.token(), cluster.worker()
    fetch(f"{web.url}/api/v1/job-runs/", {"job": "overdue"}, headers=token)
    wait_for(lambda: cluster.count("jobs_mail"), "the first letters", pause=0.01)
    worker.kill()
    cluster.worker()
    finished(cluster)
    wait_for(lambda: cluster.count("jobs_mail WHERE error <> ''"), "a failed attempt")
    mail.start()
    wait_for(
        lambda: cluster.count("jobs_mail WHERE status = 'sent'") == 200, "every letter to be sent", 120, 0.3
    )
    assert sorted(one["To"] for one in mail.received) == sorted(
        f"p{number}@example.org" for number in range(200)
    )
    assert (cluster.count("jobs_mail"), cluster.count("z309 WHERE action = '16'")) == (200, 1000)


def test_with_no_redis_serve_does_the_work_and_resumes_it_after_a_crash(site):
    stock(site, 12_000, 2)
    web = site.serve()
    fetch(f"{web.url}/api/v1/job-runs/", {"job": "renew"}, headers=site.token())
    wait_for(lambda: site.count("z309"), "the first renewals", pause=0.01)
    web.kill()
    assert site.count("z309") < 12_000
    site.serve()
    finished(site)
    assert site.sql("SELECT COUNT(*), COUNT(DISTINCT loan) FROM z309") == [(12_000, 12_000)]


def test_a_link_to_reset_a_pin_needs_no_worker(cluster, mail):
    """So it cannot stand in line behind a batch."""
    stock(cluster, 5, 2)
    mail.start()
    fetch(f"{cluster.gunicorn(workers=1).url}/api/v1/auth/reset-link/", {"identifier": "C0"})
    assert wait_for(lambda: mail.received, "the mail")[0]["To"] == "p0@example.org"
