"""A hold on any copy, where the copies have different rules."""

import pytest

from catalog.models import ItemStatus
from circulation.models import Hold, LoanRule, PickupRule
from circulation.services.holds import place_hold
from circulation.services.lending import lend
from circulation.services.returns import return_item
from tests import making
from tests.harness.forms import submit

RESTRICTIONS = {
    "not lent": lambda: LoanRule.objects.create(name="No", item_status_id="05", loan_limit=0),
    "no holds": lambda: LoanRule.objects.create(name="No", item_status_id="05", hold_limit=0),
    "elsewhere": lambda: PickupRule.objects.create(item_statuses=["05"], places=["ANNEX"]),
}


@pytest.fixture
def special(item):
    ItemStatus.objects.create(code="05", name="Special")
    making.branch("ANNEX")
    return making.item("SPECIAL", of=item.record, status="05")


@pytest.mark.parametrize("restrict", RESTRICTIONS.values(), ids=RESTRICTIONS)
def test_a_copy_that_the_rules_do_not_offer_is_passed_over(patron, item, special, restrict):
    other = making.patron()
    lend(other, item), lend(other, special), restrict()
    place_hold(patron, item, "MAIN", any_copy=True)
    assert return_item(special).route.hold is None and return_item(item).route.hold.patron == patron


@pytest.mark.parametrize("restrict", RESTRICTIONS.values(), ids=RESTRICTIONS)
def test_whichever_is_free_first_goes_to_a_copy_that_is_offered(patron, item, special, restrict):
    lend(making.patron(), item), restrict()
    making.signed_in().post(f"/record/{item.record_id}/hold/", {"item": "any", "pickup": "MAIN"})
    assert Hold.objects.get().item == item


@pytest.mark.parametrize(
    ("values", "warning"),
    [
        ({"period": 0, "period_unit": "hours"}, "0 hours is refused"),
        ({"waiting_fixed_date": "2001-01-01"}, "2001-01-01 has passed"),
        ({"waiting_added_minutes": 60}, "has no effect"),
        ({"period": 2, "period_unit": "hours", "waiting_period": 1}, "longer than usual"),
        ({"waiting_period": 7}, None),
    ],
)
def test_saving_a_period_that_cannot_be_meant_warns(admin, values, warning):
    saved = submit(admin, "/admin/circulation/loanrule/add/", name="New", sublibrary="MAIN", **values)
    page = admin.get(saved.url).text
    assert warning in page if warning else 'class="warning"' not in page


def test_a_pickup_rule_behind_a_wider_one_warns(admin):
    PickupRule.objects.create(position=5, sublibraries=["MAIN"], places=["MAIN"])
    pages = [
        admin.get(submit(admin, "/admin/circulation/pickuprule/add/", position=at, sublibraries="MAIN").url)
        for at in (1, 9)
    ]
    assert ["never applies" in page.text for page in pages] == [False, True]
