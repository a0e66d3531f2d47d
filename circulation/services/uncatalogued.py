from catalog.marc.record import DEFAULT_LEADER, Marc
from catalog.services import add_item, save_record
from circulation.models import Loan
from circulation.services.lending import lend
from common.text import printable
from journal.actors import current_actor
from journal.operations import operation
from patrons.models import Patron

_NOTE = "Added at the desk. Send it to cataloguing."


@operation
def lend_uncatalogued(patron: Patron, barcode: str, title: str, author: str = "") -> Loan:
    """Make a brief, suppressed record and its copy, and lend it. If the loan is refused, neither is kept."""
    by = [["100", "1 ", [["a", printable(author)]]]] if author else []
    fields = [*by, ["245", "00", [["a", printable(title)]]], ["STA", "  ", [["a", "SUPPRESSED"]]]]
    record = save_record(Marc(DEFAULT_LEADER, fields))
    return lend(patron, add_item(record, barcode, current_actor().sublibrary, circulation_note=_NOTE))
