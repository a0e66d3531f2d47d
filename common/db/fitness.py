"""Whether the database can hold this site at all, asked before anything is made in it."""

from django.db import connection

from common.outside import ServiceTrouble

_ABOUT_POSTGRESQL = """
    SELECT current_setting('server_encoding'), current_user, current_database(),
        COALESCE(has_schema_privilege(current_schema(), 'CREATE'), false),
        has_database_privilege(current_database(), 'TEMPORARY'), pg_is_in_recovery(),
        (SELECT MIN(tableowner) FROM pg_tables WHERE schemaname = current_schema()
            AND tablename = 'django_migrations' AND NOT pg_has_role(tableowner, 'USAGE'))
"""


def check_fitness() -> None:
    """Connecting has checked the version."""
    connection.ensure_connection()
    if connection.vendor != "postgresql":
        return
    with connection.cursor() as cursor:
        cursor.execute(_ABOUT_POSTGRESQL)
        encoding, role, name, may_create, may_copy, is_standby, other_owner = cursor.fetchone()
    faults = {
        f"Its encoding is {encoding}. Make it anew: createdb --encoding UTF8 --template template0 --owner {role} "
        f"{name}": encoding != "UTF8",
        "It is a standby, which cannot be written to.": is_standby,
        f"The role {role} may not create tables in it. Run: ALTER DATABASE {name} OWNER TO {role}": not (
            may_create and may_copy
        ),
        f"Its tables belong to {other_owner}. Run: REASSIGN OWNED BY {other_owner} TO {role}": other_owner,
    }
    if fault := next((sentence for sentence, applies in faults.items() if applies), None):
        raise ServiceTrouble(fault, is_away=False)
