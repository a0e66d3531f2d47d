"""Brings uploads under retention and erasure."""

from typing import Any

from django.db.models import Q
from django.dispatch import receiver

from interop.models import Upload
from privacy.erasure import erasing, mentioning
from privacy.retention import KINDS, Kind

_NO_NAME = "(anonymised)"

KINDS["uploads"] = Kind(
    "uploaded files",
    lambda library, before: Upload.objects.filter(library=library, uploaded_at__lt=before),
    Q(content__isnull=False) | Q(rejects__isnull=False) | ~Q(name=_NO_NAME),
    lambda uploads: uploads.update(content=None, rejects=None, name=_NO_NAME),
    lambda uploads: uploads.delete(),
)


@receiver(erasing)
def drop_stored_files(traces: set[str], **kwargs: Any) -> None:
    """All of them, since a workbook cannot be searched for a name with certainty."""
    Upload.objects.update(content=None, rejects=None)
    mentioning(Upload.objects.all(), "name", traces).update(name=_NO_NAME)
