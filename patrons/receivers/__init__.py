"""Everything that follows from a write to a patron's records, whichever way it was made."""

from patrons.models import Address, Identifier, LocalRecord, Patron
from patrons.models.tracking import track

# Receivers run in the order of these imports, so a patron's own entry comes before those of its first IDs.
# isort: off
from patrons.receivers import log, events, rules  # noqa: F401

track([Patron, Address, LocalRecord, Identifier])
