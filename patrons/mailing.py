from typing import Any

from jobs.models import Mail
from journal.actors import current_actor
from patrons.models import Patron


def mail_to(patron: Patron, kind: str, subject: str, text: str, **more: Any) -> Mail:
    address = patron.address_on()
    postal = [address.addressee or patron.display_name, *address.lines] if address else [patron.display_name]
    return Mail(
        **{"library": patron.user_library or current_actor().active_library, **more},
        kind=kind,
        patron=patron.pk,
        user_library=patron.user_library,
        recipient=patron.email,
        postal_address="" if patron.email else "\n".join(postal),
        language=patron.language,
        subject=subject,
        text=text,
    )
