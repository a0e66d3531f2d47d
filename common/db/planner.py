from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created
from django.dispatch import receiver


@receiver(connection_created)
def switch_off_jit(connection: BaseDatabaseWrapper, **kwargs: Any) -> None:
    """Over a large log, PostgreSQL may spend a second compiling a query that then runs for 40 ms.

    It is no option of the connection, because PgBouncer refuses those that it does not know.
    """
    if connection.vendor == "postgresql":
        connection.connection.execute("SET jit = off")
