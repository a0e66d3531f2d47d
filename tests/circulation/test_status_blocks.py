"""What a copy's statuses forbid."""

import pytest
from django.utils import translation

from catalog.statuses import Allowance
from circulation.rules.copies import status_blocks

FREE = dict.fromkeys(["loanable", "renewable", "requestable", "photocopyable", "shown"], True)
FLAGS = {
    "borrow": ("loanable", "not_for_loan", "This item is not for loan: Odd."),
    "renew": ("renewable", "not_renewable", "This item cannot be renewed: Odd."),
    "request": ("requestable", "not_requestable", "This item cannot be requested: Odd."),
    "photocopy": ("photocopyable", "not_photocopyable", "This item cannot be photocopied: Odd."),
}


def blocks(purpose, **flags):
    allows = Allowance(**FREE | {"missing": False, "held_back": False, "name": "Odd"} | flags)
    return [(one.code, one.sentence, one.overridable) for one in status_blocks(allows, purpose)]


@pytest.mark.parametrize("purpose", FLAGS)
def test_each_flag_forbids_its_own_purpose(purpose):
    flag, code, sentence = FLAGS[purpose]
    assert (blocks(purpose), blocks(purpose, **{flag: False})) == ([], [(code, sentence, True)])
    with translation.override("de"):
        assert "This" not in blocks(purpose, **{flag: False})[0][1]


def test_a_hold_waits_for_a_repair_but_not_for_a_copy_that_never_goes_out():
    assert blocks("request", loanable=False, held_back=True) == [] != blocks("request", loanable=False)
