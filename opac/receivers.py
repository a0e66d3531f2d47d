from collections import Counter

from django.db.models import Max
from django.dispatch import receiver

from patrons.merging import merging
from patrons.models import Patron


@receiver(merging)
def move_saved_searches(stays: Patron, goes: Patron, moved: Counter[str], **kwargs: object) -> None:
    last = stays.saved_searches.aggregate(last=Max("sequence", default=0))["last"]
    searches = list(goes.saved_searches.order_by("sequence"))
    for sequence, search in enumerate(searches, last + 1):
        search.patron, search.sequence = stays, sequence
        search.save()
    moved["Saved searches"] = len(searches)
