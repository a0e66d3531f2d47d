import time
from argparse import ArgumentParser
from collections.abc import Callable
from datetime import date
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.utils import timezone

from common.commands import Command as BaseCommand
from common.paging import keyset_stream
from jobs import runs, tasks
from jobs.dispatch import patience, send_task
from jobs.models import OPTION_NAMES, JobRun, Outcome
from jobs.registry import job_choices

_POLL_SECONDS = 0.2


class Command(BaseCommand):
    help = "Run a job and wait for its end. Its report goes to standard output."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("job", choices=[name for name, _ in job_choices()])
        parser.add_argument(
            "--dry-run", action="store_true", help="list what would happen, and change nothing"
        )
        parser.add_argument("--sublibrary", default="")
        parser.add_argument("--patron-status", default="")
        parser.add_argument("--date-from", type=date.fromisoformat, help="loans due on or after YYYY-MM-DD")
        parser.add_argument("--date-to", type=date.fromisoformat, help="loans due on or before YYYY-MM-DD")
        parser.add_argument("--days-ahead", type=int, help="for renew and courtesy; 3 by default")
        parser.add_argument("--new-due-date", type=date.fromisoformat, help="for move-due-dates")

    def handle(self, *args: object, job: str, dry_run: bool, **options: Any) -> None:
        run = runs.start_run(
            job, dispatch=False, dry_run=dry_run, **{name: options[name] for name in OPTION_NAMES}
        )
        with self.progress(run.label, total=100) as advance:
            self._see_through(run, lambda: advance(_percent(run)))
        if not settings.REDIS_URL and not dry_run:
            tasks.send_mail.apply(throw=True)
        for line in keyset_stream(
            [run.lines.all() if dry_run or options["verbosity"] > 1 else _notable(run)]
        ):
            self.stdout.write("\t".join([line.outcome, line.patron, line.item, line.sentence]))
        if run.error:
            raise CommandError(run.error)
        self.finish(f"{run.label}, run {run.pk}", run.counts(), dry_run)

    def _see_through(self, run: JobRun, show_progress: Callable[[], None]) -> None:
        by_workers = bool(settings.REDIS_URL)
        if by_workers and not (by_workers := send_task("advance_run", run.pk)):
            self.summary("Redis cannot be reached, so the job runs here.")
        while not run.is_finished:
            if by_workers and timezone.now() - run.active_at > patience():
                self.summary("No worker is making progress, so the rest runs here.")
                by_workers = False
            for chunk_id in [] if by_workers else runs.plan_run(run.pk):
                tasks.work_chunk.apply([chunk_id], throw=True)
                show_progress()
            run.refresh_from_db()
            if not run.is_finished:
                show_progress()
                time.sleep(_POLL_SECONDS)


def _percent(run: JobRun) -> int:
    progress = run.progress()
    return 100 * progress["finished"] // (progress["total"] or 1)


def _notable(run: JobRun) -> Any:
    """A line for each thing done to a patron would drown the rest."""
    return run.lines.exclude(outcome=Outcome.DONE, patron__gt="")
