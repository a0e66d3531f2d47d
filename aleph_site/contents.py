from django.db import connection

from catalog.models import Record
from circulation.models import CirculationLogEntry
from libraries.models import Staff
from patrons.models import Patron, PatronLogEntry


def holds_a_library() -> bool:
    """Whether the database has anything in it beyond what `init` puts there."""
    tables = connection.introspection.table_names()
    models = (Patron, Record, Staff, PatronLogEntry, CirculationLogEntry)
    return any(model._meta.db_table in tables and model._base_manager.exists() for model in models)
