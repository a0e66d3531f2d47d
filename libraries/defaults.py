from datetime import time

from django.conf import settings

from libraries.models import Library, OpeningHours, Sublibrary

GROUP_PERMISSIONS = {
    "desk": ["libraries.view_closure"],
    "supervisor": [
        f"libraries.{verb}_{model}"
        for model, verbs in (
            ("sublibrary", ("view", "change")),
            ("openinghours", ("view", "add", "change", "delete")),
            ("closure", ("add", "delete")),
            ("profile", ("view", "change")),
            ("calendardate", ("view", "add", "change", "delete")),
        )
        for verb in verbs
    ],
    "auditor": ["libraries.view_staff", "libraries.view_token", "libraries.view_closure"],
}


def install() -> None:
    if Library.objects.exists():
        return
    Library.objects.create(code="LIB01", name="Catalogue", kind=Library.Kind.BIBLIOGRAPHIC)
    library = Library.objects.create(code=settings.DEFAULT_LIBRARY, name=settings.SITE_NAME)
    main = Sublibrary.objects.create(code="MAIN", name="Main Library", library=library)
    OpeningHours.objects.bulk_create(
        OpeningHours(sublibrary=main, weekday=weekday, opens=time(0, 0), closes=time(23, 59))
        for weekday in range(7)
    )
