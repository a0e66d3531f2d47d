"""Loads an uploaded file in the background, first as a dry run and then for real."""

import base64
import hashlib
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from cryptography.fernet import Fernet
from django.core.exceptions import ValidationError

from common.keys import named_key
from interop.bursar import ChargeLoad, PaymentLoad
from interop.files.loading import Load
from interop.files.rows import Reading
from interop.models import Upload
from interop.offline import OfflineLoad
from interop.patron_loads.load import PatronLoad
from jobs.base import Job
from jobs.models import Outcome, RunLine
from jobs.registry import register

LOADS: dict[str, type[Load]] = {
    "patrons": PatronLoad,
    "offline": OfflineLoad,
    "charges": ChargeLoad,
    "payments": PaymentLoad,
}
_MOST_LINES = 5000


def cipher() -> Fernet:
    return Fernet(base64.urlsafe_b64encode(hashlib.sha256(b"uploads" + named_key("verification")).digest()))


@register
class LoadUpload(Job):
    name = "load-file"
    label = "Load a file"
    description = ""
    listed = atomic = False

    def work(self, keys: list[Any]) -> list[RunLine]:
        upload, lines = Upload.objects.filter(pk=self.run.subject or 0).first(), list[RunLine]()
        if not upload or not upload.content:
            raise ValidationError("The file is no longer stored. Please upload it again.")

        def tell(outcome: str, sentence: str) -> None:
            if len(lines) < _MOST_LINES:
                lines.append(RunLine(outcome=outcome, sentence=sentence))

        reading = Reading(
            upload.encoding or None, upload.date_order or None, lambda text: tell(Outcome.SKIPPED, text)
        )
        load = LOADS[upload.kind](reading, dry_run=self.run.dry_run, reach=self.run.reach)
        with TemporaryDirectory() as folder:
            path = Path(folder, upload.name)
            path.write_bytes(cipher().decrypt(bytes(upload.content)))
            counts = load.run(
                load.read(path), lambda text: tell(Outcome.FAILED, text), Path(folder, "_rejected")
            )
            rejects = load.rejects_path
            Upload.objects.filter(pk=upload.pk).update(
                rejects=rejects and cipher().encrypt(rejects.read_bytes()),
                rejects_suffix=rejects.suffix if rejects else "",
                **({} if self.run.dry_run else {"content": None}),
            )
        figures = ", ".join(f"{count:,} {outcome}" for outcome, count in counts.items())
        return [RunLine(outcome=Outcome.DONE, sentence=f"{load.subject}: {figures}."), *lines]
