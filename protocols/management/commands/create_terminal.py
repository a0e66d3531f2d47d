import sys
from argparse import ArgumentParser
from getpass import getpass
from typing import Any

from django.contrib.auth.hashers import make_password
from django.core.management import CommandError

from common.commands import Command as BaseCommand
from interop.models import Terminal
from libraries.directory import directory


class Command(BaseCommand):
    help = "Make a SIP2 terminal account."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("login")
        parser.add_argument("--password", help="asked for if left out")
        parser.add_argument("--sublibrary", help="where it stands; default: wherever the item belongs")
        parser.add_argument("--encoding", default="utf-8")
        parser.add_argument("--require-pin", action="store_true", help="patrons must give their PIN")

    def handle(self, *args: object, login: str, **options: Any) -> None:
        password = options["password"] or (getpass() if sys.stdin.isatty() else "")
        if not password or "|" in password + login:
            raise CommandError("Give a --password. Neither it nor the login can hold a |.")
        sublibrary = directory().known_sublibrary(options["sublibrary"]) if options["sublibrary"] else None
        terminal = Terminal(
            login=login,
            sublibrary=sublibrary,
            encoding=options["encoding"],
            requires_pin=options["require_pin"],
        )
        terminal.password = make_password(password)
        terminal.full_clean()
        terminal.save()
        self.summary(f"The terminal {login} can log in.")
