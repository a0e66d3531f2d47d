"""Asking about migrations, and moving between them, for which Django documents only commands."""

from collections.abc import Iterable, Sequence

from django.apps.registry import Apps
from django.core.management.color import no_style
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

Migration = tuple[str, str]  # An app and a name.


def latest_migrations() -> list[Migration]:
    return MigrationExecutor(connection).loader.graph.leaf_nodes()


def are_known(migrations: Iterable[Migration]) -> bool:
    return set(migrations) <= set(MigrationExecutor(connection).loader.graph.nodes)


def is_migrated() -> bool:
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


def migrate_to(targets: Sequence[Migration]) -> Apps:
    """Forwards or backwards. Gives the models as they were at that point."""
    executor = MigrationExecutor(connection)
    executor.migrate(list(targets))
    return executor.loader.project_state(list(targets)).apps


def empty_tables(tables: list[str]) -> None:
    connection.ops.execute_sql_flush(connection.ops.sql_flush(no_style(), tables))
