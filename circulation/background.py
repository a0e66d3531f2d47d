import threading

from django.db import close_old_connections

from circulation.reports.totals import catch_up

_TICK_SECONDS = 10


def keep_totals(stop: threading.Event) -> None:
    """So that a report has next to nothing left to count."""
    while not stop.wait(_TICK_SECONDS):
        close_old_connections()
        catch_up()


LOOPS = [keep_totals]
