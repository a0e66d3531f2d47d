"""A backup is one ZIP: a manifest, the keys, the checkpoint, and each table as JSON lines.

It does not depend on the kind of database, so restoring one is also how a site moves to PostgreSQL.
"""

import base64
import json
import os
import secrets
import shutil
import zlib
from collections.abc import Callable
from datetime import date, datetime, time
from io import TextIOWrapper
from pathlib import Path
from typing import Any
from uuid import UUID
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from django.apps import apps
from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from catalog.models import REVISIONS
from common.batches import batched
from common.db.bulk import insert_all, last_key, reserve_keys_through
from common.db.schema import are_known, empty_tables, latest_migrations, migrate_to
from common.db.snapshots import consistent_reading
from common.files import replace_text
from journal.models import Head, SystemEvent
from journal.services import note_system_event
from journal.triggers import drop_triggers
from journal.verification.checkpoints import begin_checkpoints, checkpoint_file
from privacy import erasure_list
from privacy.erasure import repeat_erasures

FORMAT = 1
_PAGE = 5000
_DECODERS: dict[str, Callable[[Any], Any]] = {
    "DateTimeField": datetime.fromisoformat,
    "DateField": date.fromisoformat,
    "TimeField": time.fromisoformat,
    "UUIDField": UUID,
    "BinaryField": base64.b64decode,
}

Advance = Callable[[int], None]


def _encode(value: object) -> str:
    return base64.b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


def _tables(registry: Any) -> list[Any]:
    return [model for model in registry.get_models(include_auto_created=True) if not model._meta.proxy]


def _write_table(archive: ZipFile, model: Any, advance: Advance) -> int:
    names = [field.attname for field in model._meta.concrete_fields]
    rows: Any = QuerySet(model).order_by("pk").values_list(*names)
    key, count = names.index(model._meta.pk.attname), 0
    encode = json.JSONEncoder(default=_encode, separators=(",", ":")).encode
    with TextIOWrapper(
        archive.open(f"tables/{model._meta.db_table}.jsonl", "w", force_zip64=True), "ascii"
    ) as file:
        file.write(encode(names) + "\n")
        page = list(rows[:_PAGE])
        while page:
            file.writelines(encode(row) + "\n" for row in page)
            advance(count := count + len(page))
            page = list(rows.filter(pk__gt=page[-1][key])[:_PAGE])
    return count


def write_backup(path: Path, advance: Advance) -> int:
    if not path.parent.is_dir():
        raise ValidationError(f"There is no folder {path.parent}.")
    erasure_list.add()
    began = timezone.now()
    draft = path.with_name(f"{path.name}.partial")
    descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
    with os.fdopen(descriptor, "wb") as file, ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        # The checkpoint must be no newer than the tables, and the keys no older.
        if checkpoint_file().exists():
            archive.write(checkpoint_file(), checkpoint_file().name)
        with consistent_reading():
            counts = {model._meta.db_table: _write_table(archive, model, advance) for model in _tables(apps)}
        for key in settings.KEYS_DIR.glob("*.key"):
            archive.write(key, f"keys/{key.name}")
        manifest = {
            "format": FORMAT,
            "made_at": timezone.now().isoformat(),
            "began_at": began.isoformat(),
            "migrations": latest_migrations(),
            "rows": counts,
            "last_keys": {
                model._meta.db_table: last_key(model) for model in _tables(apps) if model._meta.auto_field
            },
        }
        archive.writestr("manifest.json", json.dumps(manifest, indent=1))
    draft.replace(path)
    note_system_event(SystemEvent.BACKED_UP, f"Wrote {sum(counts.values()):,} rows to {path.name}.", "backup")
    return sum(counts.values())


def _read_table(archive: ZipFile, model: Any, advance: Advance) -> None:
    with archive.open(f"tables/{model._meta.db_table}.jsonl") as lines:
        names, count = json.loads(next(lines)), 0
        types = {field.attname: field.get_internal_type() for field in model._meta.concrete_fields}
        decoders = [_DECODERS.get(types[name]) for name in names]
        for batch in batched(map(json.loads, lines), _PAGE):
            rows = (zip(names, decoders, row, strict=True) for row in batch)
            insert_all(
                [
                    model(**{name: decode(v) if decode and v is not None else v for name, decode, v in row})
                    for row in rows
                ]
            )
            advance(count := count + len(batch))


def _restore_files(archive: ZipFile) -> None:
    if settings.KEYS_DIR.exists():
        shutil.copytree(
            settings.KEYS_DIR,
            settings.KEYS_DIR.with_name(f"keys-before-{timezone.now():%Y%m%d-%H%M%S}"),
            dirs_exist_ok=True,
        )
    for name in archive.namelist():
        if name.startswith("keys/"):
            replace_text(settings.KEYS_DIR / Path(name).name, archive.read(name).decode())
    checkpoint_file().unlink(missing_ok=True)
    if checkpoint_file().name in archive.namelist():
        replace_text(checkpoint_file(), archive.read(checkpoint_file().name).decode())


def restore_backup(
    path: Path,
    advance: Advance,
    erasures: Path | None = None,
    tell: Callable[[str], None] = lambda sentence: None,
) -> int:
    """Into the tables as the backup's version had them, and then forward through any later migrations."""
    try:
        with ZipFile(path) as archive:
            manifest = json.loads(archive.read("manifest.json"))
            targets = [(app, name) for app, name in manifest["migrations"]]
            if manifest["format"] > FORMAT or not are_known(targets):
                raise ValidationError(f"{path.name} was made by a newer version. Upgrade first.")
            tables = _tables(migrate_to(targets))
            with transaction.atomic():
                drop_triggers()
                empty_tables([model._meta.db_table for model in tables])
                for model in tables:
                    _read_table(archive, model, advance)
                    if number := manifest["last_keys"].get(model._meta.db_table):
                        reserve_keys_through(model, number)
            _restore_files(archive)
    except (BadZipFile, KeyError, ValueError, zlib.error) as error:
        raise ValidationError(f"{path.name} is not a whole backup: {error}") from error
    call_command("migrate", interactive=False, verbosity=0)
    # Tells every host's search index that this is no longer the database that it followed.
    Head.objects.filter(log=REVISIONS).update(link=secrets.randbits(63))
    made_at = datetime.fromisoformat(manifest.get("began_at", manifest["made_at"]))
    sentence = f"Restored {path.name}, made on {timezone.localtime(made_at):%Y-%m-%d %H:%M}."
    note_system_event(SystemEvent.RESTORED, sentence, "backup")
    for sentence in repeat_erasures(made_at, erasures or erasure_list.list_file()):
        tell(sentence)
    begin_checkpoints()
    return sum(manifest["rows"].values())
