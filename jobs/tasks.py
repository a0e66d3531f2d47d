"""The Celery tasks. Each may be delivered twice, late or never, and the work is still done once."""

from celery import shared_task
from django.conf import settings

from jobs import runs
from jobs.dispatch import send_task
from jobs.mail.sending import send_due_mail


@shared_task
def advance_run(run_id: int) -> None:
    """Split a run into chunks if that is still to do, and hand out those that are unfinished."""
    chunk_ids = runs.plan_run(run_id)
    for chunk_id in chunk_ids:
        if not settings.REDIS_URL:
            work_chunk(chunk_id)
        elif not send_task("work_chunk", chunk_id):
            return


@shared_task
def work_chunk(chunk_id: int) -> None:
    runs.work_chunk(chunk_id)


@shared_task
def send_mail() -> None:
    send_due_mail()
