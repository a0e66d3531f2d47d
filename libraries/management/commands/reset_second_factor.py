from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from common.commands import Command as BaseCommand
from libraries import second_factor
from libraries.models import Staff


class Command(BaseCommand):
    help = "Remove a staff member's second factor, for when no administrator can sign in to do it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: object, username: str, **options: Any) -> None:
        member = Staff.objects.filter(username=username).first()
        if not (member and second_factor.reset(member)):
            raise CommandError(f"There is no staff member {username} with a second factor.")
        self.summary(f"{username} can sign in with the password, and set up a new second factor.")
