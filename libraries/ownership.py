"""A library's staff change only what is their own library's."""

from common.refusals import Reason, Refused
from journal.actors import current_actor


def is_own(library: str) -> bool:
    own = current_actor().libraries
    return own is None or library in own


def require_own(library: str, what: object) -> None:
    if not is_own(library):
        raise Refused(Reason("other_library", f"{what} belongs to {library}, whose staff must do this."))
