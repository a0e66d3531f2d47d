"""Where a patron stands at this moment."""

from dataclasses import dataclass, replace

from django.utils import timezone
from django.utils.translation import gettext as _

from circulation.policy import Policy, accounts_of, circulation_policy
from circulation.rules.blocks import Account, Purpose, Standing, card_blocks, patron_blocks
from common.db.compiled import compiled_once
from common.refusals import Reason
from journal.actors import current_actor
from patrons.models import LocalRecord, Patron
from patrons.services import lock, main_local_record

_local_records_of = compiled_once(lambda patron: LocalRecord.objects.filter(patron=patron).order_by())


@dataclass(frozen=True)
class Borrower:
    patron: Patron  # The sponsor, when a proxy's card is shown.
    proxy: Patron | None
    standing: Standing
    account: Account
    blocks: list[Reason]
    local_records: list[LocalRecord]

    def note_activity(self) -> None:
        today = timezone.localdate()
        if any(record.last_activity_on != today for record in self.local_records):
            LocalRecord.objects.filter(patron=self.patron).update_unlogged(last_activity_on=today)


def assess(card: Patron, sublibrary: str, purpose: Purpose, policy: Policy | None = None) -> Borrower:
    policy, now = policy or circulation_policy(), timezone.now()
    today = timezone.localdate(now)
    patron, proxy = (card.sponsor, card) if card.sponsor else (card, None)
    local_records = _local_records_of(patron.pk)
    standing = policy.standing(patron, local_records, sublibrary)
    account = accounts_of([patron.pk], now)[patron.pk, policy.places.library_of(sublibrary)]
    blocks = list(patron_blocks(standing, account, purpose, today))
    if proxy:
        blocks = [replace(one, sentence=_("Sponsor: %(block)s") % {"block": one.sentence}) for one in blocks]
        own = card_blocks(policy.standing(proxy, proxy.local_records.all(), sublibrary), purpose, today)
        blocks += [one for one in own if one.code != "not_registered"]
    return Borrower(patron, proxy, standing, account, blocks, local_records)


def borrower_for(card: Patron, sublibrary: str, purpose: Purpose, policy: Policy) -> Borrower:
    """The same, with the patron and any sponsor locked."""
    card = lock(card)
    if card.sponsor:
        card.sponsor = lock(card.sponsor)
    return assess(card, sublibrary, purpose, policy)


def assess_at_home(card: Patron) -> Borrower:
    """For a patron's own view, where no desk says which sublibrary is meant."""
    local = main_local_record(card.sponsor or card)
    return assess(card, local.sublibrary if local else current_actor().active_library, "borrow")
