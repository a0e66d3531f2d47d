"""What a copy's statuses forbid, as sentences that suit every channel."""

from collections.abc import Iterator

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from catalog.statuses import Allowance
from circulation.rules.blocks import Purpose
from common.refusals import Reason


def status_blocks(allows: Allowance, purpose: Purpose) -> Iterator[Reason]:
    # A hold may wait for a repair or a delivery, but not for a copy that never goes out.
    can_go_out = allows.loanable or allows.held_back
    is_allowed, code, sentence = {
        "borrow": (allows.loanable, "not_for_loan", gettext_noop("This item is not for loan: %(status)s.")),
        "renew": (
            allows.renewable,
            "not_renewable",
            gettext_noop("This item cannot be renewed: %(status)s."),
        ),
        "request": (
            allows.requestable and can_go_out,
            "not_requestable",
            gettext_noop("This item cannot be requested: %(status)s."),
        ),
        "photocopy": (
            allows.photocopyable,
            "not_photocopyable",
            gettext_noop("This item cannot be photocopied: %(status)s."),
        ),
    }[purpose]
    if not is_allowed:
        yield Reason(code, _(sentence) % {"status": allows.label}, overridable=True)
