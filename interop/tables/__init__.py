"""Aleph's table files, in and out."""

from interop.tables import circulation, items, logs, patrons
from interop.tables.base import Table

# In the order of a migration.
TABLES: dict[str, type[Table]] = {
    table.name: table
    for table in (
        patrons.Patrons,
        patrons.Identifiers,
        patrons.Addresses,
        patrons.LocalRecords,
        items.Items,
        circulation.Loans,
        circulation.Holds,
        circulation.Charges,
        patrons.SavedSearches,
        logs.PatronLog,
        logs.CirculationLog,
        logs.GatewayEvents,
    )
}
