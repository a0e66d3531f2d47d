from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from jobs.models import JobRun
from jobs.runs import undo_run
from jobs.waiting import RunCommand


class Command(RunCommand):
    help = "Take back a run of renew or move-due-dates, a change of many copies, or a patron load."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("id", type=int, help="the run's number")
        parser.add_argument(
            "--dry-run", action="store_true", help="list what would happen, and change nothing"
        )

    def handle(self, *args: object, id: int, dry_run: bool, **options: Any) -> None:
        if not (run := JobRun.objects.filter(pk=id).first()):
            raise CommandError(f"There is no run {id}.")
        self.follow(undo_run(run, dry_run=dry_run, dispatch=False), options["verbosity"])
