"""Loads an uploaded file in the background, first as a dry run and then for real."""

import base64
import hashlib
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from cryptography.fernet import Fernet
from django.core.exceptions import ValidationError

from catalog.importing import MarcImport
from catalog.index.store import catch_up
from common.causes import GroupedCauses
from common.db.shadows import exists_by_now
from common.keys import named_key
from interop.bursar import ChargeLoad, PaymentLoad
from interop.files.loading import Load
from interop.files.rows import Reading
from interop.models import Upload
from interop.offline import OfflineLoad
from interop.patron_loads.load import PatronLoad
from interop.patron_loads.undoing import UndoPatronLoad
from interop.tables.items import Items
from interop.tables.transfer import TableImport
from jobs.base import Job
from jobs.models import JobRun, Outcome, RunLine
from jobs.registry import register

LOADS: dict[str, Callable[..., Load]] = {
    "items": partial(TableImport, table=Items),
    "patrons": PatronLoad,
    "offline": OfflineLoad,
    "charges": ChargeLoad,
    "payments": PaymentLoad,
}
_MOST_LINES = 5000
Tell = Callable[[str], None]
Loaded = tuple[str, Counter[str], Path | None]  # What was loaded, the counts, and the rejected rows.


def cipher() -> Fernet:
    return Fernet(base64.urlsafe_b64encode(hashlib.sha256(b"uploads" + named_key("verification")).digest()))


@register
class LoadUpload(Job):
    name = "load-file"
    label = "Load a file"
    description = ""
    listed = atomic = False

    def undone_by(self) -> str:
        return (
            UndoPatronLoad.name
            if Upload.objects.filter(pk=self.run.subject or 0, kind="patrons").exists()
            else ""
        )

    def _go_on(self, done: int) -> None:
        stopped = JobRun.objects.filter(pk=self.run.pk, status=JobRun.Status.STOPPED)
        if exists_by_now(stopped):
            raise ValidationError(f"It was stopped after {done:,} rows.")

    def work(self, keys: list[Any]) -> list[RunLine]:
        upload, lines = Upload.objects.filter(pk=self.run.subject or 0).first(), list[RunLine]()
        if not upload or not upload.content:
            raise ValidationError("The file is no longer stored. Please upload it again.")

        def tell(outcome: str, sentence: str) -> None:
            if len(lines) < _MOST_LINES:
                lines.append(RunLine(outcome=outcome, sentence=sentence))

        with (
            TemporaryDirectory() as folder,
            GroupedCauses(partial(tell, Outcome.FAILED)) as reject,
            GroupedCauses(partial(tell, Outcome.SKIPPED)) as warn,
        ):
            path = Path(folder, upload.name)
            path.write_bytes(cipher().decrypt(bytes(upload.content)))
            subject, counts, rejects = (self._records if upload.kind == "records" else self._rows)(
                upload, path, reject, warn
            )
            Upload.objects.filter(pk=upload.pk).update(
                rejects=rejects and cipher().encrypt(rejects.read_bytes()),
                rejects_suffix=rejects.suffix if rejects else "",
                **({} if self.run.dry_run else {"content": None}),
            )
        figures = ", ".join(f"{count:,} {outcome}" for outcome, count in counts.items())
        return [RunLine(outcome=Outcome.DONE, sentence=f"{subject}: {figures}."), *lines]

    def _records(self, upload: Upload, path: Path, reject: Tell, warn: Tell) -> Loaded:
        load = MarcImport(reject, warn=warn, encoding=upload.encoding or None)
        counts = load.load(path, dry_run=self.run.dry_run, advance=self._go_on)
        catch_up()
        return "Records", counts, None

    def _rows(self, upload: Upload, path: Path, reject: Tell, warn: Tell) -> Loaded:
        reading = Reading(upload.encoding or None, upload.date_order or None, warn)
        more = {"same_numbers": upload.same_numbers} if upload.kind == "items" else {}
        load = LOADS[upload.kind](reading, dry_run=self.run.dry_run, reach=self.run.reach, **more)
        counts = load.run(load.read(path), reject, path.with_name("_rejected"), self._go_on)
        return load.subject, counts, load.rejects_path
