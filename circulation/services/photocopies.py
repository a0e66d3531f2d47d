from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog.models import Item
from circulation.availability import copy_of
from circulation.models import Action, Charge, PhotocopyRequest
from circulation.models.rules import Case
from circulation.policy import circulation_policy
from circulation.services import cash
from circulation.services.holds import hidden_from_patrons, pickup_place
from circulation.services.locks import locked_item, locked_own
from circulation.services.logger import announce, log, named
from circulation.services.overrides import enforce
from circulation.services.standing import borrower_for
from common.refusals import Reason, Refused
from gateway.models import EventType
from journal.operations import operation
from patrons.models import Patron

MOST_PAGES = 1000


def _announce(kind: EventType, order: PhotocopyRequest) -> None:
    announce(kind, order, order.number, order.barcode, order.pages, order.pickup)


def _tell_of_end(kind: EventType, order: PhotocopyRequest, how: str) -> None:
    log(
        Action.PHOTOCOPY_ENDED,
        order,
        f"The request for pages {order.pages} of {named(order)} was {how}.",
        photocopy=order.pk,
    )
    _announce(kind, order)


def _locked_waiting(order: PhotocopyRequest) -> PhotocopyRequest:
    if (order := locked_own(order)).ended_at:
        raise Refused(Reason("request_ended", _("This request has already been dealt with.")))
    return order


@operation
def request_photocopy(
    patron: Patron, item: Item, pages: str, pickup: str = "", note: str = ""
) -> PhotocopyRequest:
    policy = circulation_policy()
    borrower = borrower_for(patron, item.sublibrary_id, "photocopy", policy)
    copy = copy_of(item := locked_item(item))
    overridden = enforce(
        [*borrower.blocks, *copy.obstacles("photocopy", borrower.patron.pk), *hidden_from_patrons(copy)]
    )
    order = PhotocopyRequest(
        patron=borrower.patron,
        user_library=borrower.patron.user_library,
        sublibrary=item.sublibrary_id,
        library=policy.places.library_of(item.sublibrary_id),
        pages=pages,
        pickup=pickup_place(pickup, patron, item, policy),
        note=note,
    )
    order.take_item(item)
    order.full_clean()
    order.save()
    story = f"Pages {pages} of {named(order)} ordered, to pick up at {order.pickup}."
    log(Action.PHOTOCOPY_ORDERED, order, story, overridden, photocopy=order.pk)
    _announce(EventType.PHOTOCOPY_CREATED, order)
    return order


@operation
def supply_photocopy(order: PhotocopyRequest, page_count: int) -> PhotocopyRequest:
    if not 0 < page_count <= MOST_PAGES:
        raise ValidationError({"page_count": f"Give from 1 to {MOST_PAGES} pages."})
    order = _locked_waiting(order)
    local = order.patron and order.patron.local_record(order.sublibrary, order.library)
    case = Case(
        order.sublibrary, order.item.status_id if order.item else "", local.status_id if local else ""
    )
    rule = circulation_policy().rule_for(case)
    fee = rule.photocopy_page_fee if rule else 0
    order.charge = cash.charge_about(order, Charge.Kind.PHOTOCOPY, fee * page_count)
    order.status, order.ended_at = PhotocopyRequest.Status.SUPPLIED, timezone.now()
    order.save()
    _tell_of_end(EventType.PHOTOCOPY_SUPPLIED, order, "supplied")
    return order


@operation
def refuse_photocopy(order: PhotocopyRequest, note: str = "") -> PhotocopyRequest:
    order = _locked_waiting(order)
    order.status, order.refusal, order.ended_at = PhotocopyRequest.Status.REFUSED, note[:200], timezone.now()
    order.save()
    _tell_of_end(EventType.PHOTOCOPY_REFUSED, order, "refused")
    return order


@operation
def delete_photocopy(order: PhotocopyRequest, *, only_if_waiting: bool = False) -> None:
    """Takes back its charge too."""
    order = _locked_waiting(order) if only_if_waiting else locked_own(order)
    if order.charge and order.patron_id:
        cash.reverse(order.charge, "The photocopy request was deleted.")
    _tell_of_end(EventType.PHOTOCOPY_DELETED, order, "deleted")
    order.delete()
