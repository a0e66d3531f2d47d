import threading

from django.db import close_old_connections

from catalog.index.shelves import settle_moves
from catalog.index.store import catch_up


def keep_index_level(stop: threading.Event) -> None:
    """A search would catch up anyway; this spares it the wait."""
    while not stop.is_set():
        close_old_connections()
        settle_moves()
        catch_up(wait=False)
        stop.wait(2)


LOOPS = [keep_index_level]
