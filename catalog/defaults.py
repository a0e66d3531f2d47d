from django.utils.translation import gettext_noop

from catalog.models import Base, ItemStatus
from libraries.models import Library

GROUP_PERMISSIONS = {
    "desk": ["catalog.view_record", "catalog.view_item"],
    "supervisor": [
        *(f"catalog.{verb}_{model}" for verb in ("add", "change", "delete") for model in ("record", "item")),
        "catalog.view_itemstatus",
        "catalog.view_base",
    ],
    "auditor": ["catalog.view_record", "catalog.view_item"],
}


def install() -> None:
    if not ItemStatus.objects.exists():
        ItemStatus.objects.create(code="01", name="Regular loan")
    library = Library.objects.filter(kind=Library.Kind.BIBLIOGRAPHIC).first()
    if library and not Base.objects.exists():
        Base.objects.create(code=library.code, name=gettext_noop("Whole catalogue"), library=library)
