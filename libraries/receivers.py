"""Brings rights and staff sign-ins into the system log."""

from django.contrib.auth.models import Group
from django.contrib.auth.signals import user_logged_in
from django.dispatch import receiver

from journal.actors import Channel, acting
from journal.models import SystemEvent
from journal.services import note_system_event
from journal.tracking import Tracking, track
from journal.tracking_lists import track_lists
from libraries.models import SignInRules, Staff
from libraries.models.access import PERMISSION_LABEL

track(Group, Tracking(lists=(("permissions", PERMISSION_LABEL),), in_system_log=True))
track_lists(Group)
track_lists(Staff)
track_lists(SignInRules)


@receiver(user_logged_in)
def note_sign_in(user: Staff, **kwargs: object) -> None:
    with acting(name=user.username, channel=Channel.DESK):
        note_system_event(SystemEvent.SIGNED_IN, "Signed in.", f"staff member {user.username}")
