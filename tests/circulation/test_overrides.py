"""Who may authorise an override, and what it lets pass."""

import pytest
from django.core.exceptions import PermissionDenied

from circulation.services.overrides import authorise, enforce, excuse_lower_fine, overriding
from common.refusals import Reason, Refused
from journal.actors import Override, acting
from tests import making
from tests.making import PASSWORD

DEBT, EXPIRED = Reason("debt", "Owes.", overridable=True), Reason("expired", "Expired.", overridable=True)
LOST = Reason("lost", "Lost.")


@pytest.fixture
def clerk():
    making.branch("WEST", "LIB60")
    return making.staff("desk", "clerk")


def refusal_of(blocks):
    with pytest.raises(Refused) as refusal:
        enforce(blocks)
    return refusal.value.codes


def assert_no_supervisor(*asked):
    with pytest.raises(Refused) as refusal:
        authorise(*asked)
    assert refusal.value.reasons == (
        Reason("not_a_supervisor", "That is not the name and password of a supervisor."),
    )


def test_a_refusal_gives_every_reason_once():
    assert enforce(iter([])) == []
    assert refusal_of(iter([DEBT, EXPIRED, DEBT])) == ["debt", "expired"]


def test_an_override_covers_all_the_blocks_or_none_and_then_ends():
    with overriding(Override("boss")):
        assert enforce([DEBT, EXPIRED, DEBT]) == [DEBT, EXPIRED]
        assert refusal_of([DEBT, LOST]) == ["debt", "lost"]
        with overriding(None):
            assert refusal_of([DEBT]) == ["debt"]
    assert refusal_of([DEBT]) == ["debt"]


def test_only_a_supervisor_overrides_alone(clerk):
    assert authorise(making.staff("supervisor", "boss"), "Exams") == Override("boss", "Exams")
    with pytest.raises(PermissionDenied, match=r"^Overriding a block needs a supervisor\.$"):
        authorise(clerk, "Exams")


def test_a_supervisors_password_authorises_a_clerk(clerk):
    making.staff("supervisor", "boss")
    assert authorise(clerk, "Exams", "boss", PASSWORD) == Override("boss", "Exams")
    assert_no_supervisor(clerk, "Exams", "boss", "wrong")
    assert_no_supervisor(clerk, "Exams", "boss")
    assert_no_supervisor(clerk, "Exams", "nobody", PASSWORD)
    assert_no_supervisor(clerk, "Exams", "clerk", PASSWORD)


def test_a_supervisor_authorises_only_in_their_own_library(clerk):
    making.staff("supervisor", "visitor", library="LIB60")
    with acting(library="LIB50"):
        assert_no_supervisor(clerk, "Exams", "visitor", PASSWORD)
    with acting(library="LIB60"):
        assert authorise(clerk, "Exams", "visitor", PASSWORD) == Override("visitor", "Exams")


def test_a_supervisor_who_is_tied_to_no_library_authorises_in_any(clerk):
    making.staff("supervisor", "roving").libraries.clear()
    with acting(library="LIB60"):
        assert authorise(clerk, "Exams", "roving", PASSWORD) == Override("roving", "Exams")


def test_a_date_that_lowers_a_fine_is_an_override():
    expected = [Reason("lowers_fine", "This date lowers the fine from 1.00 to 0.99.", overridable=True)]
    assert excuse_lower_fine(100, 99) == expected
    with acting(may_override=False):
        assert excuse_lower_fine(100, 100) == excuse_lower_fine(100, 101) == []
        with pytest.raises(Refused, match="lowers the fine"):
            excuse_lower_fine(100, 99)
        with overriding(Override("sam")):
            assert excuse_lower_fine(100, 99) == expected
