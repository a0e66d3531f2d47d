"""The list that a new site shows until it is set up. Each step is read from what is there."""

from datetime import time

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from catalog.models import Item, Record
from circulation.models import LoanRule
from jobs.mail.sending import has_mail_server
from jobs.models import Schedule
from journal.models import SystemLogEntry
from journal.receivers import subject_key
from libraries.directory import directory
from libraries.models import OpeningHours, Profile
from web.site import Panel, panels


def _was_edited(rule: LoanRule) -> bool:
    return SystemLogEntry.objects.filter(subject_key=subject_key(type(rule), rule.pk)).exists()


def _steps(request: HttpRequest) -> dict[str, object]:
    branches, places = reverse("admin:libraries_sublibrary_changelist"), directory().sublibraries
    always_open = OpeningHours.objects.filter(opens=time(0, 0), closes=time(23, 59)).count() == 7 * len(
        places
    )
    has_hours = all(any(directory().calendar(code).weekly) for code in places) and not always_open
    has_records = Record.objects.exists()
    steps = [
        (
            "Name the library",
            reverse("admin:libraries_profile_changelist"),
            Profile.objects.exists() or settings.SITE_NAME != "Library",
        ),
        (
            "Name or add the branches",
            branches,
            [one.name for one in places.values()] != ["Main Library"] or has_hours,
        ),
        ("Set each branch's opening hours", branches, has_hours),
        (
            "Go through the loan rules",
            reverse("admin:circulation_loanrule_changelist"),
            any(map(_was_edited, LoanRule.objects.all()[:3])) or LoanRule.objects.count() > 1,
        ),
        (
            "Load the records' copies" if has_records else "Load records, and then their copies",
            reverse("admin:interop_upload_add", query={"kind": "items" if has_records else "records"}),
            Item.objects.exists(),
        ),
        ("Connect a mail server: set EMAIL_URL and restart", "", has_mail_server()),
        (
            "Switch on the letters and other daily jobs",
            reverse("admin:jobs_schedule_changelist"),
            Schedule.objects.filter(enabled=True).exclude(job="verify").exists(),
        ),
    ]
    return {"steps": steps, "left": sum(not is_done for _, _, is_done in steps)}


panels.append(Panel(5, "admin/set_up.html", "circulation.change_loanrule", _steps))
