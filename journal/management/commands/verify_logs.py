from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from common.commands import Command as BaseCommand
from journal.verification import Verification
from journal.verification.checkpoints import checkpoint_file


class Command(BaseCommand):
    help = "Check the logs and the live rows, and name whatever was changed, forged, moved or removed."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--checkpoint", type=Path, help="also check against this copy of an earlier checkpoint"
        )
        parser.add_argument("--seals-only", action="store_true", help="leave out the live rows")
        parser.add_argument(
            "--accept", action="append", default=[], metavar="ID", help="a finding's, as shown in brackets"
        )
        parser.add_argument("--reason", default="", help="for --accept; it is logged")

    def handle(self, *args: object, checkpoint: Path | None, **options: Any) -> None:
        count, chosen = 0, {name: options[name] for name in ("seals_only", "accept", "reason")}
        with self.progress("Verifying") as advance:
            verification = Verification(checkpoint, advance, **chosen)
            for count, finding in enumerate(verification.findings(), 1):  # noqa: B007
                self.stdout.write(str(finding))
        if count:
            raise CommandError(
                f"The logs are not sound. Findings: {count:,}. Accept an explained one with --accept and --reason."
            )
        verdict = (
            "The findings are accepted, and there is no other."
            if verification.accepted
            else verification.verdict
        )
        self.summary(f"{verdict} The checkpoint is {checkpoint_file()}.")
