import pytest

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
