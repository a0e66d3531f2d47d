"""Indexing in a second process while a large load is still going on, so that both cores work."""

import gc
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import django
from django.conf import settings
from django.db import connection, transaction


@contextmanager
def indexing_alongside() -> Iterator[None]:
    """Call `catch_up` afterwards all the same, for whatever it did not get to."""
    if not transaction.get_autocommit():  # Another process would see none of it.
        yield
        return
    words = [sys.executable, "-m", __name__, str(connection.settings_dict["NAME"]), str(settings.DATA_DIR)]
    ours = {"PYTHONPATH": os.pathsep.join(sys.path), "DJANGO_SETTINGS_MODULE": str(settings.SETTINGS_MODULE)}
    with subprocess.Popen(words, stdin=subprocess.PIPE, env=os.environ | ours, start_new_session=True):
        yield


def _follow(database: str, folder: str) -> None:
    gc.set_threshold(50_000)
    django.setup()
    connection.settings_dict["NAME"], settings.DATA_DIR = database, Path(folder)
    from catalog.index.store import catch_up  # Only now can models be imported.

    # The loader never writes to the pipe, which closes when it is done or is killed.
    loading = threading.Thread(target=sys.stdin.read)
    loading.start()
    catch_up(wait=False, is_loading=loading.is_alive)


if __name__ == "__main__":
    _follow(*sys.argv[1:])
