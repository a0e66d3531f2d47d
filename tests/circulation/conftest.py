import pytest

from tests import making
from tests.making import at


@pytest.fixture(autouse=True)
def clock(time_machine):
    """Stands at a Tuesday morning, and moves to a day and time of 2030."""

    def move(text):
        time_machine.move_to(at(f"2030-{text}"))

    move("01-01 10:00")
    return move


@pytest.fixture
def loan(api, patron, item):
    """Due 2030-01-29 at 23:59. Gives its API path."""
    return f"loans/{api.ok('loans/', {'patron': 'CARD1', 'item': 'ITEM1'})['number']}/"


@pytest.fixture
def reader():
    """A second patron, who waits for things."""
    return making.patron("Waiting, Wim", barcode="WAITS", pin="s3cret-pin", email="wim@example.org")


@pytest.fixture
def hold(api, reader):
    """Places a hold, and gives its API path."""

    def placing(item="ITEM1", patron="WAITS", **more):
        return f"holds/{api.ok('holds/', {'patron': patron, 'item': item, **more})['number']}/"

    return placing


@pytest.fixture
def states(api, item):
    """Of the public copies of the first item's record."""
    route = f"records/{item.record_id}/copies/"
    return lambda: {one["barcode"]: one["state"] for one in api.read(route)["copies"]}
