from argparse import ArgumentParser
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone

from interop.files.command import LoadCommand
from interop.patron_loads.load import PatronLoad
from interop.patron_loads.plif import Marks
from interop.patron_loads.undoing import CommandLineLoad
from jobs.models import JobRun
from journal.actors import acting, current_actor


class Command(LoadCommand):
    help = "Create, update and delete patrons from PLIF (flat or XML), CSV or XLSX."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--ignore-character", default=Marks().ignore, help="in PLIF, leaves a field alone"
        )
        parser.add_argument("--blank-character", default=Marks().blank, help="in PLIF, empties a field")
        super().add_arguments(parser)

    def handle(self, *args: object, file: Path, **options: Any) -> None:
        marks, run = Marks(options["ignore_character"], options["blank_character"]), None
        if not options["dry_run"]:
            # Finished from the start, so that no worker takes it up.
            done = {
                "status": JobRun.Status.DONE,
                "finished_at": timezone.now(),
                "started_by": current_actor().name,
            }
            run = JobRun.objects.create(job=CommandLineLoad.name, library=options["library"][:5], **done)
        self.run_id = run.pk if run else None
        try:
            with acting(run=self.run_id):
                self.load(PatronLoad, [file], options, marks=marks)
        except ValidationError:
            self._tell_of_run()
            raise

    def finish(self, subject: str, counts: Mapping[str, int], dry_run: bool = False) -> None:
        self._tell_of_run()
        super().finish(subject, counts, dry_run)

    def _tell_of_run(self) -> None:
        if self.run_id:
            self.summary(f"This load is run {self.run_id}. To take it back: undo_run {self.run_id}")
