"""Everything that follows from a write to a patron's records, whichever way it was made."""

# Receivers run in the order of these imports, so a patron's own entry comes before those of its first IDs.
from patrons.receivers import log, events, rules  # noqa: F401, I001
