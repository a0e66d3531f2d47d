import secrets
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.contrib.auth.models import Group
from django.core.management import CommandError
from django.db import transaction

from common.commands import Command as BaseCommand
from libraries.directory import directory
from libraries.groups import GROUPS
from libraries.models import Staff


class Command(BaseCommand):
    help = "Make a staff account and print its first password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--group", required=True, choices=GROUPS)
        parser.add_argument(
            "--library", default=settings.DEFAULT_LIBRARY, help="whose private patrons they see"
        )

    def handle(self, *args: object, **options: Any) -> None:
        if options["library"] not in directory().administrative:
            raise CommandError(f"There is no administrative library {options['library']}.")
        password = secrets.token_urlsafe(12)
        member = Staff(
            username=options["username"], is_staff=True, is_superuser=options["group"] == "administrator"
        )
        member.set_password(password)
        with transaction.atomic():
            member.full_clean()
            member.save()
            member.groups.add(Group.objects.get(name=options["group"]))
            member.libraries.add(options["library"])
        self.stdout.write(password)
