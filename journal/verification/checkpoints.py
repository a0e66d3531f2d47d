"""A note outside the database of where each log ended, which shows a log that was cut back."""

import json
from pathlib import Path
from typing import NamedTuple

from django.conf import settings
from django.core.exceptions import ValidationError
from django.utils import timezone

from common.files import replace_text
from journal import counters
from journal.baselines import sound_entries
from journal.codes import sealed_logs
from journal.models import SystemEvent
from journal.services import note_system_event


class Mark(NamedTuple):
    position: int = 0
    link: int = 0


def checkpoint_file() -> Path:
    return settings.DATA_DIR / "checkpoint.json"


def read_checkpoint(path: Path) -> dict[str, Mark]:
    try:
        return {
            log: Mark(int(mark["position"]), int(mark["link"]))
            for log, mark in json.loads(path.read_text())["logs"].items()
        }
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise ValidationError(f"{path} is not a checkpoint file.") from error


def write_checkpoint(marks: dict[str, Mark]) -> None:
    logs = {name: mark._asdict() for name, mark in marks.items()}
    replace_text(checkpoint_file(), json.dumps({"at": timezone.now().isoformat(), "logs": logs}, indent=2))
    if not has_had_checkpoint():
        note_system_event(SystemEvent.CHECKPOINT, "From now on, a missing checkpoint is a finding.")


def has_had_checkpoint() -> bool:
    return bool(sound_entries(SystemEvent.CHECKPOINT))


def begin_checkpoints() -> None:
    """For a new or upgraded site, so that there is one before the first run of `verify_logs`."""
    if not has_had_checkpoint():
        heads = {log.log_name(): Mark(*counters.read(log.log_name())) for log in sealed_logs()}
        write_checkpoint(read_checkpoint(checkpoint_file()) if checkpoint_file().exists() else heads)
