"""E-mail alerts for saved searches."""

from collections.abc import Iterator
from datetime import timedelta

from django.conf import settings
from django.core import signing
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from catalog.index.shelves import settle_moves
from catalog.index.store import catch_up
from catalog.models import Record
from catalog.search import Search
from common.batches import batched
from jobs.base import Job
from jobs.mail.sending import FINISHERS, Outgoing, queue
from jobs.models import Mail, Outcome, RunLine
from jobs.registry import register
from opac.history import address_of_news
from opac.models import SavedSearch
from opac.news import pack, unannounced, unpack
from patrons.mailing import mail_to

UNSUBSCRIBE_SALT = "opac.unsubscribe"
_LISTED = 25


@register
class Alerts(Job):
    name = "alerts"
    label = "Search alerts"
    description = "Mails patrons the records that are new for their saved searches."
    usual_time = "07:00"

    def due(self) -> QuerySet[SavedSearch]:
        today = timezone.localdate()
        rested = (
            Q(alerted_on=None)
            | Q(alert="daily", alerted_on__lt=today)
            | Q(alerted_on__lte=today - timedelta(7))
        )
        return self.run.reach.limit_to_own(
            SavedSearch.objects.exclude(alert="").filter(rested), "patron__user_library"
        )

    def plan(self) -> Iterator[list[int]]:
        settle_moves()
        catch_up()
        return batched(self.due().order_by("pk").values_list("pk", flat=True), 20)

    def work(self, keys: list[int]) -> list[RunLine]:
        """The report, which staff read, names neither patrons nor searches."""
        lines = []
        for entry in self.due().filter(pk__in=keys).order_by("pk").select_for_update(of=["self"]):
            try:
                news = unannounced(entry)
                if news.hits and entry.patron.email:
                    _send(entry, news)
                    lines.append(
                        RunLine(
                            outcome=Outcome.DONE,
                            sentence=f"An alert with {news.hits} new record{pluralize(news.hits)}.",
                        )
                    )
            except ValidationError:
                lines.append(
                    RunLine(outcome=Outcome.SKIPPED, sentence="A saved search can no longer be run.")
                )
        return lines


def _send(entry: SavedSearch, news: Search) -> None:
    with translation.override(entry.patron.language):
        records = news.records(0, _LISTED, "added")
        listed = [
            f"- {' / '.join(filter(None, [one.title, one.author]))}\n"
            f"  {settings.SITE_URL}{reverse('opac:record', args=[one.pk])}"
            for one in records
        ]
        everything = settings.SITE_URL + address_of_news(entry)
        heading = _("New records for your search “%(request)s”: %(count)d") % {
            "request": entry.title,
            "count": news.hits,
        }
        text = "\n\n".join(
            [
                heading,
                "\n".join(listed),
                _("All that is new since you saved it: %(link)s") % {"link": everything},
            ]
        )
        details = {
            "search": entry.pk,
            "listed": {one.pk: line for one, line in zip(records, listed, strict=True)},
        }
        queue(mail_to(entry.patron, "alert", _("New in the catalogue"), text, details=details))
    # The revision that the search saw, so that a record added meanwhile is in the next alert.
    entry.alerted_revision, entry.alerted_on = news.revision, timezone.localdate()
    entry.announced = pack(unpack(entry.announced) | news.every_number())
    entry.save(update_fields=["announced", "alerted_revision", "alerted_on"])


def _with_unsubscribe_link(mail: Mail) -> Outgoing | None:
    if not SavedSearch.objects.filter(pk=mail.details.get("search")).exclude(alert="").exists():
        return None
    listed = mail.details.get("listed", {})
    if hidden := [one for one in Record.objects.filter(pk__in=listed).defer("fields") if not one.is_public]:
        if len(hidden) == len(listed):
            return None
        for record in hidden:
            mail.text = mail.text.replace(f"{listed[str(record.pk)]}\n", "")
        mail.save(update_fields=["text"])
    key = signing.dumps(mail.details["search"], salt=UNSUBSCRIBE_SALT)
    link = settings.SITE_URL + reverse("opac:unsubscribe", query={"key": key})
    with translation.override(mail.language):
        footer = _("To stop these mails: %(link)s") % {"link": link}
    headers = {"List-Unsubscribe": f"<{link}>", "List-Unsubscribe-Post": "List-Unsubscribe=One-Click"}
    return Outgoing(f"{mail.text}\n\n{footer}", headers)


FINISHERS["alert"] = _with_unsubscribe_link
