from django.db import connection

from common.db.fitness import check_fitness
from common.db.schema import is_migrated
from common.outside import ServiceTrouble
from journal.models import Head


def _database_answers() -> bool:
    Head.objects.exists()
    return True


SERVING = {"database": _database_answers}


def _diagnose_database() -> str:
    check_fitness()
    if not is_migrated():
        raise ServiceTrouble("It is not set up for this version. Run `aleph-site init`.", is_away=False)
    found = f"{connection.display_name} {'.'.join(map(str, connection.get_database_version()))}, up to date."
    if connection.vendor != "postgresql":
        return found
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT pg_backend_pid(), current_setting('max_connections'), SUM(numbackends) FROM pg_stat_database"
        )
        process, most, used = cursor.fetchone()
    is_pooled = process != connection.connection.info.backend_pid
    if is_pooled and not connection.settings_dict.get("DISABLE_SERVER_SIDE_CURSORS"):
        raise ServiceTrouble(
            "A pooler such as PgBouncer stands before it. Set ALEPH_PGBOUNCER=1.", is_away=False
        )
    return f"{found} {used} of its {most} connections are in use."


DIAGNOSES = {"Database": _diagnose_database}
