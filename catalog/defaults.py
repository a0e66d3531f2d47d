from django.db.models import F
from django.utils.translation import gettext_noop

from catalog.models import DAMAGED, MISSING, Base, ItemStatus, ProcessStatus
from catalog.models.statuses import FLAGS
from libraries.models import Library

GROUP_PERMISSIONS = {
    "desk": ["catalog.view_record", "catalog.view_item", "catalog.mark_item"],
    "supervisor": [
        *(f"catalog.{verb}_{model}" for verb in ("add", "change", "delete") for model in ("record", "item")),
        "catalog.view_itemstatus",
        *(f"catalog.{verb}_processstatus" for verb in ("view", "add", "change")),
        *(f"catalog.{verb}_localstatus" for verb in ("view", "add", "change", "delete")),
        "catalog.view_base",
        "catalog.view_collection",
    ],
    "auditor": ["catalog.view_record", "catalog.view_item"],
}


# Each with its name, and what it still allows.
_PROCESS_STATUSES = {
    MISSING: (gettext_noop("Missing"), {"shown"}),
    DAMAGED: (gettext_noop("Damaged"), {"shown", "renewable"}),
    "RE": (gettext_noop("In repair"), {"shown", "requestable"}),
    "OR": (gettext_noop("On order"), {"shown", "requestable"}),
    "WD": (gettext_noop("Withdrawn"), set[str]()),
}


def _install_process_statuses() -> None:
    """Also over one that the upgrade found among imported copies, and named after its code."""
    named = set(ProcessStatus.objects.exclude(name=F("code")).values_list("pk", flat=True))
    for code, (name, allowed) in _PROCESS_STATUSES.items():
        if code not in named:
            flags = {flag: flag in allowed for flag in FLAGS}
            ProcessStatus(code=code, name=name, means_missing=code == MISSING, **flags).save()


def install() -> None:
    _install_process_statuses()
    if not ItemStatus.objects.exists():
        ItemStatus.objects.create(code="01", name="Regular loan")
    library = Library.objects.filter(kind=Library.Kind.BIBLIOGRAPHIC).first()
    if library and not Base.objects.exists():
        Base.objects.create(code=library.code, name=gettext_noop("Whole catalogue"), library=library)
