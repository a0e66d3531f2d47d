"""For the commands that start a run and wait for its end."""

import time
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.utils import timezone

from common.commands import Command as BaseCommand
from common.paging import keyset_stream
from jobs import runs, tasks
from jobs.dispatch import patience, send_task
from jobs.models import JobRun, Outcome

_POLL_SECONDS = 0.2


class RunCommand(BaseCommand):
    def follow(self, run: JobRun, verbosity: int) -> None:
        dry_run = run.dry_run
        with self.progress(run.label, total=100) as advance:
            self._see_through(run, lambda: advance(_percent(run)))
        if not settings.REDIS_URL and not dry_run:
            tasks.send_mail.apply(throw=True)
        for line in keyset_stream([run.lines.all() if dry_run or verbosity > 1 else _notable(run)]):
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
