"""An operation commits a change together with its log entries and events, or nothing at all."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar
from uuid import UUID, uuid4

from django.db import transaction

from common.db.shadows import shadow_transaction
from common.db.transactions import take_commit_hooks
from journal.actors import current_actor
from journal.models import Entry
from journal.row_seals import Place
from journal.writer import write

P = ParamSpec("P")
R = TypeVar("R")

_operation_id: ContextVar[UUID | None] = ContextVar("operation_id", default=None)

_rehearsing = ContextVar("rehearsing", default=False)


class _Pending:
    """Entries waiting for their numbers.

    They wait among Django's commit hooks, because Django drops a hook when its savepoint rolls back.
    """

    def __init__(self, entries: Sequence[Entry]) -> None:
        self.entries = entries

    def __call__(self) -> None:
        raise RuntimeError("Entries were recorded, but their operation did not write them.")


class _PendingSeals:
    def __init__(self, differences: Mapping[Place, int], emptied: Sequence[Place]) -> None:
        self.differences, self.emptied = differences, emptied

    def __call__(self) -> None:
        raise RuntimeError("Rows were changed, but their operation did not seal them.")


@contextmanager
def atomic_operation(*, savepoint: bool = True) -> Iterator[None]:
    """A transaction whose last step numbers and writes what was recorded in it.

    Numbering last keeps the counters' locks, which put the logs in commit order, as short as can be.
    """
    if _operation_id.get():
        with transaction.atomic() if savepoint else transaction.mark_for_rollback_on_error():
            yield
        return
    with transaction.atomic():
        token = _operation_id.set(uuid4())
        try:
            yield
            if not transaction.get_rollback():
                flush()
        finally:
            # Before the commit, so that a commit hook's own writes are a new operation.
            _operation_id.reset(token)


def operation(function: Callable[P, R]) -> Callable[P, R]:
    @wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> R:
        with atomic_operation():
            return function(*args, **kwargs)

    return wrapper


@contextmanager
def rehearsal(dry_run: bool = True, *, long: bool = False) -> Iterator[None]:
    """For a dry run, does the real work and rolls it back, so that it meets exactly the real errors.

    A long one works on copies of the tables that it changes, and so holds no lock that the desk needs.
    """
    if not dry_run:
        yield
        return
    token = _rehearsing.set(True)
    try:
        with shadow_transaction() if long else transaction.atomic():
            yield
            transaction.set_rollback(True)
    finally:
        _rehearsing.reset(token)


def record(*entries: Entry) -> None:
    """Add entries to the current operation, in the current actor's name."""
    operation_id = _operation_id.get()
    if operation_id is None:
        raise RuntimeError("Entries can only be recorded inside an operation.")
    actor = current_actor()
    for entry in entries:
        if not entry.imported:
            entry.operation_id = operation_id
            entry.attribute_to(actor)
    if entries and not _rehearsing.get():
        transaction.on_commit(_Pending(entries))


def record_seals(differences: Mapping[Place, int], emptied: Sequence[Place] = ()) -> None:
    if differences and not _rehearsing.get():
        transaction.on_commit(_PendingSeals(differences, emptied))


def flush() -> None:
    """Write what has been recorded so far. Call it early only to edit those entries, or to spare memory."""
    differences, emptied = Counter[Place](), list[Place]()
    for seals in take_commit_hooks(_PendingSeals):
        differences.update(seals.differences)
        emptied += seals.emptied
    by_log: dict[type[Entry], list[Entry]] = defaultdict(list)
    for pending in take_commit_hooks(_Pending):
        for entry in pending.entries:
            by_log[type(entry)].append(entry)
    if by_log or differences:
        write(by_log, differences, emptied)
