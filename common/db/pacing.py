"""Keeps the transactions of bulk work short, since the desk may be waiting for their locks."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection

LONGEST_STEP = 0.4  # Seconds.


class TooLong(Exception):
    """The step is given up, to be tried again with fewer rows."""


class Pace:
    """How many rows go into one transaction. It halves after a step that ran over, and then grows back."""

    def __init__(self, most: int) -> None:
        self.most = self.rows = most

    @contextmanager
    def step(self, rows: int) -> Iterator[None]:
        """For the inside of a transaction. A single row is never given up."""
        began = time.monotonic()

        def watch(execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
            if (
                rows > 1
                and time.monotonic() - began > LONGEST_STEP
                and sql.startswith(("SELECT", "SAVEPOINT"))
            ):
                self.rows = max(1, rows // 2)
                raise TooLong
            return execute(sql, *rest)

        with connection.execute_wrapper(watch):
            yield
        if rows >= self.rows and time.monotonic() - began < LONGEST_STEP / 3:
            self.rows = min(self.most, rows * 2)
