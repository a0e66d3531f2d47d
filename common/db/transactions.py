"""What Django keeps about the current transaction, and does not document."""

from typing import TypeVar

from django.db import connection

T = TypeVar("T")


def take_commit_hooks(kind: type[T]) -> list[T]:
    """Removes and gives the waiting `on_commit` hooks of that class. Django has dropped any that rolled back."""
    hooks = connection.run_on_commit
    connection.run_on_commit = [hook for hook in hooks if not isinstance(hook[1], kind)]
    return [hook[1] for hook in hooks if isinstance(hook[1], kind)]
