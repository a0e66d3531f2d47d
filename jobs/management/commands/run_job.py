from argparse import ArgumentParser
from datetime import date
from typing import Any

from jobs.models import OPTION_NAMES
from jobs.registry import job_choices
from jobs.runs import start_run
from jobs.waiting import RunCommand


class Command(RunCommand):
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
        parser.add_argument("--letters", action="store_true", help="for renew: tell the patrons")

    def handle(self, *args: object, job: str, dry_run: bool, **options: Any) -> None:
        chosen = {name: options[name] for name in OPTION_NAMES}
        self.follow(start_run(job, dispatch=False, dry_run=dry_run, **chosen), options["verbosity"])
