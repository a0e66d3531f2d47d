from argparse import ArgumentParser
from typing import Any

from common.commands import Command as BaseCommand
from journal.operations import atomic_operation
from libraries.models import Scope
from libraries.tokens import issue_token


class Command(BaseCommand):
    help = "Make an API token and print it. It cannot be shown again."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help="what the logs call this caller; for a gateway, its consumer")
        parser.add_argument("--scope", required=True, choices=[s for s in Scope.values if s != Scope.PATRON])
        parser.add_argument("--library", help="limit it to shared patrons and this library's private ones")

    def handle(self, *args: object, **options: Any) -> None:
        with atomic_operation():
            secret = issue_token(options["name"], options["scope"], library_id=options["library"])
        self.stdout.write(secret)
