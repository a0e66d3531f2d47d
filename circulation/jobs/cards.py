from collections.abc import Iterator
from datetime import timedelta

from django.db.models import QuerySet
from django.utils import timezone

from circulation.letters.writing import write_expiry_letter
from circulation.models import LetterKind
from common.batches import batched
from jobs.base import Job
from jobs.models import Mail, Outcome, RunLine
from jobs.registry import register
from libraries.directory import directory
from libraries.ownership import is_own
from patrons.models import LocalRecord
from patrons.services import lock

_USUAL_DAYS_AHEAD = 30


@register
class CardExpiry(Job):
    name = "card-expiry"
    label = "Card expiry letters"
    description = (
        f"Tells patrons whose card expires within {_USUAL_DAYS_AHEAD} days, once for each expiry date."
    )
    options = ("patron_status", "days_ahead")
    usual_time = "06:30"

    def _expiring(self) -> QuerySet[LocalRecord]:
        today, days = (
            timezone.localdate(),
            _USUAL_DAYS_AHEAD if self.run.days_ahead is None else self.run.days_ahead,
        )
        records = LocalRecord.objects.filter(expires_on__range=(today, today + timedelta(days)))
        records = records.filter(status=self.run.patron_status) if self.run.patron_status else records
        return self.run.reach.limit_to_own(records, "patron__user_library").order_by("patron", "pk")

    def plan(self) -> Iterator[list[int]]:
        places = directory()
        return batched(
            [
                pk
                for pk, place in self._expiring().values_list("pk", "sublibrary")
                if is_own(places.library_of(place))
            ],
            50,
        )

    def work(self, keys: list[int]) -> list[RunLine]:
        lines = []
        for record in self._expiring().filter(pk__in=keys):
            patron = lock(record.patron)
            told = Mail.objects.filter(
                patron=patron.pk, kind=LetterKind.CARD_EXPIRES, details__expires_on=str(record.expires_on)
            )
            if not told.exists():
                write_expiry_letter(record)
                sentence = f"Told that the card expires on {record.expires_on}."
                lines.append(
                    RunLine(
                        outcome=Outcome.DONE,
                        patron=patron.pk,
                        user_library=patron.user_library,
                        sentence=sentence,
                    )
                )
        return lines
