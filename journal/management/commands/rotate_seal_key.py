from typing import Any

from common.commands import Command as BaseCommand
from journal.models import SystemEvent
from journal.seals import Keyring
from journal.services import note_system_event


class Command(BaseCommand):
    help = "Seal new entries with a new key. The old keys stay, to check the old entries."

    def handle(self, *args: object, **options: Any) -> None:
        sentence = f"New entries are sealed with the key {Keyring.rotate().current_id}."
        note_system_event(SystemEvent.KEY_ROTATED, sentence)
        self.summary(f"{sentence} Copy keys/seal.key to every other host, and make a new backup.")
