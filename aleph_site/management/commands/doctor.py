from typing import Any

from django.core.management import CommandError
from django.db import DatabaseError

from common.commands import Command as BaseCommand
from common.discovery import app_modules
from common.outside import ServiceTrouble


class Command(BaseCommand):
    help = "Try the database, Redis, the mail server, the directory and the sign-in provider. Sends no mail."
    needs_database = False

    def handle(self, *args: object, **options: Any) -> None:
        failing = []
        for module in app_modules("probes"):
            for name, diagnose in getattr(module, "DIAGNOSES", {}).items():
                try:
                    verdict, finding = "ok", diagnose()
                except ServiceTrouble as trouble:
                    verdict, finding = "AWAY" if trouble.is_away else "WRONG", str(trouble)
                except DatabaseError as error:
                    is_refusal = "FATAL" in str(error) or "connect" not in str(error)
                    verdict, finding = "WRONG" if is_refusal else "AWAY", " ".join(str(error).split())
                self.stdout.write(f"{verdict:6}{name}: {finding}")
                failing += [name] * (verdict != "ok")
        if failing:
            raise CommandError(f"Needs attention: {', '.join(failing)}.")
