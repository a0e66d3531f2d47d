from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from common.commands import Command as BaseCommand
from journal.verification import Verification, checkpoint_file


class Command(BaseCommand):
    help = "Check the logs' seals, and name every entry that was changed, forged, moved or removed."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--checkpoint", type=Path, help="also check against this copy of an earlier checkpoint"
        )

    def handle(self, *args: object, **options: Any) -> None:
        count = 0
        with self.progress("Verifying") as advance:
            verification = Verification(options["checkpoint"], advance)
            for count, finding in enumerate(verification.findings(), 1):  # noqa: B007
                self.stdout.write(finding)
        if count:
            raise CommandError(
                f"The logs are not sound. Findings: {count:,}. The checkpoint was left as it is."
            )
        self.summary(
            f"All {verification.checked:,} entries are sound. The checkpoint is {checkpoint_file()}."
        )
