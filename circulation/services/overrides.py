from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from django.core.exceptions import PermissionDenied

from common.money import format_money
from common.refusals import Reason, Refused
from journal.actors import Override, acting, current_actor
from libraries.models import Staff
from libraries.throttle import authenticate_staff
from libraries.tokens import TokenUser

PERMISSION = "circulation.override_block"


def enforce(blocks: Iterable[Reason]) -> list[Reason]:
    """Refuses with every reason, unless an override covers them all. Gives those that were overridden."""
    reasons = list(dict.fromkeys(blocks))
    if reasons and not (current_actor().override and all(reason.overridable for reason in reasons)):
        raise Refused(*reasons)
    return reasons


def authorise(user: Staff | TokenUser, reason: str, supervisor: str = "", password: str = "") -> Override:
    """By the user's own permission, or by a supervisor's password for this one action."""
    if not supervisor:
        if not user.has_perm(PERMISSION):
            raise PermissionDenied("Overriding a block needs a supervisor.")
        return Override(user.get_username(), reason)
    member = authenticate_staff(supervisor, password)
    if not (
        member
        and member.has_perm(PERMISSION)
        and (not member.library_codes or member.sees(current_actor().active_library))
    ):
        raise Refused(Reason("not_a_supervisor", "That is not the name and password of a supervisor."))
    return Override(member.get_username(), reason)


@contextmanager
def overriding(override: Override | None) -> Iterator[None]:
    with acting(override=override):
        yield


def excuse_lower_fine(due: int, lowered: int) -> list[Reason]:
    """A date that lowers a fine is an override. Whoever has that right need not be asked twice."""
    if lowered >= due:
        return []
    sentence = f"This date lowers the fine from {format_money(due)} to {format_money(lowered)}."
    reasons = [Reason("lowers_fine", sentence, overridable=True)]
    return reasons if current_actor().may_override else enforce(reasons)
